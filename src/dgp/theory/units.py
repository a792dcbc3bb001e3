"""Constants of nature, in Mpc/h and M☉/h, and the unit of a potential on a mesh."""

HUBBLE_LENGTH = 2997.92458  # c/H0
CRITICAL_DENSITY = 2.77536627e11  # today


def potential_unit(omega_m: float, a: float, cell: float) -> float:
    """Ψ_N/c² over ∇⁻²δ, for a Laplacian in cells of this size in Mpc/h."""
    return 1.5 * omega_m / a * (cell / HUBBLE_LENGTH) ** 2
