"""One step of p3m: a kick from the meshes, then the short-range force in steps of its own.

A particle on level ℓ takes 2^ℓ short-range kicks in one step, evenly spaced in τ = ∫ da/(a³E). In
that time dx/dτ = p and dp/dτ = (3/2) Ω_m a μ F. All particles drift together.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from dgp.config.arrays import Array
from dgp.config.errors import DGPError
from dgp.config.gravity_types import Gravity
from dgp.config.settings import SimulationSettings
from dgp.gravity.p3m import short_range, split
from dgp.gravity.p3m.meshes import meshes_for
from dgp.gravity.p3m.order import Rows
from dgp.gravity.p3m.tree import Tiles
from dgp.gravity.solver import Convergence
from dgp.mesh.columns import Positions, drift
from dgp.mesh.grid import Grid
from dgp.nbody.particles import Particles, arrays_of
from dgp.nbody.stepping import STEPPERS, Step
from dgp.theory.cosmology import Cosmology
from dgp.theory.couplings import couplings

_FINEST = 7
_TICKS = 2**_FINEST
_MIXED = 3.0  # spacings that particles have typically travelled when their lattice is gone
_BALL = 1.5  # the radius of a uniform ball over that of a Plummer sphere with the same depth


def _half_kicks(span: float) -> Array:
    """Half the time step of each level, in a step of this length."""
    return span / 2.0 ** np.arange(1, _FINEST + 2)


class P3MMover:
    """Between steps it keeps the particles' `levels`, and its `field` the last solution."""

    def __init__(
        self,
        particles: Particles,
        cosmology: Cosmology,
        gravity: Gravity,
        settings: SimulationSettings,
    ) -> None:
        self._particles, self._cosmology, self._gravity = particles, cosmology, gravity
        self._factors = STEPPERS[settings.stepping](cosmology, gravity)
        self._meshes = meshes_for(cosmology, gravity, settings, len(particles), particles.box)
        self.field = self._meshes.field
        self.levels = np.zeros(len(particles), np.uint8)
        self._depths = np.zeros(len(particles) * self._meshes.keeps_depths, np.float32)

        self._spacing = particles.box / len(particles) ** (1 / 3)
        self._softening, self._accuracy = settings.softening * self._spacing, settings.step_accuracy
        self._finest, self._by_density = _FINEST, settings.substeps == "density"
        self._top = 0  # the finest level that a particle is on

    def state(self) -> dict[str, Any]:
        """What it keeps between steps."""
        return {"levels": self.levels} | ({"depths": self._depths} if len(self._depths) else {})

    def restore(self, saved: Mapping[str, Any]) -> None:
        """The reverse of `state`."""
        self.levels[...] = saved["levels"]
        if len(self._depths):
            self._depths[...] = saved["depths"]

    def advance(
        self,
        step: Step,
        output: Callable[[], None] | None,
        watch: Callable[[Grid], None] | None,
        before_drift: Callable[[], Positions | None],
    ) -> Convergence | None:
        """Kick across step.a, with a stop there for an `output`, and drift. `watch` is handed ψ."""
        (_, before, a, after), factors, meshes = step, self._factors, self._meshes
        positions, momenta, ids = arrays_of(self._particles)

        span = factors.drift(a, after, step.ahead)
        self._adapt(a, span)
        rows = Rows(positions, momenta, ids, self.levels, positions[:0], self._depths)
        self._tiles = tiles = Tiles(rows, meshes.reach, min(meshes.n_mesh, meshes.n_field))
        closing, opening = _half_kicks(factors.drift(before, a, step.behind)), _half_kicks(span)
        # Particles that take whole steps get the meshes' factors, which suit the growing mode.
        whole = factors.kick(step.behind, step.ahead, a) / self._pull(a) / (closing[0] + opening[0])
        closing[0], opening[0] = whole * closing[0], whole * opening[0]

        meshes.staggered = step.number % 2 == 1
        convergence = meshes.solve_field(rows, tiles.turns, a, watch)

        def kick(start: float, stop: float, closing: Array, opening: Array) -> None:
            factor = factors.kick(start, stop, a) * self._particles.box
            meshes.kick(rows, tiles.turns, a, factor)
            self._kick_pairs(a, 0, closing, opening, span, factor)

        behind = step.behind
        if output:
            kick(behind, a, closing, 0 * opening)
            meshes.vacate()
            output()
            closing, behind = 0 * closing, a
        if after > a:
            kick(behind, step.ahead, closing, opening)
            if (earlier := before_drift()) is not None:
                tiles.rows = rows._replace(carried=earlier)
            self._drift_in_substeps(a, after, span)
        del self._tiles
        meshes.added = None
        return convergence

    def _adapt(self, a: float, span: float) -> None:
        """Choose the reach of the pairs and the finest level, by the particles' rms momentum."""
        count = len(self._particles)
        sample = arrays_of(self._particles).momenta[:, :: count // 2**14 + 1]
        momentum = np.sqrt(sample.var(axis=1, dtype=float).sum())
        travelled = momentum / (a**2 * self._cosmology.expansion(a))
        mixed = bool(travelled > _MIXED * self._spacing)
        self._meshes.reach = split.reach(self._meshes.n_mesh, count, mixed=mixed)
        # No step need be shorter than that in which this momentum crosses about one softening. The
        # few particles that ask for more would cost a pass over all for each of their steps.
        crossings = span * momentum / (6 * np.sqrt(self._accuracy) * self._softening)
        self._finest = int(np.clip(np.ceil(np.log2(np.fmax(crossings, 4))), 2, _FINEST))

    def _drift_in_substeps(self, start: float, stop: float, span: float) -> None:
        positions, momenta, _ = arrays_of(self._particles)
        tick, halves = 0, _half_kicks(span)
        while tick < _TICKS:
            ticks = _TICKS >> self._top
            if not drift(positions, momenta, span * ticks / _TICKS / self._particles.box):
                raise DGPError(f"a momentum became NaN or infinite at a = {start:.4f}")
            tick += ticks
            if tick < _TICKS:
                coarsest = _FINEST - (tick & -tick).bit_length() + 1  # whose steps end here
                a = start * (stop / start) ** (tick / _TICKS)
                self._kick_pairs(a, coarsest, halves, halves, span)

    def _pull(self, a: float) -> float:
        """dp/dτ over the force."""
        return float(
            1.5 * self._cosmology.omega_m * a * sum(couplings(self._cosmology, self._gravity, a))
        )

    def _kick_pairs(
        self,
        a: float,
        coarsest: int,
        closing: Array,
        opening: Array,
        span: float,
        factor: float = 0.0,
    ) -> None:
        """`factor` is that of the meshes' kick at the same time, if there is one."""
        reach = self._meshes.reach
        radius = reach * self._particles.box
        ball = min(_BALL * self._softening / radius, 0.5)
        pairs = short_range.Pairs(reach, ball)
        unit = 1.5 * self._cosmology.omega_m * a * self._spacing**3 / (4 * np.pi * radius**2)
        urgency = unit * span**2 / (2 * self._accuracy * self._softening)
        if self._by_density:  # for 4πGρ Δt² < 4 step_accuracy
            urgency = 1.5 * self._cosmology.omega_m * a * span**2 / (4 * self._accuracy)
        kicks = short_range.Kicks(
            coarsest,
            self._finest,
            unit * closing,
            unit * opening,
            urgency=float(urgency),
            by_density=self._by_density,
        )
        strengths = self._meshes.strengths(self._tiles.rows, a, ball, factor)
        self._top = short_range.kick(self._tiles, pairs, kicks, strengths, self._meshes.room)
