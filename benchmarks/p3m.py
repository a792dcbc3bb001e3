"""Time whole p3m runs against the FFT time: python benchmarks/p3m.py [--grids 64 128 256].

The particles are 1 Mpc/h apart, in the cosmology of config/normal_branch.yaml. Each run has a
process of its own, for its peak memory. Nothing else should be running. Linux only.
"""

import argparse
import itertools
import multiprocessing
import re
import time
from pathlib import Path
from typing import Any

import numpy as np
from run import fft_time
from tabulate import tabulate

import dgp
from dgp.config.installation import SHIPPED_CONFIGS
from dgp.nbody.simulation import Simulation

COSMOLOGY = dgp.load_config(SHIPPED_CONFIGS / "normal_branch.yaml").cosmology


def evolve(start: dgp.Particles, gravity: str, **changes: Any) -> float:
    """Move the particles to z = 0 in place. Returns the seconds of stepping."""
    simulation = Simulation(start, COSMOLOGY, gravity, dgp.SimulationSettings(**changes))
    while not simulation.finished:
        simulation.step(lambda _: None)
    return sum(step["seconds"] for step in simulation.log)


def one_cluster(n: int) -> dgp.Particles:
    """A third of the particles in one isothermal sphere, where the short-range force costs most."""
    rng, members = np.random.default_rng(1), n**3 // 3
    points, velocities = n * rng.random((n**3, 3)), np.zeros((n**3, 3))
    rays, radius = rng.normal(size=(members, 3)), np.cbrt(3 * members / (800 * np.pi))
    rays *= radius * rng.random((members, 1)) / np.linalg.norm(rays, axis=1, keepdims=True)
    points[:members] = 0.3 * n + rays
    velocities[:members] = rng.normal(0, 100 * radius * np.sqrt(50 * COSMOLOGY.omega_m), rays.shape)
    return dgp.Particles.from_arrays(points, velocities, box=n, a=0.95)


def whole_run(theory: Any, n: int, gravity: str) -> list[float]:
    """Seconds on one thread, and peak bytes."""
    dgp.set_threads(1)
    evolve(dgp.initial_conditions(theory, 16, 16, 1), gravity, force="p3m", steps=8)  # compiles
    seconds = evolve(dgp.initial_conditions(theory, n, n, 1), gravity, force="p3m")
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return [seconds, 1024 * int(peak)]


def in_turns(start: dgp.Particles, other: tuple[str, int], **changes: Any) -> float:
    """The time of another gravity type or number of threads, over standard gravity's on one.

    The two runs take their steps in turn, since a shared machine's speed drifts.
    """
    settings, cases = dgp.SimulationSettings(force="p3m", **changes), [("gr", 1), other]
    runs = [Simulation(start.copy(), COSMOLOGY, gravity, settings) for gravity, _ in cases]
    while not runs[0].finished:
        for run, (_, threads) in zip(runs, cases, strict=True):
            dgp.set_threads(threads)
            run.step(lambda _: None)
    first, second = (sum(step["seconds"] for step in run.log) for run in runs)
    return second / first


def halo_seconds(particles: dgp.Particles, threads: int) -> float:
    """The best of three."""
    dgp.set_threads(threads)
    times = []
    for _ in range(3):
        start = time.perf_counter()
        dgp.find_halos(particles, 1.0, 50)
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grids", type=int, nargs="*", default=[64, 128, 256])
    parser.add_argument("--turns", type=int, nargs="*", default=[64, 128], help="for the ratios")
    arguments = parser.parse_args()
    theory, stopwatch, rows = dgp.linear_theory(COSMOLOGY), fft_time(256, 1), []
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for n, gravity in itertools.product(arguments.grids, ("gr", "full_dgp")):
            before = stopwatch()
            seconds, peak = pool.apply(whole_run, (theory, n, gravity))
            fft, each = (before + stopwatch()) / 2, (1e6 * seconds / n**3, peak / n**3)
            rows.append([n, gravity, seconds, fft, seconds / fft, *each])
    headers = ["grid", "gravity", "s", "FFT time [s]", "FFT times", "µs/particle", "B/particle"]
    print(tabulate(rows, headers, "github", floatfmt=".3g"))

    evolve(dgp.initial_conditions(theory, 16, 16, 1), "full_dgp", force="p3m", steps=8)
    for n in arguments.turns:
        start = dgp.initial_conditions(theory, n, n, 1)
        if n == min(arguments.turns):
            print(f"\n{n}³: full DGP costs {in_turns(start, ('full_dgp', 1)):.2f} of gr")
        gain = 1 / in_turns(start, ("gr", 2))
        lopsided = 1 / in_turns(one_cluster(n), ("gr", 2), steps=4, redshifts=0)
        print(f"{n}³: two threads gain {gain:.2f}, and {lopsided:.2f} with one cluster", flush=True)

    particles = dgp.initial_conditions(theory, 128, 192, 1)
    evolve(particles, "gr", n_grid=192, steps=12)
    one, two = (halo_seconds(particles, threads) for threads in (1, 2))
    print(f"\nHalos in 192³ particles: {one:.2f} s on one thread, and {two:.2f} s on two")


if __name__ == "__main__":
    main()
