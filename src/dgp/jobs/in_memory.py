"""The jobs of the Python interface that take arrays, and open no file."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from dgp.analysis.lensing import SkyMaps, check_lensing, sky_maps
from dgp.compute.machine import require_memory
from dgp.config.arguments import as_floats, as_scale_factors, checked
from dgp.config.errors import DGPError
from dgp.config.gravity_types import gravity_type
from dgp.config.settings import SimulationSettings
from dgp.gravity.potential import DTYPES, make_solver
from dgp.jobs.needs import field_bytes, require_run_memory
from dgp.mesh.grid import as_grid, nodes
from dgp.mesh.poisson import solve_poisson
from dgp.mesh.smoothing import smoothed
from dgp.nbody.particles import Particles, check_box
from dgp.nbody.simulation import Simulation
from dgp.nbody.start.initial import suited_to_start
from dgp.nbody.start.lattice import fitted_mesh
from dgp.theory.cosmology import Cosmology
from dgp.theory.models import gravity_model


@dataclass(frozen=True)
class Evolution:
    """The particles at each redshift of the settings, a row for each step, and any light cone."""

    snapshots: dict[float, Particles]
    steps: pd.DataFrame
    light_cone: SkyMaps | None = None


@checked
def simulate(
    particles: Particles, cosmology: Cosmology, gravity: str, settings: SimulationSettings
) -> Evolution:
    """Evolve a copy of the particles in memory. `gravity` is gr, linear or full."""
    settings = fitted_mesh(settings, len(particles))
    settings = suited_to_start(settings, particles)
    if settings.light_cone:
        check_lensing(cosmology, gravity_type(gravity))
    require_run_memory(settings, gravity_type(gravity), len(particles), in_memory=True)
    simulation = Simulation(particles.copy(), cosmology, gravity_type(gravity), settings)
    outputs: list[Particles] = []
    while not simulation.finished:
        simulation.step(lambda now: outputs.append(now.copy()))
    snapshots = dict(zip(sorted(settings.redshifts, reverse=True), outputs, strict=True))
    maps = sky_maps(simulation.cone, simulation.gravity) if simulation.cone else None
    return Evolution(snapshots, pd.DataFrame(simulation.log), maps)


@dataclass(frozen=True)
class Field:
    """The dimensionless scalar field φ, with zero mean, and how the solver fared."""

    phi: NDArray[Any]
    iterations: int
    residual: float
    complex_share: float  # of the cells, where the equation has no real root


@checked
def solve_field(
    delta: ArrayLike,
    cosmology: Cosmology,
    box: float,
    a: float = 1.0,
    settings: SimulationSettings | None = None,
) -> Field:
    """Solve the full field equation for a periodic cube of δ = ρ/ρ̄ − 1, `box` Mpc/h on a side.

    Of the settings, smoothing_cells, solver, stencil, tolerance, max_iterations and precision
    count. The default is no smoothing.
    """
    settings = settings or SimulationSettings(smoothing_cells=0)
    check_box(box)
    a = as_scale_factors(a)
    gravity_model(cosmology).check_start(a)
    if shape := getattr(delta, "shape", ()):  # before any of it is read or copied
        held, n = getattr(delta, "nbytes", 0), round(math.prod(shape) ** (1 / 3))
        require_memory(held + field_bytes(settings, n), f"the field on a {n}³ grid")
    cube = as_floats(delta, "density contrasts")
    if cube.ndim != 3 or len(set(cube.shape)) != 1 or len(cube) < 4:
        raise DGPError(f"expected a cube of 4³ values or more, got the shape {cube.shape}")
    if cube.min() < -1.001:
        raise DGPError(f"a density contrast cannot be below −1, got {cube.min():g}")
    mean = float(cube.mean(dtype=np.float64))
    if abs(mean) > 0.05:
        raise DGPError(f"the density contrast has a mean of {mean:.3g}: pass ρ/ρ̄ − 1, not ρ")

    density = as_grid(cube, DTYPES[settings.precision])
    nodes(density)[...] -= mean
    source = smoothed(density, settings.smoothing_cells, cosmology.coupling(a))
    laplacian, convergence = make_solver(settings).solve(source)
    phi = nodes(solve_poisson(laplacian)) * gravity_model(cosmology).field_unit(a, box / len(cube))
    return Field(phi, convergence.iterations, convergence.relative, convergence.complex_share)
