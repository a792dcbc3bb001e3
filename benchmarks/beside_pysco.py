"""f(R) with a mesh force, beside PySCo: the time of a step, and the boost from the same particles.

    python benchmarks/beside_pysco.py [--grid 128] [--f-R0 1e-5] [--threads 2]

`force: paper` is PySCo's own scheme. Nothing else should be running. Linux only.
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from p3m import finished
from run import CELL, HERE, install_pysco, report_of
from tabulate import tabulate

import dgp
from dgp.nbody.simulation import Simulation

K = 0.2, 0.5, 1, 2  # h/Mpc
SHAPE = {"omega_m": 0.258, "h": 0.66}  # as in pysco_steps.py


def theirs(n: int, f_r0: float, threads: int, python: Path) -> tuple[float, dict[str, Any]]:
    """The seconds of a step, and the particles."""
    lcdm = dgp.linear_theory(dgp.Cosmology(**SHAPE), {"source": "eisenstein_hu"}).lcdm
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(spectrum := Path(folder, "pk.txt"), np.column_stack([lcdm.k, lcdm.power]))
        arguments = n, n * CELL, threads, spectrum, folder, f_r0
        step = report_of([python, HERE / "pysco_steps.py", *arguments])["step"]
        return step, dict(np.load(Path(folder, "particles.npz")))


def ours(n: int, f_r0: float, force: str, first: dict[str, Any]) -> tuple[float, dgp.Particles]:
    cosmology = dgp.Cosmology(model="hu_sawicki", f_R0=f_r0, **SHAPE)
    start = dgp.Particles.from_arrays(first["start"], first["velocities"], box=n * CELL, a=1 / 50)
    settings = dgp.SimulationSettings(n_grid=n, force=force)
    run = Simulation(start, cosmology, "full_dgp" if f_r0 else "gr", settings)
    return (finished(run) - run.log[0]["seconds"]) / (len(run.log) - 1), start


def boost(modified: dgp.Particles, standard: dgp.Particles) -> list[float]:
    """Averaged from k/1.2 to 1.2 k."""
    top, bottom = dgp.power_spectrum(modified), dgp.power_spectrum(standard)
    ratios = top["power"] / bottom["power"]
    return [ratios[top["k"].between(k / 1.2, k * 1.2)].mean() for k in K]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grid", type=int, default=128)
    parser.add_argument("--f-R0", type=float, default=1e-5)
    parser.add_argument("--threads", type=int, default=2)
    given, python = parser.parse_args(), install_pysco()
    n, strengths = given.grid, (given.f_R0, 0)
    dgp.set_threads(given.threads)
    (step, first), (plain, last) = (theirs(n, x, given.threads, python) for x in strengths)
    ends = (dgp.Particles.from_arrays(x["end"], box=n * CELL, a=1) for x in (first, last))
    rows = [["PySCo", step, plain, *boost(*ends)]]
    for force in "paper", "compensated":
        steps, ends = zip(*(ours(n, x, force, first) for x in strengths), strict=True)
        rows.append([force, *steps, *boost(*ends)])
    headers = ["", "step of f(R) [s]", "of standard gravity [s]", *(f"k = {k}" for k in K)]
    print(tabulate(rows, headers, "github", floatfmt=".4f"))


if __name__ == "__main__":
    main()
