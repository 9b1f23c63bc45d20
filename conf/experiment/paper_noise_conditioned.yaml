# paper_noise_gaussian on matrices with the diagonal 1, 4, 7, 10.
defaults: [paper_noise_gaussian, _self_]
problem: weighted
sweep:
  algo: projection,fpca,admira,optspace,inc_optspace
