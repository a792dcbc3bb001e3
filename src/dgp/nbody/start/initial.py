"""Initial conditions: from linear theory and a seed to particles."""

import math
from dataclasses import replace

from dgp.compute.machine import require_memory
from dgp.config.arguments import checked
from dgp.config.errors import DGPError, warn
from dgp.config.gravity_types import STANDARD, Gravity, gravity_type, solves_field
from dgp.config.settings import MAX_GRID, MAX_SEED, MIN_GRID, InitialSettings, SimulationSettings
from dgp.mesh import fft
from dgp.nbody.particles import LateStart, Particles, check_box, late_start_of
from dgp.nbody.start.lpt import displaced_lattice
from dgp.nbody.start.random_field import gaussian_modes, require_mesh_range
from dgp.nbody.start.third_order import Orders, third_order_lattice
from dgp.theory.growth import growth, rate_by_k
from dgp.theory.late_start import catch_up_time, start_time
from dgp.theory.linear import LinearTheory
from dgp.theory.models import gravity_model

_PEAK_BYTES = 42  # for each particle: ten grids, or the particles and three


@checked
def initial_conditions(
    theory: LinearTheory,
    box: float,
    n_grid: int,
    seed: int,
    settings: InitialSettings | None = None,
    *,
    gravity: str = STANDARD,
    simulation: SimulationSettings | None = None,
) -> Particles:
    """Draw a Gaussian random field, and displace a lattice of particles by it.

    A seed and a box fix the large-scale modes, whatever the grid and the method. The methods `2lpt`
    and `zeldovich` give one start for all gravity types and forces. The late start, `3lpt`, begins
    after the fifth force has acted, so it is made for one run. Only it reads the last two
    arguments.

    Args:
        theory: The result of `linear_theory`, for the same `settings`.
        box: The side of the box in comoving Mpc/h.
        n_grid: The number of particles along each side, from 8 to 4096.
        seed: The random seed, from 0 to 2⁶³ − 1.
        settings: The method and the redshift of the start. The default is `2lpt` at z = 49.
        gravity: The gravity type of the run, as `simulate` will get it.
        simulation: The settings of the run. The late start suits their force, first output and
            light cone. Without them it is made for p3m.

    Returns:
        The `n_grid`³ particles at the starting redshift.
    """
    settings, made_for = settings or InitialSettings(), gravity_type(gravity)
    check_box(box)
    if not MIN_GRID <= n_grid <= MAX_GRID:
        raise DGPError(f"the grid must be from {MIN_GRID} to {MAX_GRID}, got {n_grid}")
    if not 0 <= seed <= MAX_SEED:
        raise DGPError(f"the seed must be from 0 to 2⁶³ − 1, got {seed}")
    require_memory(_PEAK_BYTES * n_grid**3, f"a start of {n_grid}³ particles")
    if settings.late:
        simulation = simulation or SimulationSettings(force="p3m")
        return _late_start(theory, box, n_grid, seed, settings, made_for, simulation)
    if theory.own_growth or settings.a != theory.a_start:
        start = f"a start by {settings.method} at z = {settings.redshift:g}"
        raise DGPError(f"the linear theory was not made for {start}")
    delta = gaussian_modes(theory.initial, box, n_grid, seed, settings)
    second_order = settings.method == "2lpt"
    made = displaced_lattice(delta, theory.cosmology, box, settings.a, second_order=second_order)
    return replace(made, _made_in=theory.cosmology)


def _late_start(
    theory: LinearTheory,
    box: float,
    n_grid: int,
    seed: int,
    settings: InitialSettings,
    gravity: Gravity,
    simulation: SimulationSettings,
) -> Particles:
    require_mesh_range(theory.initial, box, n_grid)
    cosmology, spacing = theory.cosmology, box / n_grid
    a = start_time(theory, spacing, settings, simulation)
    modes = growth(cosmology, gravity, screened=solves_field(gravity))
    size, rate = modes.second_order(a)
    lead = max(modes.factor(catch_up_time(theory, spacing)) / modes.factor(a), 1.0)
    numbers = map(float, (-7 / 3 * size, modes.rate(a), rate, lead * simulation.p3m))
    orders = Orders(*numbers)  # type: ignore[arg-type]
    if gravity_model(cosmology).scale_dependent:
        rates = rate_by_k(cosmology, gravity, 2 * math.pi / box * fft.lengths(n_grid), a)
        orders = orders._replace(first_rates=rates / orders.first_rate)
    fields = [gaussian_modes(theory.growing_mode(gravity, a), box, n_grid, seed, settings)]
    particles = third_order_lattice(fields, orders, box, a, float(cosmology.expansion(a)))
    return replace(particles, _late_start=LateStart(a, gravity, simulation.p3m), _made_in=cosmology)


def suited_to_start(settings: SimulationSettings, particles: Particles) -> SimulationSettings:
    """The settings, with what they leave to a late start if the particles come from one."""
    spacing = particles.box / len(particles) ** (1 / 3)
    return settings.after_late_start(spacing) if late_start_of(particles) else settings


def warn_of_another_run(
    particles: Particles, gravity: Gravity, settings: SimulationSettings
) -> None:
    """Say if these are a late start that was made for other forces than it is about to feel."""
    if not (start := late_start_of(particles)) or particles.a > start.a * (1 + 1e-6):
        return
    if start.gravity != gravity:
        warn(
            f"this start was made for {start.gravity} and is run in {gravity}, so it has the wrong "
            f"growth up to z = {particles.redshift:.3g}. Make it with the gravity type {gravity}"
        )
    if start.p3m != settings.p3m:
        warn(
            f"this start was made for {'p3m' if start.p3m else 'a mesh force'} and is run with "
            f"force: {settings.force}, so its short waves are wrong. Make it with that force"
        )
