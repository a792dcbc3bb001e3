# The set-up of Schmidt (2009). Its cosmology is the default one.
# The paper states no step count and no order for its initial conditions, so those stay ours.
simulation:
  n_grid: 512
  force: paper
campaign:
  boxes: [400, 256, 128, 64]
analysis:
  catalogue_particles: 6400
  k_bins_per_decade: 10
  mass_bins_per_decade: 4
