# OptSpace's fit and true error at each iteration.
trials: 3
sweep:
  eps: 100,200
full:
  trials: 10
