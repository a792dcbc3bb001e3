# The shipped emulator's level far from Planck's cosmology.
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
  redshifts: [2, 1.5, 0.75, 0]
campaign:
  paper: false
  models: ndgp_check.csv
  boxes: [256]
  seeds: [1, 2]
  gravities: [gr, full_dgp]
analysis:
  k_bins_per_decade: 10
