# The shipped emulator's error of resolution: rows of ndgp.yaml with more particles and steps.
cosmology:
  branch: normal
  tau: 0.056
initial_conditions:
  method: 3lpt
  fixed_amplitudes: true
  paired: true
simulation:
  force: p3m
  n_grid: 160
  steps: 80
  substeps: acceleration
  redshifts: [2, 1, 0.5, 0.25, 0]
campaign:
  paper: false
  models: ndgp_fine.csv
  boxes: [96]
  seeds: [1, 2]
  gravities: [gr, full_dgp]
analysis:
  k_bins_per_decade: 10
