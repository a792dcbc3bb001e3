"""Fig. 6: the deviation of DGP's P(k) from standard gravity's, today and by redshift."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dgp.campaign import style


def _measured(axes: Axes, rows: pd.DataFrame, label: str, look: dict[str, Any]) -> None:
    beyond = rows["indicative"].astype(bool)
    hollow = {"markerfacecolor": "w", "label": label if beyond.all() else None}
    for part, extra in (rows[~beyond], {"label": label}), (rows[beyond], hollow):
        style.points(axes, part["k"], part["deviation"], part["error"], **look, **extra)


def _no_fair_box(table: pd.DataFrame) -> bool:
    return bool(table.loc[table["redshift"] == 0, "indicative"].all())


def draw(labels: style.Labels, power_ratio: pd.DataFrame, power_theory: pd.DataFrame) -> Figure:
    figure = style.new_figure(style.PAGE, 3.6)
    today, history = figure.subplots(1, 2, sharex=True, sharey=True)
    table = power_ratio[(power_ratio["baseline"] == "gr") & power_ratio["box"].isna()]
    present = [gravity for gravity in style.GRAVITY_STYLES if (table["gravity"] == gravity).any()]

    for gravity in present:
        rows = table[(table["gravity"] == gravity) & (table["redshift"] == 0)]
        _measured(today, rows, labels.gravity(gravity), style.GRAVITY_STYLES[gravity])
        if not np.allclose(rows["uncorrected"], rows["deviation"]):
            label = f"{labels.gravity(gravity)}, uncorrected"
            look = style.GRAVITY_STYLES[gravity] | {"marker": "x", "markeredgewidth": 0.7}
            today.plot(rows["k"], rows["uncorrected"], linestyle="none", label=label, **look)
    today.plot(power_theory["k"], power_theory["halofit_deviation"], "k--", label="halofit")
    linear = table.groupby("redshift")["linear_deviation"].first()
    today.axhline(linear[0.0], color="k", linestyle=":", label="linear theory")
    doubt = "box too small" if _no_fair_box(table) else r"beyond $k_\mathrm{Ny}/8$"
    marker = style.GRAVITY_STYLES[present[0]]["marker"]
    style.key(today, doubt, linestyle="none", marker=marker, markerfacecolor="w")

    for redshift, look in style.series_styles(table["redshift"]).items():
        rows = table[table["redshift"] == redshift]
        _measured(history, rows[rows["gravity"] == present[0]], f"$z = {redshift:g}$", look)
        for gravity in present[1:]:
            line = rows[rows["gravity"] == gravity]
            history.plot(line["k"], line["deviation"], color=look["color"], linewidth=0.8)
        history.axhline(linear[redshift], color=look["color"], linestyle=":", linewidth=0.8)
    for gravity in present[1:]:
        style.key(history, labels.gravity(gravity), linewidth=0.8)
    style.key(history, "linear theory", linestyle=":", linewidth=0.8)

    today.set(title="$z = 0$", ylabel=labels.over_standard("P"))
    history.set_title(", ".join([*map(labels.gravity, present[:1]), "by redshift"]))
    for axes in today, history:
        style.zero_line(axes)
        axes.set(xscale="log", xlabel=style.K_LABEL)
        axes.legend(loc="upper left" if table["deviation"].mean() > 0 else "lower left")
    return figure
