# paper_noise_gaussian with multiplicative noise.
defaults: [paper_noise_gaussian, _self_]
noise: {name: multiplicative}
