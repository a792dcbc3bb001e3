# A small study of the normal branch, which docs/studies.md walks through.
cosmology:
  branch: normal
  omega_m: 0.31
  omega_b: 0.049
  h: 0.677
  n_s: 0.967
  A_s: 2.1e-9
  tau: 0.056
initial_conditions:
  method: 3lpt
  fixed_amplitudes: true
simulation:
  force: p3m
  n_grid: 64
  redshifts: [1, 0]
campaign:
  paper: false
  models: study.csv
  boxes: [90]
  seeds: [1, 2]
  gravities: [gr, full_dgp]
