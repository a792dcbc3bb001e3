"""Fig. 7: the deviation of DGP's halo mass function from standard gravity's."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from dgp.campaign import style


def draw(labels: style.Labels, mass_ratio: pd.DataFrame, mass_theory: pd.DataFrame) -> Figure:
    figure = style.new_figure(style.COLUMN, 3.2)
    axes = figure.subplots()
    table = mass_ratio[mass_ratio["baseline"] == "gr"]
    for nudge, (gravity, look) in zip((1.03, 0.97), style.GRAVITY_STYLES.items(), strict=True):
        rows = table[table["gravity"] == gravity]
        rows = rows.assign(mass=nudge * rows["mass"])
        empty, rows = rows[rows["deviation"] == -1], rows[rows["deviation"] > -1]
        # The runs share their phases, so standard gravity's count is the one to expect.
        style.upper_limits(axes, empty["mass"], empty["halos"], color=look["color"])
        known, label = rows["error"].notna(), labels.gravity(gravity)
        hollow = {"markerfacecolor": "w", "label": None if known.any() else label}
        for part, extra in (rows[known], {"label": label}), (rows[~known], hollow):
            style.points(axes, part["mass"], part["deviation"], part["error"], **look, **extra)
    if (table["deviation"] == -1).any():
        axes.add_line(style.upper_limit_key())
    if table.loc[table["deviation"] > -1, "error"].isna().any():
        axes.plot([], [], "ko", markerfacecolor="w", label="one seed: error unknown")
    style.zero_line(axes)

    curve = mass_theory
    if not style.say_if_empty(axes, table, "no resolved halos"):
        curve = curve[curve["mass"] <= table["mass_high"].max()]
    if not labels.lcdm:
        axes.plot(curve["mass"], curve["deviation"], "k--", label=r"$\Lambda$CDM, Tinker et al.")
        # That curve rises far above the points, and its margin would reach far below −1.
        bottom, top = axes.get_ylim()
        axes.set_ylim(max(bottom, -1.1), min(top, max(1.0, 1.2 * table["deviation"].max())))
    axes.set(xscale="log", xlabel=style.MASS_LABEL)
    # Under a decade, the minor ticks would get labels that run into each other.
    axes.set_xlim(right=max(axes.get_xlim()[1], 11 * axes.get_xlim()[0]))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_ylabel(labels.over_standard("n"))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left")
    return figure
