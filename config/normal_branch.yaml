# The normal branch on a LCDM expansion with H0 r_c = 1, often called N1.
cosmology:
  branch: normal
  h0_rc: 1.0
  omega_m: 0.31
  omega_b: 0.049
  h: 0.677
  n_s: 0.967
  A_s: 2.1e-9
  tau: 0.056
