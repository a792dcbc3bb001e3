"""How a study tells its curves apart: a legend for a few models, or else a colour scale."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dgp.campaign import style
from dgp.config.gravity_types import FULL, LINEAR, STANDARD

_MAX_LABEL, _LEGEND_WIDTH = 48, 125  # in characters
_LINES = {FULL: "-", LINEAR: "--", STANDARD: ":"}
_GRAVITY_LABELS = {FULL: "screened", LINEAR: "unscreened", STANDARD: "standard gravity"}
_UNTRUSTED = "_untrusted"  # the label of a curve with a faint part
_CROSSOVER = re.compile(r"H0[ _]?r_?c ?= ?([0-9.]+)", re.IGNORECASE)

Key = tuple[str, Artist]  # an entry of the legend


@dataclass(frozen=True)
class Palette:
    """How the rows of the table `models` are told apart."""

    models: pd.DataFrame

    @property
    def few(self) -> bool:
        return len(self.models) <= len(style.COLOURS)

    @cached_property
    def _scale(self) -> tuple[str, pd.Series, ScalarMappable]:
        """The one parameter that varies, or else the linear boost or σ8, which sum them up."""
        models = self.models
        given = models.drop(columns=["model", "sigma8_standard", "sigma8_model"])
        varied = given.loc[:, given.nunique(dropna=False) > 1]
        label = "linear boost at z = 0"
        values = (models["sigma8_model"] / models["sigma8_standard"]) ** 2
        if values.max() - values.min() < 1e-3:
            label, values = r"linear $\sigma_8$", models["sigma8_model"]
        if varied.shape[1] == 1 == varied.select_dtypes("number").dropna(axis=1).shape[1]:
            label, values = varied.columns[0], varied.iloc[:, 0]
        low, high = values.min(), values.max()
        norm = LogNorm(low, high) if high > 10 * low > 0 else Normalize(low, high)
        shades = ListedColormap(mpl.colormaps["viridis"](np.linspace(0, 0.92, 256)))
        return label, values, ScalarMappable(norm, shades)

    @cached_property
    def colours(self) -> dict[str, Any]:
        _, values, scale = self._scale
        colours = style.COLOURS if self.few else scale.to_rgba(values.to_numpy())
        return dict(zip(self.models["model"], colours, strict=False))

    def explain(self, figure: Figure, more: Sequence[Key] = ()) -> None:
        """Add the legend of the curves that are drawn, and the colour bar if there is one."""
        curves = [line for axes in figure.axes for line in axes.lines if line.get_gid()]
        keys: list[Key] = []
        if self.few:
            for name, colour in self.colours.items():
                if any(curve.get_color() == colour for curve in curves):
                    keys.append((name, Line2D([], [], color=colour)))
        elif curves:
            label, _, scale = self._scale
            title = f"{label} ({len(self.models)} models)"
            bar = figure.colorbar(scale, ax=figure.axes, label=title, aspect=30, pad=0.02)
            if isinstance(scale.norm, LogNorm):
                style.plain_log_scale(bar.ax.yaxis)
        gravities = [each for each in _LINES if any(curve.get_gid() == each for curve in curves)]
        for gravity in gravities if len(gravities) > 1 else ():
            keys.append((_GRAVITY_LABELS[gravity], Line2D([], [], c="k", ls=_LINES[gravity])))
        if any(curve.get_label() == _UNTRUSTED for curve in curves):
            keys.append(("faint: not trusted", Line2D([], [], color="k", alpha=0.3)))
        if keys := [*keys, *more]:
            labels, lines = [_shortened(label) for label, _ in keys], [line for _, line in keys]
            legend = figure.legend(
                lines, labels, loc="outside upper center", ncols=_columns(labels)
            )
            for text in legend.get_texts():
                if crossover := _CROSSOVER.fullmatch(text.get_text()):
                    text.set_text(f"$H_0 r_c = {crossover[1]}$")
                else:  # any other name is not mathematics, and may be in any script
                    text.set(parse_math=False, fontfamily=["STIXGeneral", "DejaVu Sans"])

    def draw(self, axes: Axes, rows: pd.DataFrame, x: str, y: str, error: str) -> None:
        """A curve for each model, gravity type and box, faint where it is not trusted.

        Of many models, only the fullest gravity type is drawn, and without errors.
        """
        present = [gravity for gravity in _LINES if gravity in set(rows["gravity"])]
        shown, faint = (present, 0.45) if self.few else (present[:1], 0.15)
        rows = rows[rows["gravity"].isin(shown) & rows[y].notna()]
        standards = rows[rows["gravity"] == STANDARD].groupby("model")[y].sum()
        for (model, gravity, _), curve in rows.groupby(["model", "gravity", "box"], sort=False):
            shared = gravity == STANDARD and standards.nunique() == 1 and len(shown) > 1
            if shared and model != standards.index[0]:  # copies would darken its faint part
                continue
            colour = "k" if shared else self.colours[model]
            line: Any = {"color": colour, "ls": _LINES[gravity], "lw": 1.1 if self.few else 0.6}
            line |= {"marker": "o" if self.few else "", "ms": 2}  # or a lone bin would not show
            label = None if curve["trusted"].all() else _UNTRUSTED
            axes.plot(curve[x], curve[y], alpha=faint, gid=gravity, label=label, **line)
            axes.plot(curve[x], curve[y].where(curve["trusted"]), **line)
            for trusted, part in curve.groupby("trusted") if self.few else ():
                look = {"color": colour, "alpha": 1 if trusted else faint}
                style.points(axes, part[x], part[y], part[error], **look)
        axes.set_xscale("log")

    def compare(
        self, parts: Mapping[str, pd.DataFrame], x: str, ys: Sequence[tuple[str, str]], lack: str
    ) -> tuple[Figure, Any]:
        """A figure of the panels that `fill` draws."""
        figure = style.new_figure(style.PAGE, 2.4 * len(ys))
        panels = figure.subplots(len(ys), len(parts), sharex=True, sharey="row", squeeze=False)
        self.fill(panels, parts, x, ys, lack)
        self.explain(figure)
        return figure, panels

    def fill(
        self,
        panels: Any,
        parts: Mapping[str, pd.DataFrame],
        x: str,
        ys: Sequence[tuple[str, str]],
        lack: str,
    ) -> None:
        """Under each part's title, a value and then its comparisons with standard gravity.

        Each of `ys` is a column and its error. An empty part gets the words `lack`.
        """
        for (upper, *lower), (title, rows) in zip(panels.T, parts.items(), strict=True):
            if not style.say_if_empty(upper, rows, lack):
                self.draw(upper, rows, x, *ys[0])
                upper.set_title(title)
            for axes, (y, error) in zip(lower, ys[1:], strict=True):
                compared = rows[(rows["gravity"] != STANDARD) & rows[y].notna()]
                if not style.say_if_empty(axes, compared, "nothing to compare"):
                    self.draw(axes, compared, x, y, error)

    @staticmethod
    def label_k(axes: Axes) -> None:
        axes.set_xlabel(style.K_LABEL)
        low, high = axes.get_xlim()
        if high < 500 * low:
            style.plain_log_scale(axes.xaxis)


def _columns(labels: Sequence[str]) -> int:
    """The fewest columns that give a legend its fewest rows."""
    widths = np.array([len(label) + 8 for label in labels])
    for rows in range(1, len(labels)):
        columns = -(-len(labels) // rows)
        if sum(each.max() for each in np.array_split(widths, columns)) <= _LEGEND_WIDTH:
            return columns
    return 1


def _shortened(name: str) -> str:
    """Names often differ only at their ends."""
    half = _MAX_LABEL // 2
    return name if len(name) <= _MAX_LABEL else f"{name[:half]}…{name[1 - half :]}"
