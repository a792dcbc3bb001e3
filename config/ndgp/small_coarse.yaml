# The runs of small.yaml at the other studies' spacing, for the error of resolution.
cosmology:
  branch: normal
  tau: 0.056
initial_conditions:
  method: 3lpt
  fixed_amplitudes: true
  paired: true
simulation:
  force: p3m
  n_grid: 48
  redshifts: [3, 2, 1, 0.5, 0.25, 0]
campaign:
  paper: false
  models: small.csv
  boxes: [48]
  seeds: [3, 4, 5, 6]
  gravities: [gr, full_dgp]
analysis:
  k_bins_per_decade: 10
  halo_redshifts: [2, 1, 0]
  mass_definitions: [200m, 200c, 500c]
  mass_bins_per_decade: 4
