# The shipped emulator's wide ranges and its groups of galaxies, on the phases of ../ndgp.yaml.
cosmology:
  branch: normal
  tau: 0.056
initial_conditions:
  method: 3lpt
  fixed_amplitudes: true
  paired: true
simulation:
  force: p3m
  n_grid: 96
  redshifts: [3, 2, 1.5, 1, 0.5, 0.25, 0]
campaign:
  paper: false
  models: wide.csv
  boxes: [96]
  seeds: [1, 2]
  gravities: [gr, full_dgp]
analysis:
  k_bins_per_decade: 10
  halo_redshifts: [2, 1.5, 1, 0.5, 0.25, 0]
  mass_definitions: [200m, 200c, 500c]
  mass_bins_per_decade: 4
