title: Told nothing
question: What does it recover when it is told neither the rank nor the noise?
least_iterations: 20000

every_case:
  settings: {n: 500, rank_hint: unknown, noise_hint: unknown, timeout: 10}
  trials: 10
  lite_trials: 4
  patience: 2

cases:
  exact:
    title: exact, kappa 5
    settings:
      rank: 4
      problem: conditioned
      problem.kappa: 5
      sampling: fixed
      sampling.min_degree: 5
      tol: 1.0e-10
    ladder: [16, 10, 6, 4, 2.8, 2, 1.5, 1.2]
  outliers:
    title: 5% outliers
    settings: {rank: 3, problem: gaussian, sampling: fixed, noise: corruption, tol: 1.0e-8}
    ladder: [24, 16, 11, 8, 6, 4.5, 3.4, 2.5]
    patience: 1
  noisy:
    title: noise of ratio 0.1
    settings: {rank: 7, problem: gaussian, noise: gaussian, noise.ratio: 0.1, oversampling: 5}
    marks: [0.358, 0.0358]  # As in the noise track.
    trials: 5
    lite_trials: 3
    patience: 1
