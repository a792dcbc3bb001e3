"""Which runs a config asks for, and where every file goes.

A run's folder is named by a digest of all that its result depends on. Configs that agree on the
physics therefore share runs, and no config can overwrite another's.
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import Any

from dgp.config import Config
from dgp.io.files import read_text
from dgp.io.names import STEPS, snapshot_name
from dgp.settings import GRAVITIES, MIN_GRID, Gravity, SimulationSettings

# Raise this when a change to the code changes the results of runs.
PHYSICS_REVISION = 1


def digest(value: Any) -> str:
    """A short name for some JSON."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:10]


def _changed(settings: Any) -> dict[str, Any]:
    """What differs from the built-in defaults, so that a new key leaves old digests alone."""
    return dict(settings.model_dump(exclude_defaults=True))


@dataclass(frozen=True)
class Run:
    """One simulation. `name` is its folder under runs/."""

    name: str
    box: float
    seed: int
    gravity: Gravity
    simulation: SimulationSettings


@dataclass(frozen=True)
class RunFiles:
    """The files of one run, or their patterns if `folder` ends in a wildcard."""

    folder: Path
    config: Config

    @property
    def steps(self) -> Path:
        return self.folder / STEPS

    @property
    def snapshots(self) -> list[Path]:
        """From the earliest to z = 0."""
        return [self.folder / snapshot_name(z) for z in self._redshifts]

    @property
    def keep(self) -> Path:
        """An empty file that protects the snapshots from other configs that share the run."""
        return self.folder / "keep_snapshots"

    @property
    def spectra(self) -> list[Path]:
        return [self.folder / f"power_z{z:.2f}.csv" for z in self._redshifts]

    @property
    def halos(self) -> Path:
        return self.folder / f"halos_n{self.config.analysis.catalogue_particles}.csv"

    @property
    def profiles(self) -> Path:
        return self.folder / f"profiles_n{self.config.analysis.catalogue_particles}.csv"

    @property
    def slices(self) -> Path:
        return self.folder / "slices.csv"

    def log(self, stage: str) -> Path:
        return self.folder / "logs" / f"{stage}.log"

    def benchmark(self, stage: str) -> Path:
        return self.folder / "logs" / f"{stage}.tsv"

    @property
    def _redshifts(self) -> list[float]:
        return sorted(self.config.simulation.redshifts, reverse=True)


class Plan:
    """The campaign of one config. Its tables and figures go to the folder `name`."""

    def __init__(self, config: Config, name: str = "") -> None:
        self.config = config
        self.root = Path(config.campaign.results)
        self.folder = self.root / name
        self.store = self.root / "runs"

    @cached_property
    def linear_digest(self) -> str:
        """Of all that linear theory depends on. A spectrum file counts by its text alone."""
        config = self.config
        source = _changed(config.linear_power)
        if "path" in source:
            from dgp.io.spectrum_files import MAX_MEGABYTES

            source["path"] = digest(read_text(Path(source["path"]), MAX_MEGABYTES))
        start = config.initial_conditions.redshift
        return digest([PHYSICS_REVISION, _changed(config.cosmology), source, start])

    @property
    def linear_power(self) -> Path:
        return self.store / f"linear_power-{self.linear_digest}.csv"

    @property
    def solver_settings(self) -> dict[str, Any]:
        """What the code tests depend on."""
        return self.config.simulation.model_dump(
            include={"n_grid", "solver", "tolerance", "precision"}
        )

    @property
    def result_settings(self) -> dict[str, Any]:
        """What the tables and figures depend on."""
        unread: Any = {
            "checkpoint": {"minutes"},
            "campaign": {"keep_snapshots"},
            "simulation": {"max_iterations"},
        }
        return self.config.model_dump(exclude=unread)

    def code_test(self, name: str) -> Path:
        """These are slow on large grids, so they are kept with the runs."""
        return self.store / f"{name}-{digest([PHYSICS_REVISION, self.solver_settings])}.csv"

    def store_log(self, name: str, suffix: str) -> Path:
        return self.store / "logs" / f"{name}.{suffix}"

    def table(self, name: str) -> Path:
        return self.folder / "tables" / f"{name}.csv"

    def figure(self, name: str, suffix: str) -> Path:
        return self.folder / "figures" / f"{name}.{suffix}"

    def scorecard(self, suffix: str) -> Path:
        return self.folder / f"scorecard.{suffix}"

    def log(self, name: str) -> Path:
        return self.folder / "logs" / f"{name}.log"

    def benchmark(self, name: str) -> Path:
        return self.folder / "logs" / f"{name}.tsv"

    def files(self, run: Run | str) -> RunFiles:
        return RunFiles(self.store / (run if isinstance(run, str) else run.name), self.config)

    @cached_property
    def roles(self) -> dict[str, list[Run]]:
        """The runs of each gravity type, and the auxiliary ones, which use the lowest seed."""
        campaign, simulation = self.config.campaign, self.config.simulation
        boxes, first = campaign.boxes, min(campaign.seeds)
        roles: dict[str, list[Run]] = {}
        for gravity in (each for each in GRAVITIES if each in campaign.gravities):
            roles[gravity] = [self._run(b, seed, gravity) for seed in campaign.seeds for b in boxes]
        if "full_dgp" not in roles:
            return roles

        def auxiliary(gravity: Gravity, boxes: Any = boxes, **changes: Any) -> list[Run]:
            return [self._run(box, first, gravity, **changes) for box in boxes]

        if simulation.smoothing_cells:
            roles["smoothed_linear"] = auxiliary("linear_dgp", smooth_linear=True)
            roles["unsmoothed_linear"] = auxiliary("linear_dgp", smooth_linear=False)
            roles["unsmoothed_full"] = auxiliary("full_dgp", smoothing_cells=0.0)
        grids = [n for n in (simulation.n_grid // 2, simulation.n_grid // 4) if n >= MIN_GRID]
        roles["fine"] = auxiliary("gr")
        roles["coarse"] = [run for n in grids for run in auxiliary("gr", n_grid=n)]
        extremes = sorted({max(boxes), min(boxes)})
        roles["time_derivatives"] = auxiliary("full_dgp", extremes, time_derivatives=True)
        roles["profiles"] = [run for run in roles["full_dgp"] if run.box == min(boxes)]
        roles["slices"] = auxiliary("full_dgp", [min(boxes)])
        return roles

    @property
    def comparisons(self) -> list[tuple[Gravity, Gravity]]:
        """Each gravity type of the campaign, paired with each simpler one as its baseline."""
        present = [gravity for gravity in GRAVITIES if gravity in self.roles]
        return [(gravity, baseline) for baseline, gravity in combinations(present, 2)]

    def runs_for(self, *roles: str) -> Iterator[Run]:
        """The runs of those of these roles that the campaign has."""
        return (run for role in roles for run in self.roles.get(role, []))

    @cached_property
    def runs(self) -> dict[str, Run]:
        """Every run once, by name."""
        return {run.name: run for run in self.runs_for(*self.roles)}

    def run_settings(self, name: str) -> dict[str, Any]:
        """All that a run's result depends on, besides the table of linear power."""
        run = self.runs[name]
        return {
            "box": run.box,
            "seed": run.seed,
            "gravity": run.gravity,
            "simulation": _changed(run.simulation),
            "initial_conditions": _changed(self.config.initial_conditions),
        }

    def _run(self, box: float, seed: int, gravity: Gravity, **changes: Any) -> Run:
        given = self.config.simulation.model_dump() | changes
        # A setting that a run never reads must not change its name.
        unread = {"max_iterations"}
        if gravity != "full_dgp":
            unread |= {"solver", "tolerance", "time_derivatives"}
        if gravity != "linear_dgp":
            unread.add("smooth_linear")
        if gravity == "gr" or (gravity == "linear_dgp" and not given["smooth_linear"]):
            unread.add("smoothing_cells")
        given["redshifts"] = sorted(given["redshifts"], reverse=True)
        settings = SimulationSettings(**{key: given[key] for key in given.keys() - unread})
        physics = [self.linear_digest, _changed(self.config.initial_conditions), _changed(settings)]
        name = f"L{box:g}_N{settings.n_grid}_seed{seed}/{gravity}-{digest([box, *physics])}"
        return Run(name, box, seed, gravity, settings)
