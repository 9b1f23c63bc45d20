title: Fewest samples
question: From how few exact entries does it reconstruct a matrix, when it is told the rank?
least_iterations: 20000

# Near the limit a small fit hides a large error, which is why tol is so tight. With min_degree above
# the rank, nearly every mask can be completed.
every_case:
  settings:
    n: 500
    rank: 5
    problem: conditioned
    problem.spectrum: log
    sampling: fixed
    sampling.min_degree: 6
    tol: 1.0e-10
    timeout: 12
  ladder: [12, 8, 6, 4.5, 3.5, 2.8, 2.3, 2, 1.75, 1.55, 1.4, 1.27, 1.17, 1.09]
  trials: 10
  lite_trials: 4
  patience: 2

cases:
  kappa_1:
    title: kappa 1
    settings: {problem.kappa: 1}
  kappa_10:
    title: kappa 10
    settings: {problem.kappa: 10}
  kappa_1e5:
    title: kappa 1e5
    # An error of 1e-4 would not show that the smallest direction was found.
    settings: {problem.kappa: 1.0e+5, success: 1.0e-8, tol: 1.0e-12}
