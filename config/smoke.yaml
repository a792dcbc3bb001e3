# Every rule, in a few minutes. Too coarse for science.
linear_power:
  source: eisenstein_hu
simulation:
  n_grid: 32
  steps: 12
  redshifts: [2, 0]
campaign:
  boxes: [24]
  seeds: [1, 2]
analysis:
  catalogue_particles: 100
  halo_particles: 200
  bootstrap_samples: 200
