# paper_noise_gaussian with outliers.
defaults: [paper_noise_gaussian, _self_]
noise: {name: outliers}
