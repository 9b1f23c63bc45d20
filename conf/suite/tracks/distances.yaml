title: Distances
question: How well does it place points, from some of the squared distances between them?
least_iterations: 20000

every_case:
  settings: {problem: distances, n: 500, timeout: 10}

cases:
  random_pairs:
    title: random pairs, 3 dimensions
    # The protocol of Ghosh, Tasissa and Kümmerle (2024).
    settings: {problem.dimension: 3, sampling: fixed, tol: 1.0e-9}
    ladder: [12, 8, 6, 4.5, 3.5, 2.8, 2.3, 1.9]
    trials: 10
    lite_trials: 4
    patience: 2
  sensors:
    title: noisy neighbours, 2 dimensions
    settings:
      problem.dimension: 2
      sampling: radius
      sampling.radius: 0.15
      noise: multiplicative
      noise.ratio: 0.1
    metric: point_error
    marks: [0.5, 0.005]
    trials: 5
    lite_trials: 3
    patience: 1
