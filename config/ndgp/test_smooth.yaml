# A test of the shipped emulator: four pairs of a sparse and smooth universe, on fresh phases.
cosmology:
  branch: normal
  tau: 0.056
initial_conditions:
  method: 3lpt
  fixed_amplitudes: true
  paired: true
simulation:
  force: p3m
  n_grid: 192
  redshifts: [3, 1.75, 0.75, 0]
campaign:
  paper: false
  models: test_smooth.csv
  boxes: [192]
  seeds: [61, 62, 63, 64, 65, 66, 67, 68]
  gravities: [gr, full_dgp]
analysis:
  k_bins_per_decade: 10
  halo_redshifts: [1.75, 0.75, 0]
  mass_definitions: [200m, 200c, 500c]
  mass_bins_per_decade: 4
