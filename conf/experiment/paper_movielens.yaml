# Keshavan and Oh's row on MovieLens 100K. Add problem.path=... to use a copy of your own.
problem: {name: movielens, split: u1, validation: 0}
rank: 10
trials: 1
timeout: 60
sweep:
  algo: inc_optspace,fpca,admira
full:
  trials: 5
  timeout: 600
