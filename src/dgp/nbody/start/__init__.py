"""Initial conditions: the random field, perturbation theory, and the lattice."""
