title: Outliers
question: From how few entries does it reconstruct, when it is told what share of them is corrupted?
least_iterations: 20000
first_case_decides: true

# The protocol of Vaknin Laufer and Nadler (2025).
every_case:
  settings:
    n: 500
    rank: 5
    problem: conditioned
    problem.kappa: 2
    sampling: fixed
    sampling.min_degree: 5
    noise: corruption
    noise.min_clean: 5
    tol: 1.0e-8
    timeout: 20
  ladder: [16, 12, 9, 7, 5.5, 4.5, 3.7, 3, 2.5, 2]
  trials: 10
  lite_trials: 4
  patience: 2

cases:
  few:
    title: 5% corrupted
    settings: {noise.share: 0.05}
  many:
    title: 15% corrupted
    settings: {noise.share: 0.15}
