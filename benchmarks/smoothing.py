"""How the smoothing factor depends on the two smoothing radii that are compared.

    python benchmarks/smoothing.py [--n-grid 128] [--seed 1]

The factor is the slope of the change in full DGP's P(k) against that in linear DGP's, at z = 0 and
below k_Ny/8, as in Fig. 2. The cells are the largest and smallest of Schmidt (2009).
"""

import argparse

import numpy as np
from tabulate import tabulate

import dgp

CELLS = 400 / 512, 64 / 512  # Mpc/h
RADII = (0, 1), (0.8, 1), (1, 2), (2, 3), (0.8, 3)  # cells

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--n-grid", type=int, default=128)
parser.add_argument("--seed", type=int, default=1)
arguments = parser.parse_args()

n, cosmology = arguments.n_grid, dgp.Cosmology()
theory = dgp.linear_theory(cosmology)


def spectra(start: dgp.Particles, radius: float) -> np.ndarray:
    """P(k) of linear and of full DGP, both smoothed with this radius."""
    settings = dgp.SimulationSettings(
        n_grid=n, force="paper", redshifts=(0,), smoothing_cells=radius, smooth_linear=True
    )
    runs = (dgp.simulate(start, cosmology, each, settings) for each in ("linear_dgp", "full_dgp"))
    return np.array([dgp.power_spectrum(run.snapshots[0])["power"][: n // 16] for run in runs])


rows = []
for cell in CELLS:
    start = dgp.initial_conditions(theory, n * cell, n, arguments.seed)
    power = {radius: spectra(start, radius) for radius in np.unique(RADII)}
    slopes = [np.polyfit(*(power[wide] / power[narrow] - 1), 1)[0] for narrow, wide in RADII]
    rows.append([cell, *slopes])
headers = ["cell [Mpc/h]", *(f"{narrow} to {wide}" for narrow, wide in RADII)]
print(tabulate(rows, headers, "github", floatfmt=".2f"))
