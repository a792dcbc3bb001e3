# The shipped emulator's level to k = 5 h/Mpc, far from Planck's cosmology.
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
  redshifts: [3, 2, 1.5, 1, 0.5, 0.25, 0]
campaign:
  paper: false
  models: level_1.csv
  boxes: [256]
  seeds: [71, 72]
  gravities: [gr, full_dgp]
analysis:
  k_bins_per_decade: 10
  halo_redshifts: [1, 0.5, 0]
  mass_definitions: [200m, 200c, 500c]
  mass_bins_per_decade: 4
