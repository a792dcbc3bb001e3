"""The matter bispectrum, of equilateral and of squeezed triangles."""

from __future__ import annotations

import math
from argparse import ArgumentParser
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dgp.config.gravity_types import STANDARD
from dgp.io.tables import read_table
from dgp.jobs.measurements.base import Measurement, StudyTable
from dgp.theory.binning import at_most

if TYPE_CHECKING:
    from pandas import DataFrame

    from dgp.io.snapshots.reader import Snapshot

_LEAST_SIGNAL = 3  # B over its Gaussian error. Below that, a ratio is one of noise to noise
_BIN = ["box", "redshift", "family", "shell"]
_MEANS = ["k1", "k2", "k3", "k_high", "triangles", "gaussian_error", "k_max"]


def _runs(model: Any, gravity: str) -> DataFrame:
    import pandas as pd

    parts = []
    for run in model.plan.roles[gravity]:
        for table, header in map(read_table, model.plan.files(run).of(Bispectrum.name)):
            z, shell = header["redshift"], (table["k_high"] * run.box / math.tau).round()
            place = {"box": run.box, "seed": run.seed, "redshift": z, "shell": shell}
            parts.append(table.assign(**place, k_max=model.k_max(run, z)))
    return pd.concat(parts, ignore_index=True)


def study_table(model: Any, gravity: str) -> DataFrame:
    """The means over seeds of B and Q, and their ratios to standard gravity's."""
    runs = _runs(model, gravity)
    compared = STANDARD in model.plan.roles
    standard = _runs(model, STANDARD) if compared else runs  # row for row
    table = runs.groupby(_BIN)[_MEANS].mean()
    root_of_seeds = math.sqrt(runs["seed"].nunique())
    table["gaussian_error"] /= root_of_seeds
    for column, prefix in ("bispectrum", ""), ("reduced", "reduced_"):
        mean = model.ratio(runs, _BIN, runs[column], 1.0)
        ratio = model.ratio(runs, _BIN, runs[column], standard[column] * compared)
        table[[column, f"{prefix}error"]] = mean
        table[[f"{prefix}ratio", f"{prefix}ratio_error"]] = ratio

    table["significant"] = True
    for each in runs, standard:
        means = each.groupby(_BIN)[["bispectrum", "gaussian_error"]].mean()
        signal = root_of_seeds * means["bispectrum"] / means["gaussian_error"]
        table["significant"] &= signal >= _LEAST_SIGNAL
    table["trusted"] = table["significant"] & at_most(table["k_high"], table["k_max"])
    return table.reset_index().drop(columns="shell")


def study_figure(palette: Any, rows: DataFrame) -> Any:
    """Q at z = 0, and below it the ratios of B and of Q."""
    rows = rows[(rows["redshift"] == 0) & rows["significant"]]
    titles = {"equilateral": "equilateral", "squeezed": r"squeezed, $k_3 \leq 4\pi/L$"}
    parts = {f"{title}, $z = 0$": rows[rows["family"] == name] for name, title in titles.items()}
    ys = [(y, f"{y}_error") for y in ("reduced", "ratio", "reduced_ratio")]
    figure, panels = palette.compare(parts, "k1", ys, "too few triangles")
    labels = "$Q$", r"$B/B_\mathrm{standard}$", r"$Q/Q_\mathrm{standard}$"
    for axes, label in zip(panels[:, 0], labels, strict=True):
        axes.set_ylabel(label)
    for axes in panels[1:].flat:
        axes.axhline(1, color="0.75", linewidth=0.6, zorder=0)
    for axes in panels[-1] if len(rows) else ():
        palette.label_k(axes)
    return figure


class Bispectrum(Measurement):
    name, purpose, cost = "bispectrum", "Measure the bispectrum of a snapshot.", 0.1
    details = (
        "The table has B(k1, k2, k3) in (Mpc/h)^6 and the reduced bispectrum Q, for equilateral "
        "and for squeezed triangles. Shot noise is not subtracted."
    )
    columns = {
        "family": "equilateral; or squeezed, with k3 up to twice the fundamental 2 pi/box",
        **dict.fromkeys(("k1", "k2", "k3"), "a side, the mean over its shell's modes [h/Mpc]"),
        "k_high": "upper edge of the shell of k1 and k2 [h/Mpc]",
        "bispectrum": "B(k1, k2, k3), with no shot noise subtracted [(Mpc/h)^6]",
        "reduced": "Q = B/(P1 P2 + P2 P3 + P3 P1)",
        "triangles": "ordered triples of a run's modes, one from each shell, that sum to zero",
        "modes": "independent Fourier modes in the shell of k3",
        "gaussian_error": "the scatter of B that a Gaussian field would have [(Mpc/h)^6]",
        "poisson_noise": "what B would hold if the particles were a Poisson sample [(Mpc/h)^6]",
        "reduced_error": "standard error of Q; empty where it is unknown",
        "reduced_ratio": "Q over that of standard gravity with the same initial conditions",
        "reduced_ratio_error": "standard error of that ratio; empty where it is unknown",
        "significant": f"whether B and standard gravity's reach {_LEAST_SIGNAL} Gaussian errors",
        "trusted": "whether B is significant, every side is resolved, and the box is fair",
    }
    tables = (
        StudyTable(
            "bispectrum",
            "Bispectra, and their ratio to standard gravity's",
            "The reduced bispectrum Q, and the ratios of B and of Q to standard gravity's, against "
            "k = k1 = k2. Bins in which noise dominates are left out.",
            study_table,
            study_figure,
        ),
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        longest = (
            "The longest side of a triangle, in h/Mpc. "
            "The default is half the particles' Nyquist frequency."
        )
        parser.add_argument("--k-max", type=float, metavar="K", help=longest)

    def measure(self, snapshot: Snapshot, k_max: float | None = None) -> DataFrame:
        from dgp.analysis.bispectrum import bispectrum

        table = bispectrum(snapshot.particles, k_max)
        table.attrs["title"] = "Bispectrum of the particles"
        return table

    def write_product(self, snapshot: Snapshot, output: Path, least: float) -> None:
        """About as far as the force resolves, since the cost grows as the cube of the reach."""
        from dgp.analysis.power import natural_grid

        n = natural_grid(snapshot.particles)
        if snapshot.origin.get("simulation", {}).get("force") == "p3m":
            fundamentals = max(
                3 * n / 8, min(n / 2, 64)
            )  # a large run has no room for a finer mesh
        else:
            fundamentals = max(n / 8, min(n / 4, 16))
        self.write(snapshot, output, k_max=fundamentals * math.tau / snapshot.particles.box)
