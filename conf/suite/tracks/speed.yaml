title: Speed
question: How soon does it reach a relative error of 1e-4, on one thread?
least_iterations: 20000
first_case_decides: true

# tol is tighter than usual, so that no solver stops just short of 1e-4.
every_case:
  settings: {problem: gaussian, tol: 1.0e-6, timeout: 20}
  metric: time_to_success_s
  marks: [30, 0.001]
  trials: 5
  lite_trials: 4
  patience: 1

cases:
  easy:
    title: n 1500, rank 8, oversampling 8
    settings: {n: 1500, rank: 8, oversampling: 8}
    patience: 2
  thin:
    title: n 1000, rank 12, oversampling 3
    settings: {n: 1000, rank: 12, oversampling: 3}
  tall:
    title: 12000 x 1000, rank 6, oversampling 6
    settings: {m: 12000, n: 1000, rank: 6, oversampling: 6}
  high_rank:
    title: n 800, rank 30, oversampling 3
    settings: {n: 800, rank: 30, oversampling: 3}

variants:
  double:
    title: Speed in double precision
    question: The same, when no solver may work in single precision.
    every_case:
      settings: {precision: double}
      lite_trials: 0
  tuned:
    title: Speed, tuned
    question: The same, after eight tries of each solver's settings on other thin instances.
    tuned_on: thin
    every_case:
      settings: {tune: 8, objective: time_s}
      lite_trials: 0
