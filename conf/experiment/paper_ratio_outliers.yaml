# paper_ratio_gaussian with outliers.
defaults: [paper_ratio_gaussian, _self_]
noise: {name: outliers}
