"""The power spectrum of particles, in real and redshift space."""

import numpy as np
import pandas as pd

from dgp.analysis.shells import folded_shells, interlaced_grid, plain_shells
from dgp.compute.kernels import Kernel
from dgp.compute.machine import require_memory
from dgp.config.arguments import checked
from dgp.config.arrays import Array
from dgp.config.errors import DGPError
from dgp.config.settings import LINES_OF_SIGHT, MAX_GRID, MIN_GRID
from dgp.mesh.cic import Vectors
from dgp.mesh.columns import BOX_UNITS, Positions, sort_into_columns
from dgp.nbody.particles import Particles, arrays_of, sort_particles

_FINEST_MODE = 2**18  # a snapshot's 24 bits of position cost 0.1% of the power there


def natural_grid(particles: Particles) -> int:
    """The grid with about one particle per cell."""
    return int(np.clip(round(len(particles) ** (1 / 3)), MIN_GRID, MAX_GRID))


def highest_k(box: float) -> float:
    """The limit of `k_max`, in h/Mpc."""
    return 2 * np.pi / box * _FINEST_MODE


def check_expansion(expansion: float | None, a: float) -> None:
    """Refuse an E = H/H0 that no universe has at this scale factor."""
    if expansion is None or not 0.07 < expansion * a**1.5 < 1.7:
        raise DGPError(
            f"expansion must be H/H0 at a = {a:g}, such as cosmology.expansion(a), got {expansion}"
        )


def spectrum_grid(particles: Particles, n_grid: int | None, k_max: float | None) -> int:
    """The mesh on which these particles are measured."""
    n = natural_grid(particles)
    if k_max is not None:
        limit = highest_k(particles.box)
        if not 0 < k_max <= limit:
            raise DGPError(
                f"k_max must be above 0 and, in this box, at most {limit:.4g} h/Mpc, got {k_max:g}"
            )
        n = interlaced_grid(n, k_max * particles.box / (2 * np.pi))
    n = n if n_grid is None else n_grid
    if not MIN_GRID <= n <= MAX_GRID:
        raise DGPError(f"the grid must be from {MIN_GRID} to {MAX_GRID}, got {n}")
    return n


@Kernel
def _displace(start: int, stop: int, row: Positions, momenta: Vectors, factor: float) -> None:
    for p in range(start, stop):
        row[p] += np.int64(np.rint(factor * momenta[p]))


def _shells_of_copy(
    particles: Particles, n: int, k_max: float | None, axis: int = -1, expansion: float = 1
) -> Array:
    """The sums over shells; with an axis, after s = x + v/(aH) along it."""
    positions, momenta = arrays_of(particles).positions.copy(), arrays_of(particles).momenta
    if axis >= 0:
        factor = BOX_UNITS / (particles.box * particles.a**2 * expansion)
        _displace.over(momenta.shape[1], positions[axis], momenta[axis], factor, grain=2**16)
    if k_max is None:
        return plain_shells(positions, sort_into_columns(positions, n), axis)
    return folded_shells(positions, n, k_max * particles.box / (2 * np.pi), axis)


@checked
def power_spectrum(
    particles: Particles,
    n_grid: int | None = None,
    *,
    k_max: float | None = None,
    redshift_space: str | None = None,
    expansion: float | None = None,
) -> pd.DataFrame:
    """Measure P(k), in shells of k that are as wide as the box's fundamental mode.

    The cloud-in-cell window is divided out. Shot noise is not subtracted, since particles that
    start on a lattice have far less than box³/N on large scales. The particles are reordered in
    place, and their `ids` follow them.

    Args:
        particles: The particles of a whole box.
        n_grid: The cells per side of the mesh. The default has one cell per particle, or is chosen
            to suit `k_max`.
        k_max: The wavenumber in h/Mpc that the table is to reach, which it does by interlacing
            and by folding the box. Without it, the table ends at the mesh's Nyquist frequency,
            and aliases raise its last rows.
        redshift_space: The line of sight for the multipoles in redshift space: `"x"`, `"y"` or
            `"z"`, or `"xyz"` for the mean of the three.
        expansion: H/H0 at the particles' time, such as `cosmology.expansion(particles.a)`. Only
            `redshift_space` needs it.

    Returns:
        A row for each shell. The columns are the mean `k` in h/Mpc, the real-space `power` in
        (Mpc/h)³, and the number of independent `modes` that were measured. With `redshift_space`
        there are also the multipoles `p0`, `p2` and `p4` in (Mpc/h)³. The table's
        `attrs["volume_per_particle"]` is box³/N.
    """
    n = spectrum_grid(particles, n_grid, k_max)
    if redshift_space is not None:
        if redshift_space not in LINES_OF_SIGHT:
            raise DGPError(f"redshift_space must be x, y, z or xyz, got {redshift_space!r:.60}")
        check_expansion(expansion, particles.a)
    held = sum(array.nbytes for array in arrays_of(particles))
    copied = 12 * len(particles) if k_max or redshift_space else 0
    require_memory(held + copied + (8.4 if k_max else 4.2) * n**3, f"P(k) on a {n}³ grid")

    # Sums depend on the particles' order. Sorting for the natural grid again changes nothing, so
    # a campaign's products have the same bits whichever of them is measured first.
    columns = sort_particles(particles, natural_grid(particles) if k_max else n)
    if k_max:
        sums = _shells_of_copy(particles, n, k_max)
    else:
        sums = plain_shells(arrays_of(particles).positions, columns, -1)
    count, length, power = sums.T[:3]
    unit = particles.box**3 / float(n) ** 6
    table = pd.DataFrame(
        {
            "k": 2 * np.pi / particles.box * length / count,
            "power": unit * power / count,
            "modes": count.round().astype(np.int64),
        }
    )
    if redshift_space and expansion:
        axes = map("xyz".index, redshift_space)
        views = [_shells_of_copy(particles, n, k_max, axis, expansion) for axis in axes]
        mu0, mu2, mu4 = unit * np.mean(views, axis=0).T[2:] / count
        table = table.assign(
            p0=mu0, p2=5 / 2 * (3 * mu2 - mu0), p4=9 / 8 * (35 * mu4 - 30 * mu2 + 3 * mu0)
        )
    table.attrs = {
        "n_grid": n,
        "window": f"cloud-in-cell{', interlaced and folded' if k_max else ''}, divided out",
        "shot_noise": "not subtracted",
        "volume_per_particle": particles.box**3 / len(particles),
    }
    return table
