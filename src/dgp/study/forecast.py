"""What a study will cost."""

import math
from collections.abc import Mapping

from dgp.campaign.plan import Run
from dgp.campaign.resources import Needs
from dgp.compute.machine import PARTICLE_BYTES
from dgp.jobs.measurements import product_named
from dgp.jobs.needs import checkpoint_bytes, map_bytes
from dgp.study.plan import StudyPlan

_LINEAR_SECONDS = 5  # CAMB, and starting Python


def forecast(plan: StudyPlan, needs: Needs, work: Mapping[str, bool]) -> str:
    """The core-hours, memory and disk of the runs in `work`, which says if each is simulated."""
    runs = [plan.runs[name] for name, simulated in work.items() if simulated]
    summary = f"models: {len(plan.models)}, runs: {len(plan.runs)}, still to make: {len(runs)}"
    if again := sum(plan.files(run).steps.exists() for run in runs):
        summary += f" ({again} of them again: with no snapshots, nothing more can be measured)"
    if len(work) > len(runs):
        summary += f", only to measure: {len(work) - len(runs)}"
    if not work:
        return summary
    spectra = {run.linear_power for run in runs if not run.linear_power.exists()}
    seconds = sum(needs.expected_seconds(plan.runs[name], simulated=work[name]) for name in work)
    seconds += _LINEAR_SECONDS * len(spectra)
    memory = 1e6 * max([needs.analysis_mb(1), *(needs.run_mb(run.name, 1) for run in runs)])

    files, particles = plan.files(next(iter(work))), plan.config.simulation.n_grid**3
    products = (product_named(path.name) for path in (*files.measured, *files.counts))
    kept = len(work) * sum(each.size(particles) for each in products if each)
    snapshot = 0 if plan.measures_on_the_way else PARTICLE_BYTES * particles
    kept += len(runs) * (len(files.snapshots) * snapshot + map_bytes(plan.config.simulation))

    def working(run: Run) -> float:
        """A new checkpoint beside the old one, and all snapshots but the last."""
        state = checkpoint_bytes(run.simulation, run.gravity, particles)
        return (len(files.snapshots) - 1) * snapshot + 2 * state

    disk = f"{_rounded(kept / 1e9)} GB that stay"
    if runs:
        disk = (
            f"{_rounded(max(map(working, runs)) / 1e9)} GB for each running simulation, and {disk}"
        )
    return (
        f"{summary}. Expect about\n"
        f"  time:   {_rounded(seconds / 3600)} core-hours\n"
        f"  memory: {_rounded(memory / 1e9)} GB for each running job\n"
        f"  disk:   {disk}"
    )


def _rounded(value: float) -> str:
    """Two digits, or the whole number, and no exponent."""
    return f"{value:.{max(0, 1 - math.floor(math.log10(value)))}f}"
