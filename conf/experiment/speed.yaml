# Time to a relative error of 1e-4, beside cmfrec and libmf at their best settings for each case.
# Compare time_to_success_s. Each peer is timed at nearly the least number of sweeps that suffices.
# libmf is fastest just below the rate at which it overflows, so it backs off from there, untimed.
trials: 2
params:
  cmfrec: {growth: 1.08}
  libmf: {growth: 1.08, rate: 0.45, backoff: 0.9, bins: 4}
sweep:
  row:
    - {n: 1000, rank: 10, eps: 120, params.cmfrec.cg_steps: 0, params.cmfrec.first_iter: 4, params.libmf.first_iter: 6}
    - {n: 1000, rank: 10, eps: 50, params.cmfrec.cg_steps: 1, params.cmfrec.first_iter: 25, params.libmf.first_iter: 32}
    - {n: 5000, rank: 10, eps: 50, params.cmfrec.cg_steps: 1, params.cmfrec.first_iter: 25, params.libmf.first_iter: 60}
    - {n: 1000, rank: 50, eps: 200, params.cmfrec.cg_steps: 2, params.cmfrec.first_iter: 12, params.libmf.first_iter: 28}
    - {n: 10000, rank: 10, eps: 120, params.cmfrec.cg_steps: 1, params.cmfrec.first_iter: 10, params.libmf.first_iter: 6}
  algo: kaczmarz,annealed_cg,cmfrec,libmf
full:
  trials: 10
