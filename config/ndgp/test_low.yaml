# A test of the shipped emulator: five large pairs with a low Omega_m, on fresh phases.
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
  redshifts: [3, 1.75, 0.75, 0]
campaign:
  paper: false
  models: test_low.csv
  boxes: [256]
  seeds: [81, 82, 83, 84, 85, 86, 87, 88, 89, 90]
  gravities: [gr, full_dgp]
analysis:
  k_bins_per_decade: 10
  halo_redshifts: [1.75, 0.75, 0]
  mass_definitions: [200m, 200c, 500c]
  mass_bins_per_decade: 4
