# Alternating least squares for mcbench, in base R. It runs in the folder that holds the task.
task <- read.csv("task.csv")
entries <- read.csv("entries.csv")
set.seed(task$seed)
now <- function() as.numeric(Sys.time())
clock_started <- now()
seconds <- 0

by_row <- split(seq_len(nrow(entries)), factor(entries$row, levels = seq_len(task$m)))
by_col <- split(seq_len(nrow(entries)), factor(entries$col, levels = seq_len(task$n)))

# One row of a factor for each group of entries: solve(known, values) says how.
each_row <- function(groups, other, basis, solve_row) {
  rows <- vapply(groups, function(k) {
    as.vector(solve_row(basis[other[k], , drop = FALSE], entries$value[k]))
  }, numeric(task$rank))
  matrix(rows, ncol = task$rank, byrow = TRUE)
}
least_squares <- function(known, values) {
  solve(crossprod(known) + 1e-9 * diag(task$rank), crossprod(known, values))
}
orthonormal <- function(block) qr.Q(qr(block))

right <- matrix(rnorm(task$n * task$rank), task$n)
for (power_step in 1:10) {
  left <- each_row(by_row, entries$col, orthonormal(right), crossprod)
  right <- each_row(by_col, entries$row, left, crossprod)
}
before <- Inf
for (iteration in seq_len(task$settings.max_iter)) {
  left <- orthonormal(each_row(by_row, entries$col, orthonormal(right), least_squares))
  right <- each_row(by_col, entries$row, left, least_squares)
  fitted <- rowSums(left[entries$row, , drop = FALSE] * right[entries$col, , drop = FALSE])
  residual <- sqrt(sum((entries$value - fitted)^2))

  # The clock stops while the iterate is written.
  seconds <- seconds + now() - clock_started
  name <- paste0("iterate", iteration)
  write.table(left, paste0(name, "-left.csv"), sep = ",", row.names = FALSE, col.names = FALSE)
  write.table(right, paste0(name, "-right.csv"), sep = ",", row.names = FALSE, col.names = FALSE)
  cat("mcbench-estimate", name, seconds, "\n")
  flush(stdout())
  clock_started <- now()

  if (residual <= task$settings.tol * sqrt(sum(entries$value^2)) || residual > 0.9999 * before) break
  before <- residual
}
