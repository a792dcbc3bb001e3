"""When the forces are evaluated, and the kick and drift factors in between.

With p = a² dx/dt over H0, and the force F = −∇Ψ/μ in units of (3/2) Ω_m H0²/a:

    dx/da = p/(a³E),    dp/da = (3/2) Ω_m μ F/(a²E)
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from dgp.config.errors import DGPError
from dgp.config.gravity_types import Gravity
from dgp.config.settings import SimulationSettings
from dgp.theory.cosmology import Cosmology
from dgp.theory.couplings import couplings
from dgp.theory.growth import growth

# Steps are equal in a to this power. The paper's are equal in a.
_SPACING = {"growth": 0.85, "leapfrog": 1.0}


class Step(NamedTuple):
    """The scale factor of a force, and those of the forces before and after it, if any."""

    number: int
    before: float
    a: float
    after: float

    @property
    def behind(self) -> float:
        """Where the last kick ended."""
        return (self.before + self.a) / 2

    @property
    def ahead(self) -> float:
        """Where this one ends."""
        return (self.a + self.after) / 2


def output_times(a_start: float, redshifts: Sequence[float]) -> list[float]:
    """The scale factors of the outputs, in order."""
    times = sorted(1 / (1 + z) for z in redshifts)
    if times[0] <= a_start:
        raise DGPError(
            f"the output at z = {max(redshifts):g} is not after the start at "
            f"z = {1 / a_start - 1:.6g}: change simulation.redshifts"
        )
    return times


def schedule(a_start: float, settings: SimulationSettings) -> list[float]:
    """The steps + 1 scale factors of a run, which land exactly on every output."""
    power = _SPACING[settings.stepping]
    outputs = output_times(a_start, settings.redshifts)
    marks = np.array([a_start, *outputs]) ** power
    spans = np.diff(marks)
    counts = np.ones(len(spans), int)
    for _ in range(settings.step_count - len(spans)):
        counts[np.argmax(spans / (counts + 0.5))] += 1
    times = [a_start]
    for low, high, count, output in zip(marks, marks[1:], counts, outputs, strict=False):
        times += [*(np.linspace(low, high, count + 1)[1:-1] ** (1 / power)).tolist(), output]
    return times


class Leapfrog:
    """The paper's factors: each derivative is held at its value in the middle of the step."""

    def __init__(self, cosmology: Cosmology, gravity: Gravity) -> None:
        self._cosmology, self._gravity = cosmology, gravity

    def kick(self, start: float, stop: float, a: float) -> float:
        """Δp/F from `start` to `stop`, for the force at `a`."""
        cosmology = self._cosmology
        pull = 1.5 * cosmology.omega_m * sum(couplings(cosmology, self._gravity, a))
        return float(pull * (stop - start) / (a**2 * cosmology.expansion(a)))

    def drift(self, start: float, stop: float, a: float) -> float:
        """Δx/p from `start` to `stop`, for the momentum at `a`."""
        return float((stop - start) / (a**3 * self._cosmology.expansion(a)))


class GrowthLeapfrog:
    """Factors that are exact for the run's own linear growing mode (Feng et al. 2016).

    That mode has x ∝ F ∝ D and p ∝ a² E f D.
    """

    def __init__(self, cosmology: Cosmology, gravity: Gravity) -> None:
        mode = growth(cosmology, gravity)
        # Each is needed several times, and holds the interpreter lock.
        self._factor = factor = cache(lambda a: float(mode.factor(a)))
        self._momentum = cache(
            lambda a: float(a**2 * cosmology.expansion(a) * mode.rate(a) * factor(a))
        )

    def kick(self, start: float, stop: float, a: float) -> float:
        return (self._momentum(stop) - self._momentum(start)) / self._factor(a)

    def drift(self, start: float, stop: float, a: float) -> float:
        return (self._factor(stop) - self._factor(start)) / self._momentum(a)


STEPPERS: dict[str, type[Leapfrog | GrowthLeapfrog]] = {
    "growth": GrowthLeapfrog,
    "leapfrog": Leapfrog,
}
