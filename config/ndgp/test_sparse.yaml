# A test of the shipped emulator: four large pairs of a sparse universe, on fresh phases.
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
  models: test_sparse.csv
  boxes: [384]
  seeds: [51, 52, 53, 54, 55, 56, 57, 58]
  gravities: [gr, full_dgp]
analysis:
  k_bins_per_decade: 10
  halo_redshifts: [1.75, 0.75, 0]
  mass_definitions: [200m, 200c, 500c]
  mass_bins_per_decade: 4
