# How closely each built-in solver follows its authors' code. Their code was run on the instances in
# tests/authors, and `gap` is the largest relative difference between its error curve and ours.
ours: [annealed_cg, auto, bayes, kaczmarz, stress]
peers: [cmfrec, iterative, knn, libmf, myfm]
baselines:
  - {algos: [lmafit], gap: 1e-11}
  - {algos: [scaled_asd, scaled_gd], gap: 1e-10}
  - {algos: [rpca_gd], gap: 1e-10, remarks: with their `algo.margin`}
  - {algos: [gnmr, r2rils, rtrmc, varpro], gap: 4e-9}
  - algos: [rgnmr]
    gap: 1e-6
    remarks: >-
      its search for the number of outliers tries the same numbers on an easy instance, and others on two hard ones
  - algos: [lrgeomcg, r3mc, r3mc_growing]
    gap: 3e-5
    remarks: >-
      `r3mc` has the settings of the MatrixIRLS paper. Its authors' own default, `algo.conjugacy=polak_ribiere`, needs
      more entries, but can take a hundredth of the iterations
  - {algos: [soft_impute], gap: 3e-5, remarks: from a cold start at one lambda}
  - {algos: [lrgeomcg_pursuit], gap: 3e-5, remarks: with `algo.extra_rank=1`}
  - {algos: [matrix_irls], gap: 1e-4}
  - {algos: [svp], gap: 3e-4}
  - {algos: [svt], gap: 3e-3}
  - {algos: [niht], gap: 5e-3}
  - algos: [apg]
    gap: 6e-3
    remarks: >-
      until their default stop. Ours then reviews the rank, and recovers matrices that theirs does not;
      `algo.review=false` leaves that out
  - {algos: [projection], gap: 2e-4}
  - algos: [optspace]
    gap: 4e-12 for one step
    remarks: >-
      with `algo.step=0.1 algo.core_accuracy=0`. It then takes 10 to 17% more iterations. Our default step is stronger
      than theirs
  - algos: [fpca]
    gap: 1e-4 for one step
    remarks: its SVD samples at random. The number of iterations is within 7%
  - algos: [bpmf]
    gap: another model
    remarks: its final error lies between theirs at its defaults and theirs when told the noise
  - {algos: [mean], gap: 1e-15, remarks: against Surprise's `BaselineOnly`}
  - algos: [gaussian_em]
    gap: 2e-4 in the filled values
    remarks: with `algo.ridge=0`, against R's package norm
  - algos: [missforest]
    gap: random
    remarks: a run is as near to those of their R package as those are to each other
  - algos: [admira, inc_optspace]
    gap: no code was found
    remarks: they are compared with the tables of the OptSpace paper
  - {algos: [set], gap: no code was found}
  - algos: [did, mcnnm, sdid, synthetic_control]
    gap: their code was not run
    remarks: they give the published effects for California, to 0.1 packs a head
  - {algos: [mds_map], gap: their code was not run, remarks: it is tested against a dense reference}
  - {algos: [als, interpolate], gap: no single author's code}
