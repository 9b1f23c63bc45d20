# The suite that `mcbench score` runs and `mcbench leaderboard` shows. It is frozen: a change to a
# track's cases outdates all of its results. docs/scoring.md says how a new version is made.
version: 1
tracks: [samples, speed, noise, told_nothing, outliers, ratings, tables, panels, distances, motion]

# Keys of every case. No solver was developed on this seed.
settings:
  seed: 1729
  success: 1.0e-4
  threads: 1

# Every `timeout` is in this machine's seconds. Another machine is compared with it by the anchors:
# published solvers, of which one mostly passes over the entries and one mostly does dense algebra.
machine: one core of a shared AMD EPYC (Zen 3) with AVX2
anchors:
  - settings: {algo: lrgeomcg, n: 3000, rank: 10, oversampling: 4}
    seconds: 0.166
  - settings: {algo: svt, n: 700, rank: 10, oversampling: 6}
    seconds: 0.24
