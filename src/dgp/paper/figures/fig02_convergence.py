"""Fig. 2: convergence of the field, and the effects of smoothing and resolution on P(k)."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dgp.campaign import style


def _mark_k_max(axes: Axes, rows: pd.DataFrame, colour: str) -> None:
    for k_max in rows["k_max"].unique():
        axes.axvline(k_max, color=colour, linestyle=":", linewidth=0.7)


def draw(
    labels: style.Labels,
    convergence: pd.DataFrame,
    smoothing: pd.DataFrame,
    resolution: pd.DataFrame,
) -> Figure:
    figure = style.new_figure(style.PAGE, 5.6)
    left, right = figure.subfigures(1, 2, squeeze=False)[0]
    residual, radius = left.subplots(2, sharex=True, height_ratios=(3, 1))
    effect, coarse = right.subplots(2, sharex=True)
    dashes = dict(zip(sorted(set(resolution["n_grid"]))[::-1], ("-", "--"), strict=False))

    for box, look in style.series_styles(convergence["box"]).items():
        colour = look["color"]
        rows = convergence[convergence["box"] == box]
        residual.plot(rows["a"], rows["phi_rms"], color=colour, linestyle="--")
        residual.plot(rows["a"], rows["paper_residual_raw"], color=colour, linestyle=":")
        residual.plot(rows["a"], rows["paper_residual"], color=colour, label=style.box_label(box))

        rows = smoothing[smoothing["box"] == box]
        if not rows.empty:
            effect.plot(rows["k"], rows["linear_effect"], color=colour, linestyle="--")
            factor = rows["factor"].iloc[0]
            label = style.box_label(box) + (f": factor ${factor:.2f}$" if pd.notna(factor) else "")
            effect.plot(rows["k"], rows["full_effect"], color=colour, label=label)
            _mark_k_max(effect, rows, colour)
        for n_grid, dash in dashes.items():
            rows = resolution[(resolution["box"] == box) & (resolution["n_grid"] == n_grid)]
            coarse.plot(rows["k"], rows["deviation"], color=colour, linestyle=dash)
            trusted = rows[rows["k"] <= rows["k_max"]]
            coarse.plot(trusted["k"], trusted["deviation"], linestyle="none", **look)

    steps = convergence.drop_duplicates("a")
    radius.plot(steps["a"], steps["vainshtein_radius"], "k")
    radius.set(xlabel="$a$", ylabel=r"$r_*/r_\mathrm{cell}$", xlim=(0, 1))
    style.key(residual, r"rms $\varphi$", linestyle="--")
    style.key(residual, r"$\mathcal{L}$")
    style.key(residual, r"$\mathcal{L}$ without the constant", linestyle=":")
    residual.set(yscale="log", ylabel=r"residual $\mathcal{L}$ and rms $\varphi$")
    style.legend_above(residual)

    if not style.say_if_empty(effect, smoothing, "the source is not smoothed"):
        style.key(effect, labels.gravity("full_dgp"))
        style.key(effect, labels.gravity("linear_dgp"), linestyle="--")
        style.key(effect, r"$k_\mathrm{Ny}/8$", linestyle=":", linewidth=0.7)
        style.legend_above(effect)
    effect.set(ylabel=r"$P_\mathrm{smoothed}/P_\mathrm{unsmoothed} - 1$")
    if not style.say_if_empty(coarse, resolution, "the grid is too small to coarsen"):
        for n_grid, dash in dashes.items():
            style.key(coarse, f"${n_grid:g}^3$", linestyle=dash)
        if (resolution["k"] <= resolution["k_max"]).any():
            coarse.plot([], [], "ko", label=r"below its $k_\mathrm{Ny}/8$")
        coarse.legend(loc="lower right")
        coarse.set_xscale("log")
    coarse.set(xlabel=style.K_LABEL, ylabel=r"$P_\mathrm{coarse}/P - 1$")
    style.zero_line(effect)
    style.zero_line(coarse)
    return figure
