"""The short-range force between particles: Newton's, softened, minus what the mesh carries.

Lengths are in units of the radius R of `split`, and a particle's mass is 1.
"""

from functools import lru_cache

import numpy as np

from dgp.compute.kernels import lean
from dgp.compute.lanes import (
    NUMBERS,
    REGISTER,
    Lanes,
    inverse_root,
    larger,
    load_register,
    smaller,
    total,
    totals,
)
from dgp.gravity.p3m.split import mesh_share
from dgp.mesh.cic import Vectors
from dgp.mesh.columns import Positions

Points = tuple[Lanes, Lanes, Lanes]
Sums = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]
_SHARE = tuple(mesh_share().astype(np.float32))
_RISE = tuple((mesh_share() / (2, 4, 6, 8)).astype(np.float32))
_LAST = 0.998  # of s. The estimated root jumps at 1, where a lattice has neighbours.


@lean
def _mesh_slope(s: Lanes) -> Lanes:
    return _SHARE[1] + s * (_SHARE[2] + s * _SHARE[3])


@lean
def _mesh_rise(s: Lanes) -> Lanes:
    """The mesh's potential above that at its centre."""
    return s * (_RISE[0] + s * (_RISE[1] + s * (_RISE[2] + s * _RISE[3])))


@lean
def _pull_and_depth(s: Lanes, softening: float) -> tuple[Lanes, Lanes]:
    """Force over distance at s = r², 1/max(r, ε)³, and the potential's depth, 1/max(r, ε).

    Each is less the mesh's share, and zero beyond R. The force is a uniform ball's of radius ε.
    """
    s = smaller(larger(s, softening * softening), _LAST)
    last = 0 * load_register(NUMBERS, 0) + _LAST
    inverse, at_last = inverse_root(s), inverse_root(last)
    # The shares' constants are those that make the last values zero, with this processor's root.
    constant = at_last * at_last * at_last - last * _mesh_slope(last)
    pull = inverse * inverse * inverse - (constant + s * _mesh_slope(s))
    return pull, inverse + _mesh_rise(s) - (at_last + _mesh_rise(last))


@lean
def _add(sums: Sums, dx: Lanes, dy: Lanes, dz: Lanes, mass: Lanes, softening: float) -> Sums:
    """The compiler drops the depths from a kernel that does not read them."""
    pull, depth = _pull_and_depth(dx * dx + dy * dy + dz * dz, softening)
    pull = mass * pull
    force = sums[0] + pull * dx, sums[1] + pull * dy, sums[2] + pull * dz
    return force[0], force[1], force[2], sums[3] + pull, sums[4] + mass * depth


@lean
def sum_at_point(
    sources: Vectors, count: int, x: float, y: float, z: float, softening: float
) -> tuple[Lanes, float]:
    """The force and the sum of the pulls as four lanes, and the depth.

    The sources' rows are x, y, z and mass.
    """
    row, zero = sources.shape[1], 0 * load_register(NUMBERS, 0)
    sums = zero, zero, zero, zero, zero
    for first in range(0, count, REGISTER):
        dx, dy = load_register(sources, first) - x, load_register(sources, row + first) - y
        dz = load_register(sources, 2 * row + first) - z
        sums = _add(sums, dx, dy, dz, load_register(sources, 3 * row + first), softening)
    return totals(sums[0], sums[1], sums[2], sums[3]), total(sums[4])


@lean
def sum_at_points(
    sources: Vectors, particles: Positions, masses: Positions, points: Points, softening: float
) -> Sums:
    """The same at a point in each lane, of the listed sources. Particles have a mass of 1."""
    (x, y, z), zero = points, 0 * load_register(NUMBERS, 0)
    sums = zero, zero, zero, zero, zero
    for each in range(len(particles)):
        p = particles[each]
        sums = _add(sums, sources[0, p] - x, sources[1, p] - y, sources[2, p] - z, 1, softening)
    for each in range(len(masses)):
        p = masses[each]
        dx, dy, dz = sources[0, p] - x, sources[1, p] - y, sources[2, p] - z
        sums = _add(sums, dx, dy, dz, sources[3, p], softening)
    return sums


@lean
def own_pull(softening: float) -> float:
    """What a particle itself adds to its sum of pulls."""
    return total(_pull_and_depth(0 * load_register(NUMBERS, 0), softening)[0]) / REGISTER


def own_inverse_distance(softening: float) -> float:
    """What a particle itself adds to its depth, besides the mesh's share at its centre."""
    return float(1 / softening + softening**2 * np.polyval(_RISE[::-1], softening**2))


@lru_cache(maxsize=4)
def uniform_pulls(softening: float) -> float:
    """The sum of the pulls in one particle per R³, ∫ pull d³r.

    So that sum measures the density around a particle, with about the same weight for each octave
    of distance from ε to R.
    """
    mesh = sum(share / (2 * n + 3) for n, share in enumerate(mesh_share()))
    return float(4 * np.pi * (1 / 3 - np.log(softening) - mesh))
