# A test of the shipped emulator: one large box of a dense universe, on fresh phases.
cosmology:
  branch: normal
  tau: 0.056
initial_conditions:
  method: 3lpt
  fixed_amplitudes: true
simulation:
  force: p3m
  n_grid: 512
  redshifts: [3, 1.75, 0.75, 0]
campaign:
  paper: false
  models: test_large.csv
  boxes: [512]
  seeds: [21]
  gravities: [gr, full_dgp]
analysis:
  k_bins_per_decade: 10
  halo_redshifts: [1.75, 0.75, 0]
  mass_definitions: [200m, 200c, 500c]
  mass_bins_per_decade: 4
