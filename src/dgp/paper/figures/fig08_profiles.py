"""Fig. 8: stacked halo profiles of the potentials and the density, and the gradients."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dgp.campaign import style

_CURVES = {
    "newtonian": (r"\Psi_N", "k", "--"),
    "dynamical": (r"\Psi", style.COLOURS[0], "-"),
    "phi": (r"(3\beta/2)\,\varphi", style.COLOURS[1], "-"),
    "khoury_wyman": (r"(3\beta/2)\,\varphi_\mathrm{KW}", style.COLOURS[2], "-."),
}


def draw(labels: style.Labels, profiles: pd.DataFrame) -> Figure:
    figure = style.new_figure(style.PAGE, 4.0)
    mosaic: Any = [["potential", "gradient"], ["density", "gradient"]]
    panels = figure.subplot_mosaic(mosaic, sharex=True, height_ratios=(2, 1))
    potential, density, gradient = panels["potential"], panels["density"], panels["gradient"]
    potential.set(ylabel=r"potential $[10^{-6}\,c^2]$")
    density.set(xlabel="$r/r_{200}$", ylabel=r"$1 + \delta$")
    gradient.set(xlabel="$r/r_{200}$", ylabel=r"radial gradient $[c^2\,h/\mathrm{Mpc}]$")
    if style.say_if_empty(gradient, profiles, "no resolved halos"):
        return figure

    r = profiles["radius"]
    for name, (symbol, colour, dash) in _CURVES.items():
        look: dict[str, Any] = {"color": colour, "linestyle": dash, "label": f"${symbol}$"}
        if name in profiles:
            potential.plot(r, 1e6 * profiles[name], **look)
        gradient.plot(r, profiles[f"{name}_gradient"], **look)
    middle, error = profiles["phi_gradient"], profiles["error"].fillna(0)
    label = r"error of $(3\beta/2)\,\varphi$" if error.any() else None
    gradient.fill_between(
        r, middle - error, middle + error, color=style.COLOURS[1], alpha=0.3, lw=0, label=label
    )
    density.plot(r, 1 + profiles["density"], color=style.GREY)
    for axes in density, gradient:
        axes.set(xscale="log", yscale="log")
    style.plain_log_scale(gradient.xaxis)
    potential.legend()
    gradient.legend()

    count, low, high = profiles[["halos", "mass_low", "mass_high"]].iloc[0]
    masses = f"$10^{{{np.log10(low):.4g}}}$"
    masses = (
        f"from {masses} to $10^{{{np.log10(high):.4g}}}$"
        if np.isfinite(high)
        else f"above {masses}"
    )
    title = rf"{labels.gravity('full_dgp')}, $z = 0$: {count:g} halos {masses} $M_\odot/h$"
    figure.suptitle(title, fontsize="medium")
    return figure
