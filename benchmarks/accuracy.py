"""Compare the default steps and tolerance with 490 steps and a hundredth of the tolerance.

    python benchmarks/accuracy.py [--n-grid 128] [--seeds 1 2]

The cells are the smallest of Schmidt (2009), 0.125 Mpc/h. The table has the worst shell below
k_Ny/8, over all four outputs.
"""

import argparse

import numpy as np
from tabulate import tabulate

import dgp
from dgp.config.gravity_types import GRAVITIES

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--n-grid", type=int, default=128)
parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2])
arguments = parser.parse_args()

n, cosmology = arguments.n_grid, dgp.Cosmology()
theory, default = dgp.linear_theory(cosmology), dgp.SimulationSettings(n_grid=n)
# Single precision cannot reach that tolerance.
tight = {"tolerance": default.tolerance / 100, "precision": "double"}
careful = dgp.SimulationSettings(n_grid=n, steps=490, **tight)


def spectra(start: dgp.Particles, settings: dgp.SimulationSettings) -> np.ndarray:
    """P(k) by gravity type, redshift and shell."""
    runs = (dgp.simulate(start, cosmology, gravity, settings).snapshots for gravity in GRAVITIES)
    return np.array(
        [[dgp.power_spectrum(now)["power"][: n // 16] for now in run.values()] for run in runs]
    )


rows = []
for seed in arguments.seeds:
    start = dgp.initial_conditions(theory, n / 8, n, seed)
    ours, reference = spectra(start, default), spectra(start, careful)
    power = np.abs(ours / reference - 1).max(axis=(1, 2))
    ratio = np.abs(ours / ours[0] - reference / reference[0]).max(axis=(1, 2))
    rows += zip([seed] * 3, GRAVITIES, 100 * power, ratio, strict=True)
print(tabulate(rows, ["seed", "gravity", "P(k) [%]", "ratio to gr"], "github", floatfmt=".2g"))
