title: Panels
question: How well does it predict what treated units would have done without the treatment?

# Twice the error of difference in differences earns 0, and a tenth of that error 100.
every_case:
  settings: {problem: panel, rank: 4, timeout: 10}
  metric: effect_error
  pooling: rms
  trials: 30
  lite_trials: 12
  patience: 2

cases:
  cps:
    title: CPS wages, placebo
    settings: {problem.data: cps, problem.placebo: true}
    marks: [0.098, 0.0049]
    files: [CPS.csv]
    source: https://raw.githubusercontent.com/synth-inference/synthdid/70c1ce3eac58e28c30b67435ca377bb48baa9b8a/data/CPS.csv
  penn:
    title: Penn World Table, placebo
    settings: {problem.data: penn, problem.placebo: true}
    marks: [0.394, 0.0197]
    files: [PENN.csv]
    source: https://raw.githubusercontent.com/synth-inference/synthdid/70c1ce3eac58e28c30b67435ca377bb48baa9b8a/data/PENN.csv
  smoking:
    title: smoking, staggered adoption
    # Athey et al. (2021), with the first adoption after 16 of the 31 years.
    settings:
      problem.data: california
      sampling: adoption
      sampling.units: 35
      sampling.start: 16
      sampling.staggered: true
      rank: 3
    metric: test_rmse
    pooling: mean
    marks: [41.8, 2.09]
    trials: 10
    lite_trials: 5
    files: [california_prop99.csv]
    source: https://raw.githubusercontent.com/synth-inference/synthdid/70c1ce3eac58e28c30b67435ca377bb48baa9b8a/data/california_prop99.csv
