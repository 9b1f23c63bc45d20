# The solvers for ratings on Coat, Flixster and Douban, with their published splits. They are
# downloaded, unless problem=NAME problem.path=... gives a copy of one, as yahoo_music needs.
problem.validation: 0
rank: 10
trials: 2
timeout: 120
sweep:
  problem: coat,flixster,douban
  algo: mean,als,bpmf
full:
  trials: 5
  timeout: 600
  sweep:
    algo: mean,als,annealed_cg,soft_impute,bpmf,bayes,myfm,libmf
