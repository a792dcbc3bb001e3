"""Time the campaign's own jobs against the FFT time and against PySCo. Linux only.

    python benchmarks/run.py [--grids 128 256 512] [--threads 2] [--no-pysco] ...

Nothing else should be running. At 512³ it needs 14 GB of memory and 25 GB in TMPDIR.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyfftw
from tabulate import tabulate

from dgp import Cosmology, InitialSettings, LinearPowerSettings, SimulationSettings
from dgp.compute.machine import memory_bytes
from dgp.io.linear_table import read_linear_theory
from dgp.io.names import STEPS, snapshot_name
from dgp.io.tables import read_table

HERE = Path(__file__).parent
CELL, SMALL_CELL = 400 / 512, 64 / 512  # Mpc/h
PYSCO_BYTES = 100  # for each particle
DEFAULTS, START = SimulationSettings(), InitialSettings().redshift


def fft_time(n: int, threads: int) -> Callable[[], float]:
    """A stopwatch for the unit of cost: one forward and one inverse real single-precision FFT."""
    values = pyfftw.empty_aligned((n, n, n), np.float32)
    modes = pyfftw.empty_aligned((n, n, n // 2 + 1), np.complex64)
    options = {"axes": (0, 1, 2), "threads": threads, "flags": ["FFTW_MEASURE"]}
    forward = pyfftw.FFTW(values, modes, **options)
    backward = pyfftw.FFTW(modes, values, direction="FFTW_BACKWARD", **options)

    def once() -> float:
        values[...] = 1
        start = time.perf_counter()
        forward.execute()
        backward.execute()
        return time.perf_counter() - start

    return lambda: statistics.median(once() for _ in range(max(5, 2**25 // n**3)))


def report_of(command: list[Any]) -> dict[str, Any]:
    """Run a command that prints JSON last, and add its wall-clock time."""
    start = time.perf_counter()
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout.splitlines()[-1]) | {"wall": time.perf_counter() - start}


class Bench:
    """Runs jobs in a scratch folder, and collects the rows of each table."""

    def __init__(self, folder: Path, threads: int, steps: int) -> None:
        self.folder, self.threads, self.steps = folder, threads, steps
        self.linear = folder / "linear.csv"
        self.snapshots = [folder / snapshot_name(z) for z in DEFAULTS.redshifts]
        self.tables: dict[str, list[dict[str, Any]]] = defaultdict(list)
        sections = {"cosmology": Cosmology(), "linear_power": LinearPowerSettings()}
        settings = {name: section.model_dump() for name, section in sections.items()}
        self.job("linear_power", settings | {"start_redshift": START}, [], [self.linear])

    def job(
        self, stage: str, settings: Any, inputs: list[Path], outputs: list[Path], threads: int = 0
    ) -> dict[str, Any]:
        command = [sys.executable, HERE / "probe.py", stage, "--settings", json.dumps(settings)]
        command += ["--inputs", *inputs, "--outputs", *outputs]
        command += ["--threads", threads or self.threads]
        return report_of(command)

    def simulate(
        self, n: int, cell: float, gravity: str, threads: int = 0, **changes: Any
    ) -> dict[str, Any]:
        for snapshot in self.snapshots:
            snapshot.unlink(missing_ok=True)
        run = {"box": n * cell, "seed": 1, "gravity": gravity, "initial_conditions": {}}
        run["simulation"] = {"n_grid": n, "steps": self.steps, **changes}
        outputs = [*self.snapshots, self.folder / STEPS]
        report = self.job("simulate", run, [self.linear], outputs, threads)
        log = read_table(outputs[-1])[0]
        stepping = float(log["seconds"].sum())
        return report | {
            "stepping": stepping,
            "steps": len(log),
            "iterations": float(log["iterations"].mean()),
        }

    def measure(self) -> dict[str, dict[str, Any]]:
        last, halos = self.snapshots[-1], self.folder / "halos_n800.csv"
        spectra = [self.folder / f"power_z{z:.2f}.csv" for z in DEFAULTS.redshifts]
        return {
            "four spectra": self.job("power", {}, self.snapshots, spectra),
            "halos": self.job("halos", {}, [last], [halos]),
            "profiles": self.job("fields", {}, [last, halos], [self.folder / "profiles.csv"]),
        }

    def start_up(self) -> None:
        """Whole jobs on 16³, after runs that fill the caches."""
        self.simulate(16, CELL, "full_dgp", steps=4, solver="multigrid")
        for _ in range(2):
            jobs = {"simulate": self.simulate(16, CELL, "full_dgp", steps=4), **self.measure()}
        self.tables["Whole jobs on 16³ [s]"] = [{name: job["wall"] for name, job in jobs.items()}]

    def speed_up(self, n: int) -> None:
        """Short runs on one thread and on all, in turns, since a shared machine's speed drifts."""
        for name, gravity in ("standard gravity", "gr"), ("full DGP", "full_dgp"):
            run = partial(self.simulate, n, CELL, gravity, steps=20)
            gains = [run(threads=1)["stepping"] / run()["stepping"] for _ in range(5)]
            spread = {"median": statistics.median(gains), "least": min(gains), "most": max(gains)}
            self.add(f"Speed-up on {self.threads} threads", {"grid": n, "run": name} | spread)

    def grid(self, n: int, *, multigrid: bool) -> None:
        stopwatch = fft_time(n, self.threads)
        cases = [
            ("standard gravity", CELL, "gr", "spectral"),
            ("full DGP", CELL, "full_dgp", "spectral"),
            ("full DGP, multigrid", CELL, "full_dgp", "multigrid"),
            ("full DGP", SMALL_CELL, "full_dgp", "spectral"),
        ]
        for name, cell, gravity, solver in cases:
            if solver == "multigrid" and not multigrid:
                continue
            before = stopwatch()
            run = self.simulate(n, cell, gravity, solver=solver)
            fft, step = (before + stopwatch()) / 2, run["stepping"] / run["steps"]
            case = {"grid": n, "box": f"{n * cell:g}", "run": name}
            self.add(
                "Steps",
                case | speed(step, fft, run["bytes"] / n**3) | {"iterations": run["iterations"]},
            )
            phases = {phase: total / run["steps"] / fft for phase, total in run["phases"].items()}
            self.add("Phases [FFT times per step]", case | phases)
            if cell == SMALL_CELL:  # the most clustered, and so the slowest to measure
                jobs = {"initial conditions, output": run | {"wall": run["wall"] - run["stepping"]}}
                for job, cost in (jobs | self.measure()).items():
                    row = {"grid": n, "job": job, "s": cost["wall"], "GB": cost["bytes"] / 1e9}
                    self.add("Besides stepping, in the small box", row)

    def pysco(self, n: int, python: Path) -> None:
        if PYSCO_BYTES * n**3 > 0.9 * memory_bytes():
            print(f"PySCo at {n}³ does not fit in memory", file=sys.stderr)
            return
        lcdm, spectrum = read_linear_theory(self.linear)[0].lcdm, self.folder / "pk.txt"
        np.savetxt(spectrum, np.column_stack([lcdm.k, lcdm.power]))
        arguments = n, n * CELL, self.threads, spectrum, self.folder
        run = report_of([python, HERE / "pysco_steps.py", *arguments])
        case = {"grid": n, "box": f"{n * CELL:g}", "run": "PySCo, standard gravity"}
        self.add(
            "Steps", case | speed(run["step"], fft_time(n, self.threads)(), run["bytes"] / n**3)
        )

    def add(self, table: str, row: dict[str, Any]) -> None:
        print(row, file=sys.stderr, flush=True)
        self.tables[table].append(row)


def speed(step: float, fft: float, bytes_each: float) -> dict[str, float]:
    """The columns that all codes share."""
    return {
        "FFT time [s]": fft,
        "step [s]": step,
        "FFT times": step / fft,
        "B/particle": bytes_each,
    }


def install_pysco() -> Path:
    """The interpreter of PySCo's own environment."""
    home = HERE / ".venv"
    subprocess.run([sys.executable, "-m", "venv", home], check=True)
    pins = HERE.parent / "envs/requirements-pysco.txt"
    subprocess.run([home / "bin/pip", "install", "--quiet", "-r", pins], check=True)
    return home / "bin/python"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grids", type=int, nargs="+", default=[128, 256, 512])
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--steps", type=int, default=DEFAULTS.steps)
    parser.add_argument("--no-pysco", action="store_true")
    parser.add_argument("--no-multigrid", action="store_true")
    arguments = parser.parse_args()
    pysco = None if arguments.no_pysco else install_pysco()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), arguments.threads, arguments.steps)
        bench.start_up()
        for n in arguments.grids:
            bench.grid(n, multigrid=not arguments.no_multigrid)
            if pysco:
                bench.pysco(n, pysco)
            if n == 256:
                bench.speed_up(n)
    for title, rows in bench.tables.items():
        print(f"\n{title}\n\n{tabulate(rows, 'keys', 'github', floatfmt='.3g')}")


if __name__ == "__main__":
    main()
