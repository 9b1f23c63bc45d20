# The defaults of `mcbench KEY=VALUE ...`. docs/configuration.md explains each key.
defaults:
  - _self_
  - experiment@_global_: null

algo: optspace
label: null
problem: gaussian
sampling: bernoulli
noise: none

n: 1000
m: null
rank: 10
eps: null
oversampling: null
fraction: null
rank_hint: exact

center: none
bound: false
size: quick
trials: 5
seed: 0
success: 1.0e-4
tol: null
max_iter: null

threads: 1
jobs: 1
batches: null
timeout: 600
memory_gb: null
isolate: true
resume: false
plugins: []

tracking:
  uri: null
  experiment: mcbench
