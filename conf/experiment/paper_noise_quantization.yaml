# paper_noise_gaussian with quantization.
defaults: [paper_noise_gaussian, _self_]
noise: {name: quantization}
