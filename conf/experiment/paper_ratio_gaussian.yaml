# The error against the noise ratio, on a thin sample.
defaults: [paper_noise_gaussian, _self_]
sweep:
  eps: 40
  noise.ratio: 0,0.25,0.5,1
full:
  sweep:
    eps: 40
    noise.ratio: range(0,1.55,0.1)
