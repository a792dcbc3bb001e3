"""Draw docs/forces.png: each force's P(k) against Gadget-4's, and what it costs.

    python benchmarks/accuracy_and_cost.py [GADGET_SNAPSHOT [--keep-costs]]

It draws from accuracy_and_cost.csv. Given the snapshot, which docs/forces.md says how to make, it
first measures that table again. Nothing else should then be running, unless the costs are kept.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from p3m import COSMOLOGY, evolve
from run import fft_time
from tabulate import tabulate

import dgp
from dgp.campaign import style
from dgp.io.tables import read_table, write_table
from dgp.jobs.process import clear_errors

TABLE, PICTURE = Path(__file__).with_suffix(".csv"), Path(__file__).parents[1] / "docs/forces.png"
BOX = PER_SIDE = 64
RUNS: dict[str, dict[str, Any]] = {
    "force: paper": {"force": "paper"},
    "force: compensated": {},
    "force: p3m, steps: 20": {"force": "p3m", "steps": 20},
    "force: p3m": {"force": "p3m"},
}
WAVENUMBERS, LISTED = np.geomspace(0.125, 8, 25), (0.25, 1, 2, 4, 8)
HALO_PARTICLES = 50, 100, 300
COLUMNS = {
    "run": "the settings that differ from the defaults",
    "k": "[h/Mpc]",
    "excess": "P/P(Gadget-4) - 1, averaged from k/1.2 to 1.2 k [%]",
}


def halo_counts(particles: dgp.Particles) -> list[int]:
    """Of at least each of HALO_PARTICLES."""
    sizes = dgp.find_halos(particles, 1.0, min(HALO_PARTICLES))["n_particles"]
    return [int(sum(sizes >= least)) for least in HALO_PARTICLES]


def measure(snapshot: Path, *, keep_costs: bool) -> None:
    """Write the table. Gadget-4 is not run here, so its cost stays as it is."""
    gadget, theory = dgp.read_snapshot(snapshot).particles, dgp.linear_theory(COSMOLOGY)
    reference, stopwatch = dgp.power_spectrum(gadget, 512), None if keep_costs else fft_time(256, 1)
    costs, halos, rows = read_table(TABLE)[1]["costs"], {"Gadget-4": halo_counts(gadget)}, []
    for name, changes in RUNS.items():
        dgp.set_threads(1)
        evolve(dgp.initial_conditions(theory, 16, 16, 1), "gr", n_grid=16, **changes)  # compiles
        particles = dgp.initial_conditions(theory, BOX, PER_SIDE, 1)
        seconds = evolve(particles, "gr", n_grid=PER_SIDE, **changes)
        if stopwatch:
            costs[name] = float(f"{seconds / stopwatch():.3g}")
        dgp.set_threads(None)
        ratio = dgp.power_spectrum(particles, 512)["power"] / reference["power"]
        for k in WAVENUMBERS:
            if (band := reference["k"].between(k / 1.2, k * 1.2)).any():
                rows.append([name, k, 100 * (ratio[band].mean() - 1)])
        halos[name] = halo_counts(particles)
    title = "P(k) against Gadget-4's, costs in FFT times of 256^3, and halos of 50, 100 and 300"
    header = {"title": f"{title} particles or more", "costs": costs, "halos": halos}
    write_table(TABLE, pd.DataFrame(rows, columns=list(COLUMNS)), header, COLUMNS, digits=4)


def draw(table: pd.DataFrame, costs: dict[str, float]) -> Figure:
    """The spectra in full and from close up, and each run's largest difference by its cost."""
    figure = style.new_figure(style.PAGE, 4.2)
    mosaic: Any = [["whole", "cost"], ["close", "cost"]]
    whole, cost, close = figure.subplot_mosaic(mosaic, width_ratios=(4, 3)).values()
    whole.sharex(close)
    looks = zip(style.COLOURS[3::-1], style.MARKERS[3::-1], strict=True)
    for (name, rows), (colour, marker) in zip(table.groupby("run", sort=False), looks, strict=True):
        look = {"color": colour, "marker": marker}
        whole.plot(rows["k"], rows["excess"], markersize=2.5, label=name, **look)
        close.plot(rows["k"], rows["excess"], markersize=2.5, **look)
        cost.plot(costs[str(name)], rows["excess"].abs().max(), markersize=6, **look)
    close.axhspan(-2, 2, color="0.92", zorder=0, label="within ±2%")
    for axes in whole, close:
        axes.set(xscale="log", ylabel=r"$P/P_\text{Gadget-4} - 1$ [%]")
        axes.axvline(np.pi * PER_SIDE / BOX, color=style.GREY, linestyle=":")
        style.zero_line(axes)
    close.lines[-2].set_label("particles' Nyquist frequency")
    close.set(xlabel=style.K_LABEL, ylim=(-5, 3))
    style.plain_log_scale(close.xaxis)
    whole.tick_params(labelbottom=False)
    whole.set_title(rf"one box of {BOX} Mpc/$h$, $z = 0$, from the same ${PER_SIDE}^3$ particles")

    cost.axvline(costs["Gadget-4"], color="k", linestyle="--", label="cost of Gadget-4")
    cost.set(xscale="log", xlabel="cost on one core [FFT times of $256^3$]")
    cost.set(yscale="log", ylim=(0.3, 200))
    cost.set_ylabel(r"largest difference up to $k = 8\,h/\mathrm{Mpc}$ [%]")
    style.plain_log_scale(cost.yaxis)
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("snapshot", type=Path, nargs="?")
    parser.add_argument("--keep-costs", action="store_true", help="for a busy machine")
    arguments = parser.parse_args()
    if arguments.snapshot:
        with clear_errors():
            measure(arguments.snapshot, keep_costs=arguments.keep_costs)
    table, header = read_table(TABLE)
    with style.journal_style():
        draw(table, header["costs"]).savefig(PICTURE)
    rows = []
    for name, halos in header["halos"].items():
        own = table[table["run"] == name]
        listed = np.interp(LISTED, own["k"], own["excess"]) if len(own) else ()
        rows.append([name, header["costs"][name], ", ".join(map(str, halos)), *listed])
    print(tabulate(rows, ["run", "FFT times", "halos", *LISTED], "github", floatfmt=".3g"))


if __name__ == "__main__":
    main()
