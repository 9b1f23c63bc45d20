% Alternating least squares for mcbench. It runs in the folder that holds task.mat.
task = load('task.mat');
randn('state', task.seed);
clock_started = tic;
seconds = 0;

function factor = fit_rows(own, other, values, basis, count)
  factor = zeros(count, columns(basis));
  groups = accumarray(own, (1:numel(own))', [count, 1], @(k) {k}, {[]});
  for i = 1:count
    known = basis(other(groups{i}), :);
    factor(i, :) = (known' * known + 1e-9 * eye(columns(basis))) \ (known' * values(groups{i}(:)));
  end
end

observed = sparse(task.rows, task.cols, task.values, task.m, task.n);
right = randn(task.n, task.rank);
for power_step = 1:10
  [right, ~] = qr(observed' * (observed * right), 0);
end
before = Inf;
for iteration = 1:task.settings.max_iter
  [right, ~] = qr(right, 0);
  [left, ~] = qr(fit_rows(task.rows, task.cols, task.values, right, task.m), 0);
  right = fit_rows(task.cols, task.rows, task.values, left, task.n);
  residual = norm(task.values - sum(left(task.rows, :) .* right(task.cols, :), 2));

  % The clock stops while the iterate is written.
  seconds = seconds + toc(clock_started);
  name = sprintf('iterate%d', iteration);
  save('-v6', [name '.mat'], 'left', 'right');
  fprintf('mcbench-estimate %s %.6f\n', name, seconds);
  fflush(stdout);
  clock_started = tic;

  if residual <= task.settings.tol * norm(task.values) || residual > 0.9999 * before
    break
  end
  before = residual;
end
