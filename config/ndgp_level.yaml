# The shipped emulator's level: two pairs of large boxes at one cosmology.
cosmology:
  branch: normal
  tau: 0.056
initial_conditions:
  method: 3lpt
  fixed_amplitudes: true
  paired: true
simulation:
  force: p3m
  n_grid: 256
  redshifts: [2, 1, 0.5, 0.25, 0]
campaign:
  paper: false
  models: ndgp_level.csv
  boxes: [256]
  seeds: [1, 2, 3, 4]
  gravities: [gr, full_dgp]
analysis:
  k_bins_per_decade: 10
