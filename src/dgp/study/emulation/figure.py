"""How far an emulator misses the models that were left out of its fit."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dgp.campaign import style
from dgp.study.figures import shown_redshifts
from dgp.study.palette import Palette


def left_out(palette: Palette, rows: pd.DataFrame) -> Figure:
    """A panel for each of up to four redshifts, with the rms and the largest miss in its title."""
    rows = rows.assign(miss=100 * rows["miss"], error=np.nan)
    redshifts = shown_redshifts(rows)
    shape = (2, 2) if len(redshifts) == 4 else (1, len(redshifts))
    figure = style.new_figure(style.PAGE, 0.8 + 2.2 * shape[0])
    panels = figure.subplots(*shape, sharex=True, sharey=True, squeeze=False)
    for axes, redshift in zip(panels.flat, redshifts, strict=True):
        now = rows[rows["redshift"] == redshift]
        palette.draw(axes, now, "k", "miss", "error")
        style.zero_line(axes)
        rms, largest = np.sqrt((now["miss"] ** 2).mean()), now["miss"].abs().max()
        axes.set_title(f"$z = {redshift:g}$: rms {rms:.2f}%, at most {largest:.2f}%")
        axes.set_ylabel("emulated/simulated − 1 [%]")
        palette.label_k(axes)
        axes.label_outer()
    palette.explain(figure)
    return figure
