"""A halo's velocity, M200c and v_max, from the particles that make up its m200."""

import numpy as np
from numpy.typing import NDArray

from dgp.analysis.neighbours import ChainingMesh, neighbours
from dgp.compute.kernels import Kernel
from dgp.config.arrays import Array
from dgp.mesh.cic import Vectors
from dgp.mesh.columns import Indices
from dgp.nbody.particles import HUBBLE_SPEED, Particles, arrays_of
from dgp.theory.units import CRITICAL_DENSITY

_NEWTON = 3 * HUBBLE_SPEED**2 / (8 * np.pi * CRITICAL_DENSITY)  # G in (km/s)² Mpc/M☉
_FEWEST_FOR_SPEED = 10  # with fewer, one particle near the centre would set v_max


@Kernel
def _measure(
    start: int,
    stop: int,
    mesh: ChainingMesh,
    owners: NDArray[np.int32],
    momenta: Vectors,
    halos: Indices,
    centres: Array,
    radii: Array,
    per_cubed_radius: float,
    out: Array,
) -> None:
    """The mean momentum, the largest N(< r) ≥ per_cubed_radius · r³, and the largest N(< r)/r."""
    offsets, members = np.empty((4096, 4)), np.empty(4096, np.int64)
    for halo in halos[start:stop]:
        count, _, offsets, members = neighbours(
            mesh, owners, halo, centres[halo], 1.001 * radii[halo], offsets, members
        )
        for p in range(count):
            for axis in range(3):
                out[halo, axis] += momenta[axis, mesh.sources[members[p]]] / count
        squares = offsets[:count, 3].copy()
        squares.sort()
        for inside in range(1, count + 1):
            r = np.sqrt(squares[inside - 1])
            if inside >= per_cubed_radius * r**3:
                out[halo, 3] = inside
            if inside >= min(_FEWEST_FOR_SPEED, count) and r > 0:
                out[halo, 4] = max(out[halo, 4], inside / r)


def halo_properties(
    particles: Particles,
    particle_mass: float,
    expansion: float,
    mesh: ChainingMesh,
    owners: NDArray[np.int32],
    halos: Indices,
    centres: Array,
    radii: Array,
) -> dict[str, Array]:
    """The columns for these `halos`, which index `centres` and `radii`, both in cells."""
    a, cell = particles.a, particles.box / mesh.n_grid
    comoving_critical = CRITICAL_DENSITY * expansion**2 * a**3
    per_cubed_radius = 200 * comoving_critical * 4 * np.pi / 3 * cell**3 / particle_mass
    out = np.zeros((len(centres), 5))
    by_place = halos[np.argsort(centres[halos, 0])]  # or one thread would get all the large ones
    momenta = arrays_of(particles).momenta
    _measure.over(
        len(halos), mesh, owners, momenta, by_place, centres, radii, per_cubed_radius, out
    )
    vx, vy, vz = HUBBLE_SPEED / a * out[halos, :3].T
    m200c, mass_over_radius = particle_mass * out[halos, 3:].T
    v_max = np.sqrt(_NEWTON * mass_over_radius / (a * cell))
    return {"vx": vx, "vy": vy, "vz": vz, "m200c": m200c, "v_max": v_max}
