# Three strengths of Hu and Sawicki's f(R) gravity, beside the emulator e-MANTIS.
cosmology:
  model: hu_sawicki
  omega_m: 0.31
  omega_b: 0.049
  h: 0.677
  n_s: 0.967
  sigma8: 0.81
initial_conditions:
  method: 3lpt
  fixed_amplitudes: true
  paired: true
simulation:
  force: p3m
  n_grid: 256
  redshifts: [1, 0]
campaign:
  paper: false
  models: hu_sawicki.csv
  boxes: [256]
  seeds: [1, 2]
  gravities: [gr, full]
  published: hu_sawicki_published.csv
analysis:
  halo_redshifts: [1, 0]
  mass_definitions: [200m, 200c]
  mass_bins_per_decade: 4
