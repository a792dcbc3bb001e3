"""Fig. 3: the time derivatives that the quasi-static approximation drops."""

import pandas as pd
from matplotlib.figure import Figure

from dgp.campaign import style


def draw(labels: style.Labels, time_derivatives: pd.DataFrame) -> Figure:
    figure = style.new_figure(style.COLUMN, 3.4)
    axes = figure.subplots()
    # Of all boxes, so that each has the colour that it has in the other figures.
    for box, look in style.series_styles([*labels.boxes, *time_derivatives["box"]]).items():
        if len(rows := time_derivatives[time_derivatives["box"] == box]):
            axes.plot(rows["a"], rows["t0"], color=look["color"], label=style.box_label(box))
            axes.plot(rows["a"], rows["t1_minus_t2"], color=look["color"], linestyle="--")
    style.key(axes, "$T_0$")
    style.key(axes, "$T_1 - T_2$", linestyle="--")
    axes.set(xlim=(0, 1), yscale="log", xlabel="$a$")
    axes.set_ylabel(r"$\Vert T \Vert\,/\,\Vert \nabla^2\varphi \Vert$")
    style.legend_above(axes)
    return figure
