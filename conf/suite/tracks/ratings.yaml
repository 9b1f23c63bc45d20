title: Ratings
question: How well does it predict held-out ratings, at rank 10?

# The RMSE of the overall mean earns 0, and 0.7 times that 100.
every_case:
  settings: {rank: 10, problem.validation: 0, timeout: 90}
  metric: test_rmse
  patience: 1

cases:
  movielens:
    title: MovieLens 100K, u1
    settings: {problem: movielens, problem.split: u1}
    marks: [1.154, 0.808]
    trials: 1
    lite_trials: 1
    files: [ml-100k.zip, u.data]
    source: https://files.grouplens.org/datasets/movielens/ml-100k.zip
  flixster:
    title: Flixster
    settings: {problem: flixster}
    marks: [1.073, 0.751]
    trials: 1
    lite_trials: 0
    files: [training_test_dataset_10_NNs.mat, flixster.npz]
    source: https://raw.githubusercontent.com/fmonti/mgcnn/75843411c72c1a81c9c086d21cda4ec98f1d9226/Data/flixster/training_test_dataset_10_NNs.mat
  jester:
    title: Jester, 300 users
    settings: {problem: jester, problem.users: 300, problem.holdout: 15, timeout: 30}
    marks: [5.2, 3.64]
    trials: 3
    lite_trials: 2
    files: [jester_dataset_1_1.zip]
    source: https://eigentaste.berkeley.edu/dataset/jester_dataset_1_1.zip

variants:
  tuned:
    title: Ratings, tuned
    question: The same, after six tries of each solver's settings on a tenth of the training ratings.
    every_case:
      settings: {tune: 6}
      lite_trials: 0
