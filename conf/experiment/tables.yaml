# Imputers for tables beside low-rank solvers, on scikit-learn's tables with three kinds of hole.
# Three tenths of the cells are hidden, and the columns are standardised.
problem: table
fraction: 0.7
rank: 3
trials: 10
timeout: 120
sweep:
  problem.dataset: iris,wine
  sampling: bernoulli,mar,mnar
  algo: mean,als,bpmf,soft_impute,gaussian_em,missforest,auto
full:
  trials: 20
  timeout: 600
  sweep:
    problem.dataset: iris,wine,breast_cancer,diabetes,digits
    fraction: 0.5,0.7,0.9
