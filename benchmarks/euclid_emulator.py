"""Draw docs/euclid_emulator.png: the ISIS study's standard gravity beside EuclidEmulator2.

    pip install euclidemu2     # it builds against GSL
    python benchmarks/euclid_emulator.py

The emulator (Euclid Collaboration: Knabenhans et al. 2021) gives P over linear P. The linear
spectrum is CAMB's, called here and not through the package.
"""

from pathlib import Path

import camb
import euclidemu2
import numpy as np
import pandas as pd
from tabulate import tabulate

from dgp.campaign import style
from dgp.io.tables import read_table
from dgp.io.text.config_files import layered_config

ROOT = Path(__file__).parents[1]
CONFIG = layered_config([ROOT / "config/isis.yaml"], {"cosmology": {"h0_rc": 1}})  # any will do
COSMOLOGY, (BOX,), REDSHIFTS = CONFIG.cosmology, CONFIG.campaign.boxes, (1.0, 0.0)
LISTED, LAST_SHELL = (0.1, 0.3, 0.5, 1, 2, 2.8), 90

h, omega_b = COSMOLOGY.h, COSMOLOGY.omega_b
parameters = camb.set_params(
    H0=100 * h,
    ombh2=omega_b * h**2,
    omch2=(COSMOLOGY.omega_m - omega_b) * h**2,
    mnu=0,
    num_massive_neutrinos=0,
    As=2e-9,
    ns=COSMOLOGY.n_s,
    redshifts=REDSHIFTS,
    kmax=10,
)
results = camb.get_results(parameters)
gain = (COSMOLOGY.sigma8 / results.get_sigma8_0()) ** 2
linear = results.get_matter_power_interpolator(nonlinear=False)
theirs = {"As": 2e-9 * gain, "ns": COSMOLOGY.n_s, "Omb": omega_b, "Omm": COSMOLOGY.omega_m, "h": h}
k_emulated, boosts = euclidemu2.PyEuclidEmulator().get_boost(
    theirs | {"mnu": 0.0, "w": -1.0, "wa": 0.0}, list(REDSHIFTS)
)

# A shell of few modes is compared with the mean over those. Beyond, its mean k serves.
m = np.arange(-LAST_SHELL - 1, LAST_SHELL + 2) ** 2
counts = np.bincount(np.add.outer(np.add.outer(m, m), m).ravel())[1 : (LAST_SHELL + 1) ** 2]
lengths = np.sqrt(np.arange(1, len(counts) + 1))
k_modes, shell = 2 * np.pi / BOX * lengths, np.rint(lengths).astype(int) - 1

tables = ROOT / "results/isis/tables"
runs = read_table(tables / "runs.csv")[0].query("gravity == 'gr'")["folder"].unique()
limits = read_table(tables / "power.csv")[0].groupby("redshift")["k_max"].max()
rows = []
with style.journal_style():
    figure = style.new_figure(style.PAGE, 4.4)
    upper, lower = figure.subplots(2, sharex=True)
    for place, (z, colour) in enumerate(zip(REDSHIFTS, style.COLOURS, strict=False)):
        seeds = [read_table(ROOT / "results" / run / f"power_z{z:.2f}.csv")[0] for run in runs]
        ours = pd.concat(seeds).groupby(level=0).mean().query("k < 5")
        emulated, of_modes = (
            gain * linear.P(z, k) * np.interp(k, k_emulated, boosts[place])
            for k in (ours["k"].to_numpy(), k_modes)
        )
        means = np.bincount(shell, counts * of_modes) / np.bincount(shell, counts)
        emulated[:LAST_SHELL] = means[:LAST_SHELL]
        k, excess = ours["k"], 100 * (ours["power"] / emulated - 1)
        smooth = [np.average(excess, weights=k.between(x / 1.2, x * 1.2)) for x in k]
        upper.plot(
            k, k * ours["power"], "o", color=colour, markersize=2, label=f"ours, $z = {z:g}$"
        )
        upper.plot(k, k * emulated, "k", linewidth=0.7, label="EuclidEmulator2" if place else None)
        lower.plot(k, excess, "o", color=colour, markersize=2, alpha=0.3)
        lower.plot(k, smooth, color=colour)
        rows.append([z, *np.interp(LISTED, k, smooth)])
    upper.axvline(limits.min(), color=style.GREY, linestyle=":", label=r"our $k_\mathrm{max}$")
    lower.axvline(limits.min(), color=style.GREY, linestyle=":")
    lower.axhspan(-2, 2, color="0.92", zorder=0, label="±2%")
    upper.set(xscale="log", yscale="log", ylabel=r"$k\,P(k)\ [(\mathrm{Mpc}/h)^2]$")
    lower.set(xlabel=style.K_LABEL, ylabel=r"$P/P_\mathrm{emulator} - 1$ [%]", ylim=(-8, 8))
    style.plain_log_scale(lower.xaxis)
    style.plain_log_scale(upper.yaxis)
    figure.legend(loc="outside upper center", ncols=5)
    figure.savefig(ROOT / "docs/euclid_emulator.png")
print(tabulate(rows, ["z", *LISTED], "github", floatfmt=".1f"))
