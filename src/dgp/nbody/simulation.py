"""The run loop: the times of the steps, their outputs and their log."""

import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from dgp.config.gravity_types import Gravity
from dgp.config.settings import SimulationSettings
from dgp.gravity.solver import Convergence
from dgp.gravity.vainshtein.quasi_static import neglected_terms
from dgp.mesh.columns import Positions
from dgp.mesh.grid import Grid, as_grid, nodes
from dgp.nbody.light_cone import LightCone
from dgp.nbody.mesh_mover import MeshMover
from dgp.nbody.p3m_mover import P3MMover
from dgp.nbody.particles import Particles, arrays_of
from dgp.nbody.rounding import warn_of_rounding
from dgp.nbody.start.initial import warn_of_another_run
from dgp.nbody.start.lattice import shift_to_centres, translate
from dgp.nbody.stepping import Step, output_times, schedule
from dgp.theory.cosmology import Cosmology
from dgp.theory.models import gravity_model


class Simulation:
    """Moves particles in place, one step at a time."""

    def __init__(
        self,
        particles: Particles,
        cosmology: Cosmology,
        gravity: Gravity,
        settings: SimulationSettings,
    ) -> None:
        gravity_model(cosmology).check_start(particles.a)
        settings = gravity_model(cosmology).suited(settings, gravity)
        warn_of_another_run(particles, gravity, settings)
        warn_of_rounding(particles, cosmology, settings)
        self.cosmology, self.gravity, self.settings = cosmology, gravity, settings
        self._cell = particles.box / settings.meshes(len(particles))[1]  # of the field
        self.times = schedule(particles.a, settings)
        self.outputs = output_times(particles.a, settings.redshifts)

        self.particles = particles
        cone = settings.light_cone
        self.cone = LightCone(particles, cosmology, cone, gravity) if cone else None
        kind = P3MMover if settings.p3m else MeshMover
        self.mover = kind(particles, cosmology, gravity, settings)
        # Between outputs the particles are moved by this, to suit the mesh.
        self.shift = (
            [0, 0, 0] if settings.p3m else shift_to_centres(particles, cosmology, settings.n_grid)
        )
        translate(particles, self.shift, 1)
        self.recent_fields: list[Grid] = []
        self.log: list[dict[str, float]] = []
        solver = self.mover.field and self.mover.field.solver
        self._parts = [part for part in (self.mover, solver, self.cone) if part]

    def state(self) -> dict[str, Any]:
        """All that changes as it runs, as arrays and as what JSON can hold."""
        state = {"times": self.times, "a": self.particles.a, "shift": self.shift, "log": self.log}
        state |= {"fields": len(self.recent_fields), **arrays_of(self.particles)._asdict()}
        state |= {f"field_{i}": nodes(each) for i, each in enumerate(self.recent_fields)}
        return state | {key: value for part in self._parts for key, value in part.state().items()}

    def restore(self, saved: Mapping[str, Any]) -> None:
        """The reverse of `state`."""
        self.times, self.particles.a, self.log = saved["times"], saved["a"], saved["log"]
        self.shift = saved.get("shift", [0, 0, 0])
        for name, values in arrays_of(self.particles)._asdict().items():
            values[...] = saved[name]
        self.recent_fields = [as_grid(saved[f"field_{i}"], None) for i in range(saved["fields"])]
        for part in self._parts:
            part.restore(saved)

    @property
    def finished(self) -> bool:
        """Whether the particles have reached the last output."""
        return len(self.log) == len(self.times)

    def step(self, on_output: Callable[[Particles], None]) -> None:
        """Evaluate the force at the particles' time, kick them across it, and drift to the next.

        Between steps the momenta are half a step behind. At an output the kick is split in two,
        and `on_output` sees positions and momenta at the same time.
        """
        clock = time.perf_counter()
        index, times = len(self.log), self.times
        before, after = times[max(index - 1, 0)], times[min(index + 1, len(times) - 1)]
        step = Step(index, before, times[index], after)

        def output() -> None:
            nonlocal clock
            paused = time.perf_counter()
            translate(self.particles, self.shift, -1)
            on_output(self.particles)
            translate(self.particles, self.shift, 1)
            clock += time.perf_counter() - paused

        def before_drift() -> Positions | None:
            return self.cone.remember(step) if self.cone else None

        watch = self._watch_field if self.settings.time_derivatives else None
        stop = output if step.a in self.outputs else None
        convergence = self.mover.advance(step, stop, watch, before_drift)
        if self.cone:
            self.cone.collect(step, self.shift)
        self.particles.a = step.after
        self.log.append(self._record(step.a, time.perf_counter() - clock, convergence))

    def _watch_field(self, field: Grid) -> None:
        self.recent_fields.append(field)
        if len(self.recent_fields) == 3:
            times = self.times[len(self.log) - 2 : len(self.log) + 1]
            terms = neglected_terms(self.cosmology, self._cell, times, self.recent_fields)
            self.log[-1]["t0"], self.log[-1]["t1_minus_t2"] = map(float, terms)
            del self.recent_fields[0]

    def _record(self, a: float, seconds: float, solve: Convergence | None) -> dict[str, float]:
        """A row of the log. Without a field to solve for, its figures are zero."""
        solve = solve or Convergence(0, 0.0, 0.0, 0.0, 0.0)
        unit = abs(gravity_model(self.cosmology).field_unit(a, self._cell))
        return {
            "a": a,
            "seconds": seconds,
            "iterations": solve.iterations,
            "residual": solve.relative,
            "paper_residual": unit * solve.residual,
            "paper_residual_raw": unit * float(np.hypot(solve.residual, solve.constant)),
            "phi_rms": unit * solve.field,
            "complex_share": solve.complex_share,
        }
