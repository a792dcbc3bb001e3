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

from dgp.campaign.revisions import PHYSICS_REVISION, corrections
from dgp.config.gravity_types import GRAVITIES, Gravity
from dgp.config.installation import PACKAGE
from dgp.config.settings import STUDY_KEYS, SimulationSettings
from dgp.io.files import read_text
from dgp.io.names import STEPS, map_names, snapshot_name
from dgp.io.text.config import Config
from dgp.jobs.measurements import MEASUREMENTS
from dgp.theory.cosmology import Cosmology
from dgp.theory.models import gravity_model

# Up to here, to start jobs that measure snapshots would take half as long as the run's steps.
# Above, the paper's runs have no memory to spare for measuring.
_SMALL_GRID = 128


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
    linear_power: Path  # the table that its initial conditions are drawn from
    cosmology: Cosmology | None = None  # that it is evolved in, if not that table's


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
        redshifts = sorted(self.config.simulation.redshifts, reverse=True)
        return [self.folder / snapshot_name(z) for z in redshifts]

    @property
    def maps(self) -> list[Path]:
        """Those of the light cone, if there is one."""
        return [self.folder / name for name in map_names(self.config.simulation.light_cone)]

    @property
    def keep(self) -> Path:
        """An empty file that protects the snapshots from other configs that share the run."""
        return self.folder / "keep_snapshots"

    def of(self, *names: str) -> list[Path]:
        """The products that the config asks of these measurements, each from the earliest on."""
        return [
            self.folder / each.file_name(z, each.least(self.config))
            for each in (MEASUREMENTS[name] for name in names)
            for z in sorted(each.redshifts(self.config), reverse=True)
        ]

    @property
    def measured(self) -> list[Path]:
        """All that is measured of the particles. Counts are made from the catalogues."""
        return self.of(*(name for name in MEASUREMENTS if name != "counts"))

    @property
    def spectra(self) -> list[Path]:
        return self.of("power")

    @property
    def counts(self) -> list[Path]:
        return self.of("counts")

    @property
    def halos(self) -> Path:
        """The catalogue at z = 0."""
        least = self.config.analysis.catalogue_particles
        return self.folder / MEASUREMENTS["halos"].file_name(0, least)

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


def code_digest(*patterns: str) -> str:
    """Changes with the package's files that match, so that their outputs are made again."""
    paths = sorted(path for pattern in patterns for path in PACKAGE.glob(pattern))
    return digest([path.read_text(encoding="utf-8") for path in paths])


class Plan:
    """The campaign of one config. Its tables and figures go to the folder `name`."""

    def __init__(self, config: Config, name: str = "") -> None:
        self.config = config
        self.root = Path(config.campaign.results)
        self.folder = self.root / name
        self.store = self.root / "runs"
        self._seedless: dict[Any, tuple[SimulationSettings, Cosmology | None, list[Any]]] = {}

    @cached_property
    def linear_digest(self) -> str:
        """Of all that linear theory depends on. A spectrum file counts by its numbers alone."""
        config, revision = self.config, PHYSICS_REVISION["linear_theory"]
        source, start = _changed(config.linear_power), config.initial_conditions.shared_redshift

        def named(**file: str) -> str:
            return digest([revision, _changed(config.cosmology), source | file, start])

        if "path" not in source:
            return named()
        from dgp.campaign.stored_spectra import fingerprint, tables_made_from
        from dgp.io.text.spectrum_files import MAX_MEGABYTES, read_spectrum

        path = Path(source["path"])
        table = read_spectrum(path, config.cosmology, config.linear_power.redshift)
        by_numbers = named(path=fingerprint(table))
        if revision > 1 or (self.store / f"linear_power-{by_numbers}.csv").exists():
            return by_numbers
        # The first release named its runs by the file's text, which may have changed since.
        by_text = named(path=digest(read_text(path, MAX_MEGABYTES)))
        stored = [each.stem.split("-")[1] for each in tables_made_from(table, config, self.store)]
        return by_text if by_text in stored else next(iter(stored), by_numbers)

    @cached_property
    def linear_power(self) -> Path:
        return self.store / f"linear_power-{self.linear_digest}.csv"

    def linear_settings(self, digest: str) -> dict[str, Any]:
        """What makes the campaign's table of linear power with this digest."""
        start = {"start_redshift": self.config.initial_conditions.shared_redshift}
        return self.config.model_dump(include={"cosmology", "linear_power"}) | start

    @property
    def result_settings(self) -> dict[str, Any]:
        """What the tables and figures depend on."""
        unread: Any = {
            "checkpoint": {"minutes"},
            "campaign": {"keep_snapshots", "paper", "models", *STUDY_KEYS["campaign"]},
            "analysis": STUDY_KEYS["analysis"] if self.config.campaign.paper else set(),
            "simulation": {"max_iterations"},
        }
        return self.config.model_dump(exclude=unread)

    @property
    def measures_on_the_way(self) -> bool:
        """Whether a run is measured as it passes each output, and not from its snapshots."""
        campaign = self.config.campaign
        small = self.config.simulation.n_grid <= _SMALL_GRID
        return not campaign.keep_snapshots and (small or not campaign.paper)

    def store_log(self, name: str, suffix: str) -> Path:
        return self.store / "logs" / f"{name}.{suffix}"

    def table(self, name: str) -> Path:
        return self.folder / "tables" / f"{name}.csv"

    def figure(self, name: str, suffix: str) -> Path:
        return self.folder / "figures" / f"{name}.{suffix}"

    def log(self, name: str) -> Path:
        return self.folder / "logs" / f"{name}.log"

    def benchmark(self, name: str) -> Path:
        return self.folder / "logs" / f"{name}.tsv"

    def files(self, run: Run | str) -> RunFiles:
        return RunFiles(self.store / (run if isinstance(run, str) else run.name), self.config)

    @cached_property
    def roles(self) -> dict[str, list[Run]]:
        """The runs of each gravity type."""
        campaign = self.config.campaign
        places = [(box, seed) for seed in campaign.seeds for box in campaign.boxes]
        present = (gravity for gravity in GRAVITIES if gravity in campaign.gravities)
        return {gravity: [self.run(*place, gravity) for place in places] for gravity in present}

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
        } | ({"cosmology": _changed(run.cosmology)} if run.cosmology else {})

    def evolved_in(self, gravity: Gravity) -> Cosmology | None:
        """The cosmology of such a run, if it is not that of its initial conditions."""
        return None

    def run(self, box: float, seed: int, gravity: Gravity, **changes: Any) -> Run:
        """The run with these changes to the config. What it never reads is not in its name."""
        late = self.config.initial_conditions.late
        if (kind := (gravity, late * box, *changes.items())) not in self._seedless:  # it is slow
            settings = self.config.simulation.model_copy(update=changes)
            settings = settings.after_late_start(box / settings.n_grid) if late else settings
            cosmology = self.evolved_in(gravity)
            settings = gravity_model(cosmology or self.config.cosmology).suited(settings, gravity)
            settings = settings.read_by(gravity)
            parts = self.config.initial_conditions, settings, cosmology
            physics = [self.linear_digest, *(_changed(part) for part in parts if part)]
            physics += corrections(cosmology or self.config.cosmology, gravity, settings, late=late)
            self._seedless[kind] = settings, cosmology, physics
        settings, cosmology, physics = self._seedless[kind]
        name = f"L{box:g}_N{settings.n_grid}_seed{seed}/{gravity}-{digest([box, *physics])}"
        return Run(name, box, seed, gravity, settings, self.linear_power, cosmology)
