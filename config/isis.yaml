# The normal branch as the adaptive-mesh code ISIS ran it (Mead et al. 2016, arXiv:1602.02154).
cosmology:
  branch: normal
  omega_m: 0.271
  omega_b: 0.045
  h: 0.703
  n_s: 0.966
  sigma8: 0.8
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
  models: isis.csv
  boxes: [250]
  seeds: [1, 2]
  gravities: [gr, full_dgp]
  published: isis_published.csv
analysis:
  redshift_space: true
  halos_above: 2.0e13
  halo_redshifts: [1, 0]
  mass_bins_per_decade: 4
