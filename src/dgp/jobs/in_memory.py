"""The jobs of the Python interface that take arrays, and open no file."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from dgp.analysis.lensing import SkyMaps, check_lensing, sky_maps
from dgp.compute.machine import require_memory
from dgp.config.arguments import as_floats, as_scale_factors, checked
from dgp.config.errors import DGPError, warn
from dgp.config.gravity_types import FULL, gravity_type
from dgp.config.settings import SimulationSettings
from dgp.gravity.field import field_of
from dgp.io.snapshots.agreement import check_cosmology
from dgp.jobs.needs import field_bytes, require_run_memory
from dgp.mesh.grid import DTYPES, as_grid, nodes
from dgp.mesh.smoothing import smoothed
from dgp.nbody.particles import Particles, check_box, made_in
from dgp.nbody.simulation import Simulation
from dgp.nbody.start.initial import suited_to_start
from dgp.nbody.start.lattice import fitted_mesh
from dgp.theory.cosmology import Cosmology
from dgp.theory.models import gravity_model

_EMPTY = -1.001  # δ, with room for rounding
_SOLVER_KEYS = {"smoothing_cells", "solver", "tolerance", "max_iterations", "precision"}


@dataclass(frozen=True)
class Evolution:
    """The results of one run.

    Attributes:
        snapshots: The particles at each output, by its redshift. So `snapshots[0]` is today's.
        steps: A row for each time step, as in a run's `steps.csv`. Among its columns are the scale
            factor `a`, the wall-clock `seconds`, and the field solver's `iterations` and
            `residual`.
        light_cone: The maps of the sky, if the settings ask for a light cone.
    """

    snapshots: dict[float, Particles]
    steps: pd.DataFrame
    light_cone: SkyMaps | None = None


@checked
def simulate(
    particles: Particles, cosmology: Cosmology, gravity: str, settings: SimulationSettings
) -> Evolution:
    """Evolve particles to each output redshift of the settings.

    All outputs are held in memory and there are no checkpoints, so use the command `dgp simulate`
    for a large run.

    Args:
        particles: The start, such as that of `initial_conditions`. It is copied, and not changed.
        cosmology: The universe and its theory of gravity. You get a warning if the particles were
            made in another, or if their file states another.
        gravity: The gravity type. `"gr"` is standard gravity on the model's expansion history,
            `"linear"` adds the fifth force with no screening, and `"full"` solves the non-linear
            field equation. `"linear_dgp"` and `"full_dgp"` mean the same as the last two.
        settings: The force, the time steps and the output redshifts.

    Returns:
        The particles at each output, a log of the steps, and any light cone.
    """
    settings = fitted_mesh(settings, len(particles))
    settings = suited_to_start(settings, particles)
    settings = gravity_model(cosmology).suited(settings, gravity_type(gravity))
    try:
        check_cosmology("the start", made_in(particles), cosmology)
    except DGPError as error:  # earlier releases ran it, so their programs must not stop here
        warn(str(error))
    if settings.light_cone:
        check_lensing(cosmology, gravity_type(gravity))
    require_run_memory(settings, gravity_type(gravity), len(particles), in_memory=True)
    particles = replace(particles.copy(), _made_in=cosmology)
    simulation = Simulation(particles, cosmology, gravity_type(gravity), settings)
    outputs: list[Particles] = []
    while not simulation.finished:
        simulation.step(lambda now: outputs.append(now.copy()))
    snapshots = dict(zip(sorted(settings.redshifts, reverse=True), outputs, strict=True))
    maps = sky_maps(simulation.cone, simulation.gravity) if simulation.cone else None
    return Evolution(snapshots, pd.DataFrame(simulation.log), maps)


@dataclass(frozen=True)
class Field:
    """A solution of the field equation.

    Attributes:
        phi: The dimensionless scalar field φ, with the shape of the density. The fifth force's
            potential is φ/2, in units of c². In f(R) it is f̄_R − f_R, and otherwise its mean is 0.
        iterations: The number of iterations that the solver took.
        residual: The equation's rms residual over its rms source.
        complex_share: The fraction of the cells in which the equation has no real root. That
            happens in the voids of some models, but never in DGP.
    """

    phi: NDArray[Any]
    iterations: int
    residual: float
    complex_share: float


@checked
def solve_field(
    delta: ArrayLike,
    cosmology: Cosmology,
    box: float,
    a: float = 1.0,
    settings: SimulationSettings | None = None,
) -> Field:
    """Solve the non-linear equation of the scalar field, for a density of your own.

    Args:
        delta: The density contrast δ = ρ/ρ̄ − 1 on a periodic cubic mesh, of 4³ cells or more.
        cosmology: The universe and its theory of gravity.
        box: The side of the cube in comoving Mpc/h.
        a: The scale factor.
        settings: The solver's settings. Only `smoothing_cells`, `solver`, `stencil`, `tolerance`,
            `max_iterations` and `precision` are read. Without settings, δ is not smoothed. f(R)
            reads only the last three, and needs a mesh of 1, 3, 5 or 7 times a power of two.

    Returns:
        The field, and how well it solves the equation.
    """
    settings = settings or SimulationSettings(smoothing_cells=0)
    of_mesh = settings.model_dump(include=_SOLVER_KEYS)
    of_mesh |= {"stencil": "conservative"} if settings.conservative else {}
    settings = gravity_model(cosmology).suited(SimulationSettings(**of_mesh), FULL)
    check_box(box)
    a = as_scale_factors(a)
    gravity_model(cosmology).check_start(a)
    if shape := getattr(delta, "shape", ()):  # before any of it is read or copied
        held, n = getattr(delta, "nbytes", 0), round(math.prod(shape) ** (1 / 3))
        require_memory(held + field_bytes(settings, n), f"the field on a {n}³ grid")
    cube = as_floats(delta, "density contrasts")
    if cube.ndim != 3 or len(set(cube.shape)) != 1 or len(cube) < 4:
        raise DGPError(f"expected a cube of 4³ values or more, got the shape {cube.shape}")
    if cube.min() < _EMPTY:
        raise DGPError(f"a density contrast cannot be below −1, got {cube.min():g}")
    mean = float(cube.mean(dtype=np.float64))
    if abs(mean) > 0.05:
        raise DGPError(f"the density contrast has a mean of {mean:.3g}: pass ρ/ρ̄ − 1, not ρ")

    density = as_grid(cube, DTYPES[settings.precision])
    nodes(density)[...] -= mean
    field = field_of(cosmology, settings, cell := box / len(cube))
    source = smoothed(density, settings.smoothing_cells, field.weight(a))
    laplacian, convergence = field.solve(source, a)
    phi = nodes(field.potential(laplacian)) * gravity_model(cosmology).field_unit(a, cell)
    return Field(phi, convergence.iterations, convergence.relative, convergence.complex_share)
