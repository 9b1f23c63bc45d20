# Time to a relative error of 1e-4, beside cmfrec at its best settings for each case.
# Compare time_to_success_s. cmfrec is timed at nearly the least number of sweeps that suffices.
trials: 2
params: {cmfrec: {growth: 1.08}}
sweep:
  row:
    - {n: 1000, rank: 10, eps: 120, params.cmfrec.cg_steps: 0, params.cmfrec.first_iter: 4}
    - {n: 1000, rank: 10, eps: 50, params.cmfrec.cg_steps: 1, params.cmfrec.first_iter: 25}
    - {n: 5000, rank: 10, eps: 50, params.cmfrec.cg_steps: 1, params.cmfrec.first_iter: 25}
    - {n: 1000, rank: 50, eps: 200, params.cmfrec.cg_steps: 2, params.cmfrec.first_iter: 12}
    - {n: 10000, rank: 10, eps: 120, params.cmfrec.cg_steps: 1, params.cmfrec.first_iter: 10}
  algo: annealed_cg,cmfrec
full:
  trials: 10
