"""How far each start and force can be trusted: python benchmarks/convergence.py FOLDER.

Runs in 96 Mpc/h are compared with p3m on 160³ particles of the same phases, for two seeds. That
takes about a core-hour. The spectra are kept in FOLDER, so a stopped benchmark goes on from there.
"""

import argparse
import pickle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tabulate import tabulate

import dgp
from dgp.analysis.resolution import boost_limit, power_limit
from dgp.analysis.stitching import trusted_k
from dgp.config.installation import SHIPPED_CONFIGS
from dgp.study.spectra import lattice_noise

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
FOLDER = parser.parse_args().folder
FOLDER.mkdir(parents=True, exist_ok=True)

COSMOLOGY = dgp.load_config(SHIPPED_CONFIGS / "normal_branch.yaml").cosmology
THEORY = dgp.linear_theory(COSMOLOGY)
BOX, SEEDS, REDSHIFTS = 96, (1, 2), (2, 1, 0)
Case = tuple[str, str, int]  # the force, the start, and the particles per side
FINE, LATE = ("p3m", "3lpt", 160), ("p3m", "3lpt", 96)
COARSE = [("p3m", start, n) for start in ("3lpt", "2lpt") for n in (48, 24)]
MESHES = [(force, "2lpt", 96) for force in ("compensated", "paper")]


def settings(case: Case) -> tuple[dgp.InitialSettings, dgp.SimulationSettings]:
    """The defaults, except that the finer runs take more and shorter steps."""
    force, start, n = case
    careful = {"steps": 80, "substeps": "acceleration"} if case == FINE else {}
    run = dgp.SimulationSettings(force=force, n_grid=n, redshifts=REDSHIFTS, **careful)
    initial = dgp.InitialSettings(method=start, fixed_amplitudes=True)
    return initial, run.after_late_start(BOX / n) if initial.late else run


def measured(case: Case, seed: int, gravity: str = "gr") -> dict[float, Any]:
    """For each redshift, P(k), and the halos' masses as volumes in (Mpc/h)³."""
    path = FOLDER / f"{'_'.join(map(str, case))}_seed{seed}_{gravity}.pickle"
    if not path.exists():
        (initial, run), n, found = settings(case), case[2], {}
        made_for = {"gravity": gravity, "simulation": run}
        start = dgp.initial_conditions(THEORY, BOX, n, seed, initial, **made_for)
        for z, now in dgp.simulate(start, COSMOLOGY, gravity, run).snapshots.items():
            halos = dgp.find_halos(now, (BOX / n) ** 3, 20, n_grid=FINE[2])
            found[z] = dgp.power_spectrum(now, 288), halos["m200"].to_numpy()
        path.write_bytes(pickle.dumps(found))
    return pickle.loads(path.read_bytes())


def ratio(top: pd.DataFrame, bottom: pd.DataFrame, wavenumbers: Any) -> np.ndarray:
    """Of two spectra, averaged from k/1.2 to 1.2 k."""
    ratios, k = top["power"] / bottom["power"], bottom["k"]
    return np.array([ratios[k.between(each / 1.2, each * 1.2)].mean() for each in wavenumbers])


def power_errors(case: Case, z: float, wavenumbers: Any) -> np.ndarray:
    """In percent, for each seed. Shot noise is not subtracted."""
    spectra = ((measured(each, seed)[z][0] for each in (case, FINE)) for seed in SEEDS)
    return 100 * (np.array([ratio(*both, wavenumbers) for both in spectra]) - 1)


def boost(case: Case, z: float, wavenumbers: Any) -> np.ndarray:
    """For each seed, less the shot noise that a study subtracts."""

    def spectrum(seed: int, gravity: str) -> pd.DataFrame:
        table = measured(case, seed, gravity)[z][0]
        return table.assign(power=table["power"] - lattice_noise(table["k"], BOX / case[2]))

    return np.array([ratio(spectrum(s, "full_dgp"), spectrum(s, "gr"), wavenumbers) for s in SEEDS])


def show(title: str, rows: list[Any], headers: list[Any]) -> None:
    print(f"\n{title}\n\n{tabulate(rows, headers, 'github', disable_numparse=True)}", flush=True)


def each_seed(values: np.ndarray, digits: int) -> list[str]:
    return [", ".join(f"{value:.{digits}f}" for value in column) for column in values.T]


k = np.pi * np.array([0.25, 0.5, 0.625, 0.75, 1])
rows = [[z, *each_seed(power_errors(LATE, z, k), 1)] for z in REDSHIFTS]
show("The late start at 1 Mpc/h: error of P(k) [%]", rows, ["z", *k.round(1)])

k = np.array([0.8, 1.6, 2.4, 3.1, 4, 5])
rows = [[z, *each_seed(boost(LATE, z, k) - boost(FINE, z, k), 3)] for z in REDSHIFTS]
show("The error of its boost, at H0 r_c = 1", rows, ["z", *k])

rows = []
for z in REDSHIFTS:
    masses = [np.concatenate([measured(x, seed)[z][1] for seed in SEEDS]) for x in (LATE, FINE)]
    rows.append([z, *(" of ".join(str(sum(m >= n)) for m in masses) for n in (50, 100, 200))])
show("Its halos from so many particles, and the finer runs'", rows, ["z", 50, 100, 200])

rows = []
for case in LATE, *COARSE, *MESHES:
    limits = {z: power_limit(THEORY, *settings(case), BOX, 1 / (1 + z)) for z in REDSHIFTS}
    if case in MESHES:
        limits = dict.fromkeys(REDSHIFTS, trusted_k(BOX, settings(case)[1]))
    cells = (f"{k:.2f}: {power_errors(case, z, [k]).mean():+.1f}%" for z, k in limits.items())
    rows.append([*case[:2], BOX // case[2], *cells])
show("k_max of P(k), and the mean error there", rows, ["force", "start", "spacing", *REDSHIFTS])

rows = []
for case in LATE, *COARSE[:2]:
    k = [boost_limit(THEORY, *settings(case), BOX, 1.0)]
    errors = ((boost(case, z, k) / boost(FINE, z, k)).mean() - 1 for z in REDSHIFTS)
    rows.append([BOX // case[2], f"{k[0]:.2f}", *(f"{error:+.1%}" for error in errors)])
show("k_max of the late start's boost, and its error", rows, ["spacing", "k_max", *REDSHIFTS])
