"""How f(R)'s boost and halos change with p3m's resolution.

    python benchmarks/chameleon/convergence.py FOLDER [CASE ...] [--seeds 1 2]

It takes twenty core-minutes. The measurements are kept in FOLDER, so a stopped benchmark goes
on from there. All cases have the same phases.
"""

import argparse
import pickle
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from tabulate import tabulate

import dgp
from dgp.gravity.p3m import split
from dgp.study.spectra import lattice_noise


class Case(NamedTuple):
    n_grid: int
    reach: float = 1.5  # R in spacings, once the lattice has dissolved
    mesh_factor: float = 2
    field_factor: float = 1.25
    method: str = "3lpt"
    gravity: str = "full"
    steps: int | None = None
    softening: float = 0.04


CASES = {
    "usual": Case(48),
    "half R": Case(48, 0.75, 4, 2.5),
    "finer field": Case(48, field_factor=2.5),
    "finer steps": Case(48, steps=108),
    "early start": Case(48, method="2lpt"),
    "unscreened": Case(48, gravity="linear"),
    "softer": Case(48, softening=0.16),
    "spacing 2": Case(24),
    "spacing 0.5": Case(96),
}
SEEDS = [1, 2]
BOX, REDSHIFTS, STRENGTHS = 48, (1, 0), (1e-4, 1e-5, 1e-6)
PLANCK = {"omega_m": 0.31, "omega_b": 0.049, "h": 0.677, "n_s": 0.967, "sigma8": 0.81}


def measured(folder: Path, name: str, seed: int, f_r0: float) -> dict[float, Any]:
    """For each redshift, P(k) less the noise that a study subtracts, and the halos' M200m."""
    path, case = folder / f"{name}_{seed}_{f_r0:g}.pickle", CASES[name]
    if not path.exists():
        cosmology, n = dgp.Cosmology(model="hu_sawicki", f_R0=f_r0, **PLANCK), case.n_grid
        initial = dgp.InitialSettings(method=case.method, fixed_amplitudes=True, paired=True)
        theory = dgp.linear_theory(cosmology, {"source": "eisenstein_hu"}, initial)
        meshes = {"mesh_factor": case.mesh_factor, "field_factor": case.field_factor}
        meshes |= {"steps": case.steps, "substeps": "acceleration"} if case.steps else {}
        run = dgp.SimulationSettings(
            force="p3m", redshifts=REDSHIFTS, softening=case.softening, **meshes
        )
        gravity, found = case.gravity if f_r0 else "gr", {}
        start = dgp.initial_conditions(theory, BOX, n, seed, initial, gravity=gravity)
        with patch.object(split, "_SPACINGS", (2.0, case.reach)):
            snapshots = dgp.simulate(start, cosmology, gravity, run).snapshots
        for z, now in snapshots.items():
            table = dgp.power_spectrum(now, 192)
            table["power"] -= lattice_noise(table["k"], BOX / n)
            halos = dgp.find_halos(now, cosmology.mean_density * (BOX / n) ** 3, 10, n_grid=2 * n)
            found[z] = table, halos["m200"].to_numpy()
        path.write_bytes(pickle.dumps(found))
    return pickle.loads(path.read_bytes())


def boost(folder: Path, name: str, f_r0: float, z: float, wavenumbers: Any) -> np.ndarray:
    """Averaged from k/1.2 to 1.2 k."""
    top, bottom = (sum(measured(folder, name, s, f)[z][0] for s in SEEDS) for f in (f_r0, 0))
    ratios, k = top["power"] / bottom["power"], bottom["k"] / len(SEEDS)
    return np.array([ratios[k.between(each / 1.2, each * 1.2)].mean() for each in wavenumbers])


def shift(folder: Path, name: str, f_r0: float, z: float, edges: Any) -> np.ndarray:
    """The mean change of ln M at equal abundance, in bins of standard gravity's mass."""
    ours, standard = (
        np.sort(np.concatenate([measured(folder, name, s, f)[z][1] for s in SEEDS]))[::-1]
        for f in (f_r0, 0)
    )
    ours, standard = ours[: len(standard)], standard[: len(ours)]
    sums = np.histogram(standard, edges, weights=np.log(ours / standard))[0]
    return sums / np.maximum(np.histogram(standard, edges)[0], 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="*", default=list(CASES)[1:])
    parser.add_argument("--seeds", type=int, nargs="+", default=SEEDS)
    given = parser.parse_args()
    SEEDS[:] = given.seeds
    given.folder.mkdir(parents=True, exist_ok=True)
    k, edges = [0.5, 1, 1.5, 2, 3, 4, 5], 10 ** np.array([12.3, 12.6, 12.93, 13.3, 14])
    for name in given.cases:
        rows = []
        for f_r0, z in ((f, z) for f in STRENGTHS for z in REDSHIFTS):
            boosts = (boost(given.folder, each, f_r0, z, k) for each in (name, "usual"))
            shifts = zip(
                *(shift(given.folder, x, f_r0, z, edges) for x in (name, "usual")), strict=True
            )
            changes = 100 * (np.divide(*boosts) - 1)
            rows.append([f"{f_r0:.0e}", z, *changes, *(f"{x:.2f} ({y:.2f})" for x, y in shifts)])
        print(
            f"\n{name}: change of the boost [%] at each k, and the halos' shift (the usual one)\n"
        )
        headers = ["f_R0", "z", *k, *(f"from {each:.1e}" for each in edges[:-1])]
        print(tabulate(rows, headers, "github", floatfmt=".1f", disable_numparse=[0]), flush=True)


main()
