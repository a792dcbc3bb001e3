"""Fitting a mesh to particles that start on a lattice.

Cloud-in-cell has a kink at the nodes, so a force from the mesh alone is right only for one particle
at the centre of each cell. On a mesh twice as fine, P(k) ends up to 50% high on large scales.
"""

import numpy as np

from dgp.config.errors import DGPError, note, warn
from dgp.config.gravity_types import LINEAR
from dgp.config.settings import MAX_GRID, MIN_GRID, SimulationSettings, check_multigrid
from dgp.mesh.columns import BOX_UNITS
from dgp.nbody.particles import Particles, arrays_of
from dgp.theory.cosmology import Cosmology
from dgp.theory.growth import growth

_SAMPLE = 2**16
_EARLY = 0.1  # a scale factor by which particles have not yet forgotten their lattice
_CENTRED = 0.01  # cells


def fitted_mesh(settings: SimulationSettings, count: int) -> SimulationSettings:
    """The settings with one cell for each particle, unless they state an n_grid."""
    n = int(np.clip(round(count ** (1 / 3)), MIN_GRID, MAX_GRID))
    if "n_grid" in settings.model_fields_set or n == settings.n_grid:
        return settings
    try:
        if settings.solver == "multigrid" and not settings.p3m:
            check_multigrid(n)
    except DGPError as error:
        note(f"{error}, so n_grid stays {settings.n_grid}")
        return settings
    return settings.model_copy(update={"n_grid": n})


def shift_to_centres(particles: Particles, cosmology: Cosmology, n_grid: int) -> list[int]:
    """The move, in 32-bit fractions, that takes their lattice to the cells' centres.

    Warns if there is none. The lattice is found by undoing the Zel'dovich displacements.
    """
    count, a = len(particles), particles.a
    remedy = "so the mesh force is wrong on large scales too. force: p3m takes any particles"
    if count != n_grid**3:
        warn(f"{count:,} particles are not one for each of {n_grid}³ cells, {remedy}")
        return [0, 0, 0]

    positions, momenta, _ = arrays_of(particles)
    sample = np.random.default_rng(0).integers(count, size=_SAMPLE)
    speed = a**2 * cosmology.expansion(a) * growth(cosmology, LINEAR).rate(a)
    now = positions[:, sample] / BOX_UNITS
    # As they are, too: particles that were given no growing mode have none to undo.
    waves = (
        np.exp(2j * np.pi * (n_grid * start - 0.5)).mean(axis=1)
        for start in (now - momenta[:, sample] / (speed * particles.box), now)
    )
    wave = max(waves, key=lambda wave: np.nan_to_num(np.abs(wave).min()))
    if not np.abs(wave).min() > 0.5:
        if a <= _EARLY:
            warn(f"the particles do not start from a cubic lattice, {remedy}")
        return [0, 0, 0]
    offsets = np.angle(wave) / (2 * np.pi)
    return [round(-each * BOX_UNITS / n_grid) * (abs(each) > _CENTRED) for each in offsets.tolist()]


def translate(particles: Particles, shift: list[int], sign: int) -> None:
    """Move all particles by plus or minus the shift. This loses no bit."""
    for row, step in zip(arrays_of(particles).positions, shift, strict=True):
        if step:
            row += np.uint32(sign * step % 2**32)
