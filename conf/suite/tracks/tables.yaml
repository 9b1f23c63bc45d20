title: Tables
question: How well does it fill three tenths of a table of measurements?

# The columns are standardised, so their means have an RMSE of about 1. That earns 0, and 0.3 earns 100.
every_case:
  settings: {problem: table, problem.shuffle: true, fraction: 0.7, rank: 3, timeout: 30}
  metric: test_rmse
  marks: [1, 0.3]
  trials: 5
  lite_trials: 3
  patience: 2

cases:
  wine:
    title: wine, at random
    settings: {problem.dataset: wine, sampling: bernoulli}
  wine_mnar:
    title: wine, by its own value
    settings: {problem.dataset: wine, sampling: mnar}
    marks: [1.2, 0.36]  # The cells that are left have another mean.
    lite_trials: 0
  diabetes_mar:
    title: diabetes, by other columns
    settings: {problem.dataset: diabetes, sampling: mar}
  breast_cancer:
    title: breast cancer, at random
    settings: {problem.dataset: breast_cancer, sampling: bernoulli, rank: 6, timeout: 120}
    lite_trials: 1
