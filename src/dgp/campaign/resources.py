"""What each job asks of the machine or the cluster. Every figure grows when a job is retried."""

import math
from dataclasses import dataclass

from dgp.campaign.plan import Plan, Run
from dgp.config.gravity_types import solves_field
from dgp.jobs.measurements import MEASUREMENTS
from dgp.jobs.needs import INTERPRETER_BYTES, analysis_bytes, run_bytes
from dgp.theory.cosmology import Cosmology
from dgp.theory.distances import box_copies
from dgp.theory.models import gravity_model

SMALL_JOB_MB = 800
_SNAKEMAKE_MB = 300  # a cluster's job also holds two Snakemake processes, of about 128 MiB each
_MAX_THREADS = 64
_CELLS_PER_THREAD = 4 * 128**3
_LARGE_GRID = 384  # from here on a run's files take about 10 GB

# Core-seconds for each cell and step, on the processor of docs/performance.md.
_STEP_COST = {"standard": 2e-8, "spectral": 3.5e-8, "multigrid": 4.5e-8}
_P3M_STEP_COST = 2.5e-7  # besides those, for each particle, at a spacing of 1 Mpc/h
_CHAMELEON = 1.4  # the factor on both, when p3m's pairs also find each particle's depth
_CONE_COST = 3e-8  # once for each particle of each copy of the box
_STEPS_OF_ANALYSIS = 20  # what the slowest measurement on a snapshot costs
_MARGIN = 12  # of a time limit over those costs, since nodes and models vary
_START_SECONDS = 3  # for Python to start, in a run's three jobs


@dataclass
class Needs:
    """`local_cores` is the number of cores if all jobs share one machine, or else None."""

    plan: Plan
    local_cores: int | None = None

    def threads(self, name: str, attempt: int) -> int:
        run = self.plan.runs[name]
        n = run.simulation.n_grid
        mesh = run.simulation.meshes(n**3)[0]
        return self.grid_threads(mesh, attempt, field=solves_field(run.gravity))

    def grid_threads(self, n_grid: int, attempt: int, *, field: bool) -> int:
        # With the machine to itself, a large run is measured and gone before the next one starts.
        if self.local_cores and n_grid >= _LARGE_GRID:
            return self.local_cores
        return min(_MAX_THREADS, attempt * math.ceil((1 + field) * n_grid**3 / _CELLS_PER_THREAD))

    def run_mb(self, name: str, attempt: int) -> int:
        return self.megabytes(peak_bytes(self.plan, self.plan.runs[name]), attempt)

    def analysis_mb(self, attempt: int) -> int:
        settings = self.plan.config.simulation
        return self.megabytes(INTERPRETER_BYTES + analysis_bytes(settings), attempt)

    def megabytes(self, size: float, attempt: int) -> int:
        """What to ask for a job whose own process needs `size` bytes."""
        own = max(SMALL_JOB_MB, 1.05e-6 * size) * (1 + (attempt - 1) / 2)
        return math.ceil(own) + (0 if self.local_cores else _SNAKEMAKE_MB)

    def run_minutes(self, name: str, threads: int, attempt: int) -> int:
        run = self.plan.runs[name]
        measuring = self._analysis_seconds(run) * self.plan.measures_on_the_way
        return _minutes(self._run_seconds(run) + measuring, threads, attempt)

    def expected_seconds(self, run: Run, *, simulated: bool = True) -> float:
        """The core-seconds to measure a run, and to make it if `simulated`, with no margin."""
        steps = self._run_seconds(run) * simulated
        return _START_SECONDS + steps + self._analysis_seconds(run)

    def _run_seconds(self, run: Run) -> float:
        settings, cone = run.simulation, run.simulation.light_cone
        copies = box_copies(self.plan.config.cosmology, cone.earliest, run.box) if cone else 0
        step = _step_seconds(run, run.cosmology or self.plan.config.cosmology)
        return step * settings.step_count + _CONE_COST * copies * settings.n_grid**3

    def _analysis_seconds(self, run: Run) -> float:
        files = self.plan.files(run)
        slow = sum(each.cost * len(files.of(name)) for name, each in MEASUREMENTS.items())
        return _STEP_COST["standard"] * run.simulation.n_grid**3 * _STEPS_OF_ANALYSIS * slow

    def analysis_minutes(self, attempt: int) -> int:
        """For one thread, since reading files uses no more."""
        seconds = _STEP_COST["standard"] * self.plan.config.simulation.n_grid**3
        return _minutes(seconds * _STEPS_OF_ANALYSIS, 1, attempt)

    def priority(self, name: str, *, analysis: bool) -> int:
        """Measure a run before starting another, and finish a seed and box before the next."""
        run, campaign = self.plan.runs[name], self.plan.config.campaign
        boxes, seeds = campaign.boxes, campaign.seeds
        place = seeds.index(run.seed) * len(boxes) + boxes.index(run.box)
        return (1 + analysis) * len(seeds) * len(boxes) - place


def peak_bytes(plan: Plan, run: Run) -> float:
    """The memory of a run's job. One that measures on the way does so beside its own state."""
    settings = run.simulation
    return run_bytes(settings, run.gravity, settings.n_grid**3, measures=plan.measures_on_the_way)


def _step_seconds(run: Run, cosmology: Cosmology) -> float:
    settings = run.simulation
    cost = _STEP_COST[settings.solver if solves_field(run.gravity) else "standard"]
    if settings.p3m:  # finer particles make denser halos, which take more and costlier steps
        cost = (cost + _P3M_STEP_COST) * max(settings.n_grid / run.box, 0.5) ** 0.4
        if solves_field(run.gravity) and gravity_model(cosmology).scale_dependent:
            cost *= _CHAMELEON
    return cost * settings.n_grid**3 * (2 if settings.precision == "double" else 1)


def _minutes(core_seconds: float, threads: int, attempt: int) -> int:
    # Ten minutes for compiling and for files; threads are assumed to scale imperfectly.
    return attempt * math.ceil(10 + _MARGIN * core_seconds / threads**0.7 / 60)
