title: Structure from motion
question: How near does it come to the best known factors of points that were tracked through a film?
least_iterations: 20000

# The best fit in Hong and Fitzgibbon (2015) earns 100, and three times its RMSE 0. The trials differ
# only in the solver's random numbers.
every_case:
  settings: {problem: motion, tol: 1.0e-10, timeout: 15}
  metric: factor_rmse
  trials: 5
  lite_trials: 3
  patience: 1

cases:
  dino:
    title: dinosaur, trimmed
    settings: {problem.film: dino_trimmed}
    marks: [3.254019, 1.084673]
    patience: 2
    files: [dino_trimmed.mat]
    source: https://raw.githubusercontent.com/jhh37/lrmf-datasets/17ca0d8981d7233e75e54a4544fa90c7a7b912c3/Dino_trimmed/dino_trimmed.mat
  giraffe:
    title: giraffe
    settings: {problem.film: giraffe}
    marks: [0.968385, 0.322795]
    files: [giraffe.mat]
    source: https://raw.githubusercontent.com/jhh37/lrmf-datasets/17ca0d8981d7233e75e54a4544fa90c7a7b912c3/Giraffe/giraffe.mat
