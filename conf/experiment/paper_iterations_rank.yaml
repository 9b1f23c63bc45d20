# The same, against the rank.
defaults: [paper_iterations_eps, _self_]
sweep:
  eps: 120
  rank: 1,2,5,10
full:
  sweep:
    eps: 120
    rank: range(1,11)
