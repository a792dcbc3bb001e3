"""How far p3m can be trusted: python benchmarks/convergence.py [--n-grid 96].

The first tables compare a run with one of twice the particles per side, from the same phases. The
last changes the meshes under the normal branch's boost, at H0 r_c = 1.2.
"""

import argparse
from typing import Any
from unittest import mock

import numpy as np
from tabulate import tabulate

import dgp
from dgp.config.installation import SHIPPED_CONFIGS
from dgp.gravity import split

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--n-grid", type=int, default=96, help="of the finer runs")
N = parser.parse_args().n_grid

cosmology = dgp.load_config(SHIPPED_CONFIGS / "normal_branch.yaml").cosmology
cosmology = cosmology.model_copy(update={"h0_rc": 1.2})
theory, FIXED = dgp.linear_theory(cosmology), dgp.InitialSettings(fixed_amplitudes=True)
REDSHIFTS, NYQUISTS, HALO_PARTICLES = (2, 1, 0), (0.25, 0.5, 1, 1.5, 2), (25, 50, 100, 200)
WAVENUMBERS = 0.3, 0.5, 1, 2, 3, 5


def run(n: int, box: float, gravity: str = "gr", **changes: Any) -> dict[float, dgp.Particles]:
    """The particles at each redshift."""
    settings = dgp.SimulationSettings(force="p3m", redshifts=REDSHIFTS, **changes)
    start = dgp.initial_conditions(theory, box, n, 1, FIXED)
    return dgp.simulate(start, cosmology, gravity, settings).snapshots


def ratio(top: dgp.Particles, bottom: dgp.Particles, wavenumbers: Any) -> np.ndarray:
    """Of their spectra, averaged from k/1.2 to 1.2 k. Shot noise is not subtracted."""
    ours, theirs = (dgp.power_spectrum(each, 3 * N) for each in (top, bottom))
    bands = (ours["k"].between(k / 1.2, k * 1.2) for k in wavenumbers)
    return np.array([(ours["power"] / theirs["power"])[band].mean() for band in bands])


def show(title: str, rows: list[Any], headers: list[Any], digits: int) -> None:
    print(f"\n{title}\n\n{tabulate(rows, headers, 'github', floatfmt=f'.{digits}f')}", flush=True)


spectra, counts = [], []
for spacing in 1, 2:
    box = spacing * N / 2
    coarse, standard = run(N // 2, box), run(N, box)
    for z in REDSHIFTS:
        excess = ratio(coarse[z], standard[z], np.pi / spacing * np.array(NYQUISTS)) - 1
        spectra.append([spacing, z, *100 * excess])
    few, many = (dgp.find_halos(each[0], 1, 20)["n_particles"] for each in (coarse, standard))
    counts.append([spacing, *(f"{sum(few >= m)}/{sum(many >= 8 * m)}" for m in HALO_PARTICLES)])
show("P over the finer run's, minus 1 [%], by k/k_Ny", spectra, ["spacing", "z", *NYQUISTS], 1)
show(
    "Halos of at least so many particles, and the finer run's",
    counts,
    ["spacing", *HALO_PARTICLES],
    0,
)

pairs = {"default": (run(N, box, "full_dgp"), standard)}
pairs["field_factor: 2.5"] = run(N, box, "full_dgp", field_factor=2.5), standard
# A finer field alone is smoothed to meet the pairs. This lets it resolve more, and the pairs less.
with mock.patch.object(split, "_SPACINGS", (2.0, 1.0)):
    finer = {"mesh_factor": 3, "field_factor": 2}
    pairs["pairs reach 1 spacing"] = run(N, box, "full_dgp", **finer), run(N, box, **finer)
boosts = [
    [name, z, *ratio(modified[z], baseline[z], WAVENUMBERS)]
    for z in (1, 0)
    for name, (modified, baseline) in pairs.items()
]
show("The boost at a spacing of 1 Mpc/h, by k", boosts, ["meshes", "z", *WAVENUMBERS], 3)
