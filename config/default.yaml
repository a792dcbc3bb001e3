# Every setting, with its default. Your own config names only what differs from this file.

cosmology:                    # flat and without radiation; Table I of Schmidt (2009)
  model: dgp                  # or cubic_galileon, or table; see docs/models.md
  table: null                 # the file of a, E, b, g and maybe I, for model: table
  branch: self_accelerating   # of DGP; or normal, which expands like LCDM and needs h0_rc
  omega_m: 0.258              # matter today, baryons included
  omega_b: 0.0544             # baryons today
  h: 0.66                     # H0 in 100 km/s/Mpc
  n_s: 0.998                  # primordial tilt
  A_s: 2.016e-9               # primordial amplitude at k = 0.05/Mpc
  tau: 0.0954                 # optical depth to reionisation, for CAMB
  h0_rc: null                 # H0 r_c/c of the normal branch; flatness fixes it on the other
  sigma8: null                # in place of A_s: of all matter at z = 0; see linear_power.sigma8_of
  m_nu: 0                     # sum of the neutrino masses in eV, up to 0.5; part of omega_m
  w0: -1                      # dark energy of the normal branch: w = w0 + wa (1 - a)
  wa: 0
  # Or, in place of these: H0; omega_b_h2; omega_c_h2, omega_m_h2 or Omega_c; omega_nu_h2; omega_rc
  # or log10_h0_rc; ln_1e10_A_s, 1e9_A_s or S8. The field's other spellings are understood too.

linear_power:                 # of the LCDM model with the same parameters
  source: camb                # or eisenstein_hu, or file
  path: null                  # of the file: from the working folder, or else from the config's
  redshift: null              # of the file; null takes the one in a CLASS header, or else 0
  sigma8: null                # rescale to this sigma8 at z = 0
  sigma8_of: lcdm             # whose sigma8 either key is; or gr: standard gravity on the model's expansion
  early_correction: true      # apply the paper's 1 + f(k) for DGP's early growth

initial_conditions:
  method: 2lpt                # or zeldovich; or 3lpt, the late start, which is the most accurate
  redshift: 49                # unless set, 3lpt picks its own
  fixed_amplitudes: false     # give every mode exactly its rms amplitude
  paired: false               # seed 2 is seed 1 with the sign reversed, 4 is 3, and so on

simulation:
  n_grid: 128                 # particles and cells per side; unless set, a snapshot's own
  steps: 80                   # 64 suffice if only z = 0 matters; unless set, p3m after 3lpt picks its own
  redshifts: [2, 1, 0.5, 0]   # of the outputs; a campaign needs 0
  stepping: growth            # exact for linear growth; or leapfrog, the paper's, equal in a
  force: compensated          # or paper: plain cloud-in-cell, which is softer; or p3m, to resolve halos
  mesh_factor: 2.0            # p3m: cells per particle spacing, at least
  field_factor: 1.25          # p3m: the same for the field's own mesh
  softening: 0.04             # p3m: Plummer-equivalent, in particle spacings
  step_accuracy: 0.02         # p3m: a particle's substeps shorten as the root of this
  substeps: null              # p3m: by acceleration or by density; null takes density after 3lpt
  smoothing_cells: 1.0        # not p3m: Gaussian radius for the field's source, in cells; 0 for none
  smooth_linear: false        # not p3m: smooth linear_dgp's fifth force too
  solver: spectral            # or multigrid, the paper's
  stencil: null               # of the field equation: paper or conservative; null follows the force
  tolerance: 1.0e-3           # on the field equation's rms residual over its rms source
  max_iterations: 200         # of one solve; past them the run stops with an error
  precision: single           # of the grids; double for tolerances below about 3e-4
  time_derivatives: false     # log the terms that the quasi-static approximation drops
  light_cone: null            # or {sources: [1], nside: 256, shells: 40}; see docs/light_cone.md

checkpoint:
  minutes: 15                 # of wall-clock time between checkpoints

campaign:
  boxes: [256, 128, 64, 32]   # Mpc/h; at 128^3, the two small ones resolve halos
  seeds: [1, 2, 3, 4, 5, 6]   # the lowest also gets the auxiliary runs
  gravities: [gr, linear_dgp, full_dgp]   # or linear and full, in any model
  keep_snapshots: false       # 28 bytes per particle and redshift
  results: results            # the folder for everything
  paper: true                 # false for a study: no auxiliary runs, and its own tables and figures
  models: null                # a study's table: any keys of cosmology, and maybe a column `name`
  columns: null               # the table's columns in order, if it has no header or you rename them
  ignore_columns: null        # those of them to pass over
  published: null             # a study's file of other people's boosts, to draw over its own

analysis:
  catalogue_particles: 800    # smallest halo that a run lists; unless set, 50 with p3m
  halo_particles: 6400        # smallest halo that is counted; unless set, 200 with p3m (100 after 3lpt)
  k_bins_per_decade: 8
  mass_bins_per_decade: 3
  bootstrap_samples: 2000
  smoothing_factor: 0.6       # share of linear DGP's smoothing effect taken out of full DGP's P(k)
  halo_redshifts: [0]         # a study's halo catalogues: any of simulation.redshifts
  redshift_space: false       # a study's multipoles P0, P2 and P4 of the matter, at every output
  halos_above: null           # and those of the halos of this M200 or more, in Msun/h
  bispectrum: false           # a study's equilateral and squeezed bispectrum, at every output
