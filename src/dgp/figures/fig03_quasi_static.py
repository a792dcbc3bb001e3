"""Fig. 3: the time derivatives that the quasi-static approximation drops."""

import pandas as pd
from matplotlib.figure import Figure

from dgp.figures.style import (
    COLUMN,
    Labels,
    box_label,
    key,
    legend_above,
    new_figure,
    series_styles,
)


def draw(_labels: Labels, time_derivatives: pd.DataFrame) -> Figure:
    figure = new_figure(COLUMN, 3.4)
    axes = figure.subplots()
    for box, style in series_styles(time_derivatives["box"]).items():
        rows = time_derivatives[time_derivatives["box"] == box]
        axes.plot(rows["a"], rows["t0"], color=style["color"], label=box_label(box))
        axes.plot(rows["a"], rows["t1_minus_t2"], color=style["color"], linestyle="--")
    key(axes, "$T_0$")
    key(axes, "$T_1 - T_2$", linestyle="--")
    axes.set(xlim=(0, 1), yscale="log", xlabel="$a$")
    axes.set_ylabel(r"$\Vert T \Vert\,/\,\Vert \nabla^2\varphi \Vert$")
    legend_above(axes)
    return figure
