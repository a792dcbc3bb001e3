"""Fig. 6: the deviation of DGP's P(k) from standard gravity's, today and by redshift."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dgp.figures.style import (
    GRAVITY_STYLES,
    K_LABEL,
    PAGE,
    Labels,
    key,
    new_figure,
    points,
    series_styles,
    zero_line,
)


def _measured(axes: Axes, rows: pd.DataFrame, label: str, style: dict[str, Any]) -> None:
    beyond = rows["indicative"].astype(bool)
    for part, extra in (rows[~beyond], {"label": label}), (rows[beyond], {"markerfacecolor": "w"}):
        points(axes, part["k"], part["deviation"], part["error"], **style, **extra)


def draw(labels: Labels, power_ratio: pd.DataFrame, power_theory: pd.DataFrame) -> Figure:
    figure = new_figure(PAGE, 3.6)
    today, history = figure.subplots(1, 2, sharex=True, sharey=True)
    table = power_ratio[(power_ratio["baseline"] == "gr") & power_ratio["box"].isna()]
    present = [gravity for gravity in GRAVITY_STYLES if (table["gravity"] == gravity).any()]

    for gravity in present:
        rows = table[(table["gravity"] == gravity) & (table["redshift"] == 0)]
        _measured(today, rows, labels.gravity(gravity), GRAVITY_STYLES[gravity])
    today.plot(power_theory["k"], power_theory["halofit_deviation"], "k--", label="halofit")
    key(today, "linear theory", linestyle=":")
    key(today, r"beyond $k_\mathrm{Ny}/8$", linestyle="none", marker="o", markerfacecolor="w")

    for redshift, style in series_styles(table["redshift"]).items():
        rows = table[table["redshift"] == redshift]
        _measured(history, rows[rows["gravity"] == present[0]], f"$z = {redshift:g}$", style)
        for gravity in present[1:]:
            line = rows[rows["gravity"] == gravity]
            history.plot(line["k"], line["deviation"], color=style["color"], linewidth=0.8)
        linear = rows["linear_deviation"].iloc[0]
        history.axhline(linear, color=style["color"], linestyle=":", linewidth=0.8)
        if redshift == 0:
            today.axhline(linear, color="k", linestyle=":")
    for gravity in present[1:]:
        key(history, labels.gravity(gravity), linewidth=0.8)

    today.set(title="$z = 0$", ylabel=labels.over_standard("P"))
    history.set_title(", ".join([*map(labels.gravity, present[:1]), "by redshift"]))
    for axes in today, history:
        zero_line(axes)
        axes.set(xscale="log", xlabel=K_LABEL)
        axes.legend(loc="upper left" if labels.normal else "lower left")
    return figure
