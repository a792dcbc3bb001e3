"""Estimate the speed-up of a clustered p3m step on more threads than this machine has.

    python benchmarks/many_threads.py [--n-grid 256] [--threads 32 64 128]

Each kernel's work is cut as for that many threads, and its pieces are timed one after another. Each
then goes to the first thread that is free. Only one thread at a time can run Python, so a
second estimate counts the time to wake a thread and to start a piece. Both ignore memory bandwidth.
"""

import argparse
import heapq
import time
from collections import Counter
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import numpy as np
from p3m import COSMOLOGY, late_run
from tabulate import tabulate

import dgp
from dgp.compute import kernels, threads
from dgp.nbody.simulation import Simulation

# Assumed seconds, since two cores cannot measure how many threads pass the lock around.
WAKING, STARTING = 10e-6, 5e-6


def clustered(n: int) -> Simulation:
    """Eight copies of a smaller box at z = 0.5, which go on with the usual steps."""
    small = late_run(n // 2, "full_dgp")
    while small.particles.a < 2 / 3:
        small.step(lambda _: None)
    now, corners = small.particles, np.array([*np.ndindex(2, 2, 2)])
    points = (now.positions() + now.box * corners[:, None]).reshape(-1, 3)
    start = dgp.Particles.from_arrays(points, np.tile(now.velocities(), (8, 1)), box=n, a=now.a)
    steps = len(small.times) - len(small.log) - 1
    settings = small.settings.model_copy(update={"steps": steps, "redshifts": (0.0,)})
    return Simulation(start, COSMOLOGY, "full_dgp", settings)


def finish(pieces: list[float], count: int, waking: float = 0, starting: float = 0) -> float:
    """When the last of `count` threads is done."""
    free, lock = [waking * i for i in range(min(count, len(pieces)))], 0.0
    for seconds in pieces:
        lock = max(lock, free[0]) + starting
        heapq.heapreplace(free, lock + seconds)
    return max(free)


def divided_step(run: Simulation, count: int) -> dict[str, float]:
    """The speed-up of a step on `count` threads, and the time of each of its parts."""
    spans: Counter[str] = Counter()
    inside, shares, name, over = 0.0, 0.0, "", kernels.Kernel.over

    def named(kernel: kernels.Kernel, *arguments: Any, **keywords: Any) -> None:
        nonlocal name
        name = kernel._loop.__name__
        over(kernel, *arguments, **keywords)

    def in_turn(task: Callable[[int, int], None], items: int, *, grain: int = 1) -> None:
        nonlocal inside, work, shares
        clocks = [time.process_time()]
        for piece in threads.pieces_of(items, grain, count):
            task(*piece)
            clocks.append(time.process_time())
        pieces = np.diff(clocks).tolist()
        spans[name] += finish(pieces, count, WAKING, STARTING)
        shares += finish(pieces, count)
        inside, work = inside + time.process_time() - clocks[0], work + sum(pieces)

    dgp.set_threads(count)
    work, clock = 0.0, time.process_time()
    with patch.object(kernels.Kernel, "over", named), patch.object(kernels, "in_parallel", in_turn):
        run.step(lambda _: None)
    spans["serial"] = time.process_time() - clock - inside
    whole = work + spans["serial"]
    return {
        "threads": count,
        "one thread [s]": whole,
        "speed-up that the shares and serial parts allow": whole / (shares + spans["serial"]),
        "speed-up with the interpreter's lock too": whole / spans.total(),
    } | {f"{name} [ms]": 1e3 * span for name, span in spans.most_common()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n-grid", type=int, default=256)
    parser.add_argument("--threads", type=int, nargs="+", default=[32, 64, 128])
    arguments = parser.parse_args()
    run = clustered(arguments.n_grid)
    run.step(lambda _: None)  # finds the levels and the field
    rows = [divided_step(run, count) for count in arguments.threads]
    table = [[key, *(row.get(key) for row in rows)] for key in rows[0]]
    print(tabulate(table, tablefmt="github", floatfmt=".3g"))


if __name__ == "__main__":
    main()
