title: Noise
question: How near does it come to the matrix, when it is told the rank and the size of the noise?
least_iterations: 20000

# Least squares on the true tangent space has a relative error of about the noise ratio over the root
# of the oversampling. Eight times that earns 0, and 0.8 times that 100.
every_case:
  settings: {n: 500, rank: 5, problem: gaussian, noise: gaussian, timeout: 10}
  metric: rel_error
  trials: 5
  lite_trials: 3
  patience: 1

cases:
  light:
    title: ratio 0.1, oversampling 4
    settings: {noise.ratio: 0.1, oversampling: 4}
    marks: [0.4, 0.04]
  heavy:
    title: ratio 1, oversampling 9
    settings: {noise.ratio: 1, oversampling: 9}
    marks: [1, 0.267]  # A matrix of zeros has an error of 1.
  conditioned:
    title: ratio 0.02, kappa 20, oversampling 4
    settings:
      problem: conditioned
      problem.kappa: 20
      problem.spectrum: log
      noise.ratio: 0.02
      oversampling: 4
    marks: [0.08, 0.008]
  uneven:
    title: ratio 0.3, uneven sampling, oversampling 9
    settings: {noise.ratio: 0.3, sampling: power_law, oversampling: 9}
    marks: [0.8, 0.08]

variants:
  tuned:
    title: Noise, tuned
    question: The same, after six tries of each solver's settings on other instances of each case.
    every_case:
      settings: {tune: 6}
      lite_trials: 0
