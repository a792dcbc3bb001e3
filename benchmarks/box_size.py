"""Tell the effect of a box's size on P(k) from the luck of the campaign's six seeds.

    python benchmarks/box_size.py

Standard gravity runs for many seeds, with the same coarse cell in every box. Seeds 1 to 6 have the
campaign's large-scale modes. The table has P/P_halofit − 1 at z = 0, from 0.25 to 0.5 h/Mpc.
"""

import numpy as np
from tabulate import tabulate

import dgp
from dgp.theory.halofit import halofit

CELL = 2  # Mpc/h
SEEDS = {256: 24, 128: 96, 64: 384}  # by box

cosmology = dgp.Cosmology()
theory = dgp.linear_theory(cosmology)


def deviation(box: int, seed: int) -> float:
    """Of one run, in percent."""
    settings = dgp.SimulationSettings(n_grid=box // CELL, steps=16, redshifts=(0,))
    start = dgp.initial_conditions(theory, box, settings.n_grid, seed)
    end = dgp.simulate(start, cosmology, "gr", settings).snapshots[0]
    shells = dgp.power_spectrum(end).query("0.25 < k < 0.5")
    fitted = halofit(theory.spectrum("gr"), shells["k"].to_numpy(), cosmology.omega_m)
    return 100 * (np.average(shells["power"] / fitted, weights=shells["modes"]) - 1)


rows = []
for box, count in SEEDS.items():
    runs = np.array([deviation(box, seed) for seed in range(1, count + 1)])
    scatter = runs.std(ddof=1)
    everything = f"{runs.mean():.1f} ± {scatter / np.sqrt(count):.1f}"
    rows.append([box, count, everything, f"{runs[:6].mean():.1f} ± {scatter / np.sqrt(6):.1f}"])
print(tabulate(rows, ["box", "seeds", "all seeds [%]", "seeds 1 to 6 [%]"], "github"))
