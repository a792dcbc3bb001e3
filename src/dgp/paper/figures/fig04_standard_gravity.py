"""Fig. 4: P(k) and the mass function of standard gravity, against halofit and Tinker et al."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dgp.campaign import style


def _residuals(axes: Axes, table: pd.DataFrame, x: str, boxes: pd.Series) -> None:
    styles = style.series_styles(boxes)
    for place, (box, look) in enumerate(styles.items()):
        rows = table[table["box"] == box]
        nudge = 1.05 ** (place - len(styles) / 2) if x == "mass" else 1  # the bins coincide
        if x == "mass":
            empty, rows = rows[rows["halos"] == 0], rows[rows["halos"] > 0]
            style.upper_limits(axes, nudge * empty[x], empty["expected_halos"], color=look["color"])
        style.points(
            axes,
            nudge * rows[x],
            rows["deviation"],
            rows["error"],
            label=style.box_label(box),
            **look,
        )
    style.zero_line(axes)


def draw(
    labels: style.Labels,
    power: pd.DataFrame,
    power_theory: pd.DataFrame,
    mass_function: pd.DataFrame,
    mass_theory: pd.DataFrame,
) -> Figure:
    figure = style.new_figure(style.PAGE, 4.4)
    (spectrum, counts), (spectrum_residual, count_residual) = figure.subplots(
        2, 2, sharex="col", height_ratios=(2, 1)
    )
    simulated = {"color": "k", "marker": "o", "label": f"{labels.standard} simulations"}

    rows, k = power[power["box"].isna()], power_theory["k"]
    style.points(spectrum, rows["k"], rows["power"], rows["power_error"], **simulated)
    spectrum.plot(
        k, power_theory["halofit_power"], color=style.GREY, label=f"halofit, {labels.standard}"
    )
    spectrum.plot(
        k, power_theory["linear_power"], ":", color=style.GREY, label=f"linear, {labels.standard}"
    )
    _residuals(spectrum_residual, power, "k", power["box"])

    populated = mass_function[mass_function["halos"] > 0]
    rows = populated[populated["box"].isna()]
    curve = mass_theory
    if not style.say_if_empty(counts, rows, "no resolved halos"):
        curve = curve[curve["mass"] <= 2 * rows["mass_high"].max()]
    style.points(counts, rows["mass"], rows["abundance"], rows["abundance_error"], **simulated)
    counts.plot(
        curve["mass"], curve["tinker"], color=style.GREY, label=f"Tinker et al., {labels.standard}"
    )
    # A bin with no halos is a measurement too, where some were expected.
    telling = mass_function.query("halos > 0 or expected_halos >= 1")
    _residuals(count_residual, telling, "mass", power["box"])

    if not labels.lcdm:
        spectrum.plot(
            k, power_theory["lcdm_power"], "--", color=style.GREY, label=r"halofit, $\Lambda$CDM"
        )
        label = r"Tinker et al., $\Lambda$CDM"
        counts.plot(curve["mass"], curve["lcdm_tinker"], "--", color=style.GREY, label=label)
    spectrum.set(xscale="log", yscale="log", ylabel=r"$P(k)\ [(\mathrm{Mpc}/h)^3]$")
    counts.set(xscale="log", yscale="log", ylabel=r"$dn/d\ln M\ [(h/\mathrm{Mpc})^3]$")
    spectrum_residual.set(xlabel=style.K_LABEL, ylabel=r"$P/P_\mathrm{halofit} - 1$")
    count_residual.set(xlabel=style.MASS_LABEL, ylabel=r"$n/n_\mathrm{Tinker} - 1$")
    spectrum.legend(loc="lower left")
    counts.legend(loc="lower left")
    handles, names = spectrum_residual.get_legend_handles_labels()
    if (telling["halos"] == 0).any():
        handles, names = [*handles, style.upper_limit_key()], [*names, style.UPPER_LIMIT]
    figure.legend(handles, names, loc="outside lower center", ncols=6)
    return figure
