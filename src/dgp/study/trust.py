"""What a study's settings leave of the limits that we measured with the usual ones.

Each key has a share, from 0 to 1. Their product multiplies every k_max, and its cube divides every
mass_min. A share is 0 unless we have measured what that value does: see docs/forces.md.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dgp.analysis.resolution import boost_limit, mesh_limit, power_limit
from dgp.config.errors import WARNING, collected
from dgp.config.settings import (
    LATE_HALO_PARTICLES,
    P3M_HALO_PARTICLES,
    PAPER_HALO_PARTICLES,
    InitialSettings,
    SimulationSettings,
    late_steps,
)
from dgp.nbody.stepping import schedule
from dgp.study.plan import OLD_HALOS, ModelPlan
from dgp.theory.late_start import lattice_sigma, start_time
from dgp.theory.linear import LinearTheory
from dgp.theory.models import gravity_model

_USUAL = SimulationSettings()
_MESH_STEPS = 64
# The particles that p3m needs within each sphere, over those that it needs for M200m.
_INNER = {"200m": 1, "200c": 1, "500c": 1, "concentration": 10}


class Case(NamedTuple):
    """One run, but for its seed."""

    theory: LinearTheory
    initial: InitialSettings
    run: SimulationSettings
    box: float

    @property
    def spacing(self) -> float:
        return self.box / self.run.n_grid

    @property
    def start(self) -> float:
        """Its scale factor."""
        if not self.initial.late:
            return self.initial.a
        return start_time(self.theory, self.spacing, self.initial, self.run)

    @property
    def steps(self) -> float:
        """Fewer than stated if crowded outputs use them up, and so leave the others long."""
        lengths = np.diff(np.array(schedule(self.start, self.run)) ** 0.85)
        return float(min(len(lengths), 1.5 * lengths.sum() / lengths.max()))


def _steps(case: Case) -> float:
    """Their error goes as k^1.5/steps²."""
    least = 0 if case.initial.late else _USUAL.step_count
    usual = max(late_steps(case.spacing), least) if case.run.p3m else _MESH_STEPS
    return float((case.steps / usual) ** (4 / 3))


def _start(case: Case) -> float:
    """A lattice loses power for as long as it lasts, and perturbation theory fails late."""
    if case.initial.late:
        usual = start_time(case.theory, case.spacing, InitialSettings(method="3lpt"), _USUAL)
        earlier = usual / case.start if case.run.p3m else min(usual / case.start, 1)
        return 1 if 0.9 <= earlier <= 2.1 else 0.4 * (earlier <= 5)
    if (earlier := InitialSettings().a / case.start) <= 1:
        return earlier * (earlier >= 0.5)
    return (1 + math.log(earlier) / 1.25) ** -0.5 if case.run.p3m else 1


def _softening(case: Case) -> float:
    """A smaller one is no safer: near particles then scatter faster than the steps can follow."""
    return _USUAL.softening / case.run.softening * (case.run.softening >= _USUAL.softening)


# These change no error, or the limits and the shares below already follow them.
HARMLESS = {
    *("n_grid", "force", "redshifts", "light_cone", "fixed_amplitudes", "paired"),
    *("solver", "max_iterations", "precision", "time_derivatives"),
}
SHARES: dict[str, Callable[[Case], float]] = {
    "redshift": _start,
    "method": lambda x: x.initial.method in ("2lpt", "3lpt"),
    "steps": _steps,
    "stepping": lambda x: x.run.stepping == "growth" or x.steps * x.initial.a >= 5,
    "mesh_factor": lambda x: _USUAL.mesh_factor <= x.run.mesh_factor <= 4,
    "field_factor": lambda x: _USUAL.field_factor <= x.run.field_factor <= 5,
    "softening": _softening,
    "step_accuracy": lambda x: x.run.step_accuracy <= _USUAL.step_accuracy,
    "substeps": lambda x: x.initial.late or x.run.substeps != "density",
    "smoothing_cells": lambda x: 1 / max(x.run.smoothing_cells, 1),
    "smooth_linear": lambda x: not x.run.smooth_linear,
    "stencil": lambda x: x.run.conservative or not x.run.p3m,
    "tolerance": lambda x: x.run.tolerance <= _USUAL.tolerance,
}
_STEPS, _BOX = "simulation.steps", "campaign.boxes"


def shortfalls(case: Case) -> dict[str, float]:
    """The shares that are below 1. A key that this file does not know must have its default."""
    contrast = lattice_sigma(case.theory, case.spacing, case.start)
    shares = {_BOX: float(contrast >= case.run.least_contrast)}
    for section, settings in ("initial_conditions", case.initial), ("simulation", case.run):
        for key, value in settings:
            known = key in HARMLESS or value == settings.defaults()[key]
            shares[f"{section}.{key}"] = float(SHARES[key](case) if key in SHARES else known)
    return {key: share for key, share in shares.items() if share < 1}


class Limits:
    """Those of one model in one box. Its gravity types are compared, so they have the same."""

    def __init__(self, plan: ModelPlan, theory: LinearTheory, box: float) -> None:
        self._config, self._resolved = plan.config, gravity_model(plan.cosmology).resolved_share
        self.shortfalls: dict[str, float] = {}
        for run in dict.fromkeys(x.simulation for x in plan.runs.values() if x.box == box):
            self._case = Case(theory, plan.config.initial_conditions, run, box)
            self.shortfalls |= shortfalls(self._case)
        self._share = math.prod(self.shortfalls.values())

    def k_max(self, redshift: float, *, of_boost: bool = False) -> float:
        """The wavenumber up to which P(k), or a boost, has converged, in h/Mpc."""
        case = self._case
        if not case.run.p3m:
            others = math.prod(share for key, share in self.shortfalls.items() if key != _STEPS)
            steps = case.steps if _STEPS in self.shortfalls else math.inf
            return others * mesh_limit(case.run, case.box, steps)
        limit = boost_limit if of_boost and not self._resolved else power_limit
        most = (self._resolved or math.inf) * math.pi / case.spacing
        return self._share * min(limit(*case, 1 / (1 + redshift)), most)

    @property
    def measured_particles(self) -> int:
        """Those of the smallest halo whose count we have found right."""
        p3m = LATE_HALO_PARTICLES if self._case.initial.late else P3M_HALO_PARTICLES
        return p3m["halo_particles"] if self._case.run.p3m else PAPER_HALO_PARTICLES

    def mass_min(self, of: str = "200m") -> float:
        """The lowest resolved mass of a definition, or M200c of a "concentration", in M☉/h."""
        if not self._share or not (of == "200m" or self._case.run.p3m):
            return math.inf
        particles = max(self._config.analysis.halo_particles, _INNER[of] * self.measured_particles)
        mass = particles * (self._config.cosmology.mean_density * self._case.spacing**3)
        return mass / self._share**3

    def reasons(self) -> Iterator[str]:
        """Why they are not the usual ones."""
        for key, share in self.shortfalls.items():
            cause = f"{key} is outside the range in which we have measured the errors"
            if key == _BOX:
                cause = f"the box of {self._case.box:g} Mpc/h is so large that rounding rules it"
            elif key == _STEPS:
                cause = f"{key} gives longer steps than those for which we measured the errors"
            elif key.endswith(".redshift") and self._case.initial.redshift is None:
                cause = "the first output, or the light cone, forces an unusually early start"
            effect = "k_max and mass_min allow for that" if share else "no bin is trusted"
            yield f"{cause}, so {effect} (docs/forces.md)"
        if self._config.analysis.mass_definitions and not self._case.run.p3m:
            yield "only force: p3m resolves a halo's inside, so no mass but 200m is trusted"
        if self._config.analysis.halo_particles < (least := self.measured_particles):
            yield (
                f"analysis.halo_particles is below the {least} particles from which these runs "
                f"resolve a halo, so mass_min is that of {least}"
            )


def trust_warnings(plan: ModelPlan) -> list[str]:
    """For a dry run, with the fit that stands for any linear spectrum in a moment."""
    from dgp.jobs.linear_power import linear_theory

    config = plan.config
    with collected():
        source = config.linear_power
        quick = source if source.path else source.model_copy(update={"source": "eisenstein_hu"})
        theory = linear_theory(config.cosmology, quick, config.initial_conditions)
        reasons = [x for box in config.campaign.boxes for x in Limits(plan, theory, box).reasons()]
    reasons += [OLD_HALOS] * plan.lacks_halo_traits
    return [WARNING + reason for reason in dict.fromkeys(reasons)]
