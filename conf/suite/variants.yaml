# Besides every built-in solver at its defaults, each of these is shipped for one track that it may suit.
samples:
  scaled_gd_backoff: scaled_gd algo.backoff=1.5
  svp_backtrack: svp algo.backtrack=true
speed:
  # A peer is timed on whole runs, and finer steps between their lengths come nearer to the shortest.
  cmfrec_fine: cmfrec algo.growth=1.12 algo.first_iter=3
  libmf_fine: libmf algo.growth=1.12 algo.first_iter=4 algo.rate=0.45 algo.backoff=0.9 algo.bins=4
  r3mc_polak_ribiere: r3mc algo.conjugacy=polak_ribiere
outliers:
  kaczmarz_huber: kaczmarz algo.loss=huber
  optspace_huber: optspace algo.loss=huber
ratings:
  cmfrec_centred: cmfrec center=offsets
  # cmfrec's defaults here are for exact entries. This is its package's ridge, for ratings.
  cmfrec_for_ratings: cmfrec center=offsets algo.ridge=10 algo.cg_steps=3
  libmf_centred: libmf center=offsets
  optspace_centred: optspace center=offsets
  soft_impute_centred: soft_impute center=offsets
