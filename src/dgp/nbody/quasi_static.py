"""The time derivatives that the quasi-static field equation leaves out (the paper's Sec. IV C)."""

import numpy as np

from dgp.gravity.equation import empty_window, invariants, load_plane
from dgp.gravity.potential import field_unit
from dgp.mesh.grid import Grid
from dgp.mesh.kernels import Kernel, helper
from dgp.theory.cosmology import HUBBLE_LENGTH, Array, Cosmology


@helper
def _weighted(fields: tuple[Grid, Grid, Grid], weights: Array, i: int, j: int, k: int) -> float:
    total = 0.0
    for step in range(3):
        total += weights[step] * fields[step][i, j, k]
    return total


@Kernel
def _sum_terms(
    start: int, stop: int, fields: tuple[Grid, Grid, Grid], first: Array, second: Array, sums: Array
) -> None:
    """Add up u², ψ̈² and (ψ̈ u − |∇ψ̇|²)², given the weights of the two time derivatives."""
    field = fields[1]
    n = len(field)
    below, here, above = empty_window(field)
    for i in range(start, stop):
        load_plane(field[i - 1], below)
        load_plane(field[i], here)
        load_plane(field[(i + 1) % n], above)
        for j in range(n):
            for k in range(n):
                u = invariants(below, here, above, j, k)[0]
                acceleration = _weighted(fields, second, i, j, k)
                gradient = 0.0
                for di, dj, dk in (1, 0, 0), (0, 1, 0), (0, 0, 1):
                    ahead = _weighted(fields, first, (i + di) % n, (j + dj) % n, (k + dk) % n)
                    behind = _weighted(fields, first, (i - di) % n, (j - dj) % n, (k - dk) % n)
                    gradient += (ahead - behind) ** 2 / 4
                sums[i, 0] += u**2
                sums[i, 1] += acceleration**2
                sums[i, 2] += (acceleration * u - gradient) ** 2


def neglected_terms(
    cosmology: Cosmology, cell: float, times: list[float], fields: list[Grid]
) -> tuple[float, float]:
    """‖T₀‖ and ‖T₁ − T₂‖ over ‖∇²φ‖ at the middle one of three steps, given ψ at each.

    T₀ = a² φ̈,    T₁ − T₂ = (2r_c²/3β) (φ̈ ∇²φ − |∇φ̇|²)
    """
    a = times[1]
    # The parabola through the three steps gives d/da and d²/da².
    _, slope, half_curvature = np.linalg.inv(np.vander(np.array(times) - a, increasing=True))
    speed = a * cosmology.expansion(a) * cell / HUBBLE_LENGTH  # da/dt, with light's time per cell
    units = np.array([field_unit(cosmology, each, cell) for each in times])
    first = speed * slope
    second = speed**2 * (2 * half_curvature + (1 + cosmology.expansion_slope(a)) / a * slope)
    first, second = first * units / units[1], second * units / units[1]

    sums = np.zeros((len(fields[0]), 3))
    _sum_terms.over(len(sums), tuple(fields), first, second, sums)
    laplacian, linear, quadratic = np.sqrt(sums.sum(axis=0))
    return a**2 * linear / laplacian, 2 * a**2 * quadratic / laplacian
