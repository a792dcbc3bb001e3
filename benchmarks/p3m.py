"""Time whole p3m runs from the late start: python benchmarks/p3m.py [--grids 128].

The particles are 1 Mpc/h apart, in the cosmology of config/normal_branch.yaml, or in f(R) with the
same expansion. Each run has a process of its own, for its peak memory. Nothing else should be
running. Linux only.
"""

import argparse
import itertools
import multiprocessing
import re
import time
from pathlib import Path
from typing import Any

from run import fft_time
from tabulate import tabulate

import dgp
from dgp.config.installation import SHIPPED_CONFIGS
from dgp.nbody.simulation import Simulation

COSMOLOGY = dgp.load_config(SHIPPED_CONFIGS / "normal_branch.yaml").cosmology
_SHARED = {"omega_m", "omega_b", "h", "n_s", "A_s", "sigma8"}


def finished(simulation: Simulation) -> float:
    """Move its particles to z = 0. Returns the seconds of stepping."""
    while not simulation.finished:
        simulation.step(lambda _: None)
    return sum(step["seconds"] for step in simulation.log)


def evolve(start: dgp.Particles, gravity: str, **changes: Any) -> float:
    """The same for these particles, in place."""
    return finished(Simulation(start, COSMOLOGY, gravity, dgp.SimulationSettings(**changes)))


def late_run(n: int, gravity: str, f_r0: float = 0) -> Simulation:
    """With the usual settings."""
    chameleon = {"model": "hu_sawicki", "f_R0": f_r0} | COSMOLOGY.model_dump(include=_SHARED)
    cosmology = dgp.Cosmology(**chameleon) if f_r0 else COSMOLOGY
    initial = dgp.InitialSettings(method="3lpt")
    theory = dgp.linear_theory(cosmology, {"source": "eisenstein_hu"}, initial)
    start = dgp.initial_conditions(theory, n, n, 1, initial, gravity=gravity)
    settings = dgp.SimulationSettings(force="p3m").after_late_start(spacing=1)
    return Simulation(start, cosmology, gravity, settings)


def whole_run(n: int, gravity: str, f_r0: float, threads: int) -> list[float]:
    """The seconds of the start and of the steps, and the peak bytes."""
    dgp.set_threads(threads)
    finished(late_run(16, gravity, f_r0))  # compiles
    clock = time.perf_counter()
    simulation = late_run(n, gravity, f_r0)
    seconds = [time.perf_counter() - clock, finished(simulation)]
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return [*seconds, 1024 * int(peak)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grids", type=int, nargs="*", default=[128])
    grids, stopwatch, rows = parser.parse_args().grids, fft_time(256, 1), []
    cases = [("gr", 0, 1), ("full_dgp", 0, 1), ("full_dgp", 0, 2)]
    cases += [("full_dgp", f_r0, 1) for f_r0 in (1e-4, 1e-6)]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for n, case in itertools.product(grids, cases):
            before = stopwatch()
            start, steps, peak = pool.apply(whole_run, (n, *case))
            fft = (before + stopwatch()) / 2
            rows.append([n, *case, start, steps, steps / fft, peak / 1e9])
    headers = ["grid", "gravity", "f_R0", "threads", "start [s]", "steps [s]", "FFT times", "GB"]
    print(tabulate(rows, headers, "github", floatfmt=".3g"))


if __name__ == "__main__":
    main()
