# Every setting, with its default. Your own config names only what differs from this file.
# The comment above each key is also its entry in docs/reference/config.md: see `make reference`.

# The universe, which is flat and has no radiation. The defaults are Table I of Schmidt (2009).
# Some parameters have other forms, of which you give one. The field's usual spellings, such as
# `Om`, `ombh2` and `ns`, are understood too.
cosmology:
  # The theory of gravity: `dgp`, `hu_sawicki` for f(R), `cubic_galileon`, or `table` for a
  # Vainshtein model of your own. See docs/models.md and docs/f_of_r.md.
  model: dgp
  # With `model: table`, the file that defines the model. Its columns are the scale factor a, the
  # expansion rate E, and the couplings b, g and optionally I.
  table: null
  # The branch of DGP. The self-accelerating branch has its own expansion history, and weakens
  # gravity. The normal branch expands like ΛCDM, strengthens gravity, and needs `h0_rc`.
  branch: self_accelerating
  # Ω_m today, with baryons and massive neutrinos. Or give `omega_m_h2`, or the cold dark matter
  # alone as `omega_c_h2` or `Omega_c`.
  omega_m: 0.258
  # Ω_b today. Or give `omega_b_h2`.
  omega_b: 0.0544
  # The Hubble constant in units of 100 km/s/Mpc. Or give `H0`, in km/s/Mpc.
  h: 0.66
  # The tilt of the primordial power spectrum.
  n_s: 0.998
  # The amplitude of the primordial power spectrum at k = 0.05/Mpc. Or give `ln_1e10_A_s`,
  # `1e9_A_s`, `sigma8` or `S8`.
  A_s: 2.016e-9
  # The optical depth to reionisation. Only CAMB reads it.
  tau: 0.0954
  # The normal branch's crossover scale r_c, as H0 r_c/c. A smaller value gives a stronger fifth
  # force, and `inf` gives none. Or give `omega_rc` or `log10_h0_rc`. Leave it out on the
  # self-accelerating branch, where flatness fixes it.
  h0_rc: null
  # With `model: hu_sawicki`, today's mean value of the field f_R, with either sign and up to 0.01.
  # A larger value gives a fifth force of longer range, which is screened less. Or give `log10_fR0`.
  f_R0: null
  # The linear σ8 of all matter at z = 0, which sets the amplitude in place of `A_s`. It is that of
  # ΛCDM with the same parameters, unless `linear_power.sigma8_of` says otherwise.
  sigma8: null
  # The sum of the neutrino masses in eV. It may be up to 0.5 eV, and 5% of `omega_m`. Or give
  # `omega_nu_h2`.
  m_nu: 0
  # The dark energy's equation of state today, in w = w0 + wa (1 − a). Only the normal branch has a
  # dark energy.
  w0: -1
  # The slope of that equation of state. Matter must dominate at early times, so w0 + wa may be
  # −0.2 at most.
  wa: 0

# The linear power spectrum from which the initial conditions are drawn. It is that of ΛCDM with
# the same parameters. The model's own growth takes over from there.
linear_power:
  # Where the spectrum comes from: CAMB, the faster fitting formula of Eisenstein and Hu, or a file
  # of your own. See docs/files.md for the layouts that a file may have.
  source: camb
  # With `source: file`, the file. It is looked for in the working folder, and then in the config's.
  path: null
  # The redshift of that file. If unset, it is the one that the file states, or else 0.
  redshift: null
  # Rescale the spectrum to this σ8 at z = 0. It means the same as `cosmology.sigma8`, so give only
  # one of the two.
  sigma8: null
  # Whose σ8 either key gives. `lcdm` is ΛCDM with the same parameters. `gr` is standard gravity on
  # the model's own expansion history, which is what published tables of models mean. The two differ
  # only where that history is not ΛCDM's.
  sigma8_of: lcdm
  # Allow for the model's departure from ΛCDM before the run starts, by the factor 1 + f(k) on the
  # transfer function, as Schmidt (2009) does.
  early_correction: true

# How the particles are placed at the start of a run.
initial_conditions:
  # The order of Lagrangian perturbation theory: `zeldovich` is the first, and `2lpt` the second.
  # `3lpt` is the late start, which is of third order and the most accurate. See docs/forces.md.
  method: 2lpt
  # The redshift of the start. Unless you set it, `3lpt` picks its own from the particle spacing
  # and the spectrum.
  redshift: 49
  # Give every Fourier mode exactly its rms amplitude, and draw only its phase. This lessens the
  # scatter between seeds.
  fixed_amplitudes: false
  # Run the seeds in pairs with opposite phases. Seed 2 is then seed 1 with the sign of the density
  # contrast reversed, seed 4 is seed 3 reversed, and so on.
  paired: false

# The resolution, the time steps, the force, and the solver of the scalar field's equation.
simulation:
  # The number of particles along each side of the box. Unless the force is p3m, it is also the
  # number of mesh cells. If you leave it out, a run from given particles follows their number.
  n_grid: 128
  # The number of time steps. If only z = 0 matters, 64 are enough. Unless you set it, p3m picks
  # its own number after the late start.
  steps: 80
  # The redshifts of the outputs. They name the files, so they must differ by 0.01 or more. A
  # campaign and a light cone need 0 among them.
  redshifts: [2, 1, 0.5, 0]
  # How the particles are advanced. `growth` is exact for linear growth, and so needs few steps.
  # `leapfrog` is the plain scheme of Schmidt (2009), with steps that are equal in a.
  stepping: growth
  # How gravity is computed. `compensated` uses one mesh, and undoes part of that mesh's softening.
  # `paper` is the plain cloud-in-cell force of Schmidt (2009), which is softer. `p3m` adds the
  # short-range force between near particles, and so resolves halos. See docs/forces.md.
  force: compensated
  # For p3m only: the least number of cells per particle spacing in the mesh of the Newtonian force.
  mesh_factor: 2.0
  # For p3m only: the least number of cells per particle spacing in the mesh of the scalar field.
  field_factor: 1.25
  # For p3m only: the Plummer-equivalent softening length, in particle spacings.
  softening: 0.04
  # For p3m only: the accuracy of the substeps in which a particle feels the short-range force.
  # Their length goes as the square root of this number.
  step_accuracy: 0.02
  # For p3m only: whether a particle's substeps follow its acceleration or the density around it.
  # If unset, it is `density` after the late start, and `acceleration` after any other.
  substeps: null
  # Not for p3m: the radius, in cells, of the Gaussian that smooths the density before the field
  # equation is solved. With 0 there is no smoothing, and f(R) never has any.
  smoothing_cells: 1.0
  # Not for p3m: smooth the fifth force of the gravity type `linear_dgp` in the same way.
  smooth_linear: false
  # The solver of the field equation. `spectral` is the faster. `multigrid` is that of
  # Schmidt (2009), and needs a mesh of 1, 3, 5 or 7 times a power of two. f(R) always takes it.
  solver: spectral
  # The finite differences of the field equation. `paper` is those of Schmidt (2009). With
  # `conservative`, the non-linear term sums to zero over the box, as it does in the continuum. If
  # unset, p3m takes `conservative` and the other forces take `paper`. See docs/methods.md.
  stencil: null
  # The solver stops when the field equation's rms residual is this fraction of its rms source.
  tolerance: 1.0e-3
  # If one solve takes more iterations than this, the run stops with an error.
  max_iterations: 200
  # The floating-point precision of the meshes. A `tolerance` below about 3e-4 needs `double`.
  precision: single
  # Record in `steps.csv` the size of the time derivatives that the quasi-static approximation
  # leaves out of the field equation.
  time_derivatives: false
  # Make maps of the whole sky during the run, as in `{sources: [1], nside: 256, shells: 40}`. See
  # docs/light_cone.md.
  # - sources: The redshifts of the sources, each of which gets a map of the lensing convergence.
  # - nside: The HEALPix resolution of the maps. It must be a power of two.
  # - shells: The number of shells of equal comoving thickness, out to the farthest source.
  light_cone: null

# A run saves its state from time to time, so that it can resume. See docs/cluster.md.
checkpoint:
  # The wall-clock time between two checkpoints, in minutes.
  minutes: 15

# Which runs a campaign makes. It runs every seed in every box with every gravity type.
campaign:
  # The sides of the boxes, in Mpc/h. With 128³ particles, the two smallest of the default boxes
  # resolve halos.
  boxes: [256, 128, 64, 32]
  # The random seeds of the initial conditions. Unless the campaign is a study, the lowest also gets
  # the auxiliary runs that test the method.
  seeds: [1, 2, 3, 4, 5, 6]
  # The gravity types, which all have the model's expansion history. `gr` is standard gravity,
  # `linear_dgp` adds the fifth force with no screening, and `full_dgp` solves the non-linear field
  # equation. The names hold for every model, and `linear` and `full` are short for the last two.
  gravities: [gr, linear_dgp, full_dgp]
  # Keep each run's snapshots. They take 28 bytes for each particle at each output.
  keep_snapshots: false
  # The folder for everything that the campaign makes.
  results: results
  # If true, the campaign makes the figures, tables and scorecard of Schmidt (2009). If false, it is
  # a study, with tables and figures of its own and no auxiliary runs. See docs/studies.md.
  paper: true
  # For a study: the file with its table of models. The columns are any keys of `cosmology`, and
  # optionally `name`. Without a table, a study runs the config's one model.
  models: null
  # For a study: the names of that table's columns, in order. Give them if the table has no header,
  # or to rename its columns.
  columns: null
  # For a study: the columns of that table which are not to be read.
  ignore_columns: null
  # For a study: a file of published boosts, which its figure draws over its own. The boost is P(k)
  # over that of standard gravity.
  published: null

# What a campaign measures, and how it makes tables of that. See docs/measurements.md.
analysis:
  # The number of particles in the smallest halo that a catalogue lists. Unless you set it, p3m
  # takes 50.
  catalogue_particles: 800
  # The number of particles in the smallest halo that the mass function trusts. It may not be below
  # `catalogue_particles`. Unless you set it, p3m takes 200, or 100 after the late start. A study
  # trusts no smaller halos than these defaults.
  halo_particles: 6400
  # The number of bins in each decade of k, in the tables of spectra.
  k_bins_per_decade: 8
  # The number of bins in each decade of halo mass, in the tables of the mass function.
  mass_bins_per_decade: 3
  # Not for a study: how often the seeds are resampled to give the error bars.
  bootstrap_samples: 2000
  # Not for a study: the strength of Schmidt's correction for `simulation.smoothing_cells`. Full
  # DGP's P(k) is divided by 1 + `smoothing_factor` × e(k), where e is the relative effect of the
  # same smoothing on linear DGP's.
  smoothing_factor: 0.6
  # For a study: the outputs that get a halo catalogue and a mass function. Each must be among
  # `simulation.redshifts`.
  halo_redshifts: [0]
  # For a study: the masses that it bins its halos by, from `200m`, `200c` and `500c`. With this key
  # it also gives their concentration and bias. Without it, the mass function is that of `200m`.
  mass_definitions: null
  # For a study: measure the matter's redshift-space multipoles P0, P2 and P4 at every output.
  redshift_space: false
  # For a study: measure those multipoles for the halos whose M200m is at least this, in M☉/h.
  halos_above: null
  # For a study: measure the bispectrum of equilateral and squeezed triangles at every output.
  bispectrum: false
  # For a study: fit an emulator of the boost over the parameters that its rows vary, and write it
  # to `emulator.h5`.
  emulator: false
