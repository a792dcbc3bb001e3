"""Means over seeds, with bootstrap errors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

_SEED = 0  # of the resampling, so that errors are reproducible


@dataclass(frozen=True)
class Bootstrap:
    """Resamples whole seeds, with all their boxes and gravity types."""

    samples: int
    paired: bool = False  # then seeds 2i − 1 and 2i are one draw

    def ratio(
        self, table: pd.DataFrame, keys: list[str], top: pd.Series, bottom: pd.Series
    ) -> pd.DataFrame:
        """Σ top/Σ bottom over the rows that share `keys`, as `value`, and its `error`.

        The error is NaN where fewer than two seeds contribute. The variance of n resampled draws
        is (n − 1)/n of the true one, which is undone.
        """
        draw = (table["seed"] + 1) // 2 if self.paired else table["seed"]
        terms = table[keys].assign(draw=draw, top=top, bottom=bottom)
        if terms.empty:
            return terms[keys].assign(value=np.nan, error=np.nan).set_index(keys)
        sums = terms.groupby([*keys, "draw"]).sum().unstack("draw", fill_value=0)
        tops, bottoms = sums["top"].to_numpy(float), sums["bottom"].to_numpy(float)
        draws = tops.shape[1]
        counts = (
            np.random.default_rng(_SEED).multinomial(draws, [1 / draws] * draws, self.samples).T
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            value = tops.sum(axis=1) / bottoms.sum(axis=1)
            resampled = np.ma.masked_invalid(tops @ counts / (bottoms @ counts))
        error = resampled.std(axis=1).filled(np.nan) * np.sqrt(draws / max(draws - 1, 1))
        error[np.count_nonzero(bottoms, axis=1) < 2] = np.nan
        return pd.DataFrame({"value": value, "error": error}, index=sums.index)

    def mean(
        self, table: pd.DataFrame, keys: list[str], values: pd.Series, weights: pd.Series
    ) -> pd.DataFrame:
        """The weighted mean of `values` over the rows that share `keys`, and its error."""
        return self.ratio(table, keys, values * weights, weights)


def weighted_means(
    table: pd.DataFrame, keys: list[str], columns: list[str], weights: pd.Series
) -> pd.DataFrame:
    """The weighted mean of each column over the rows that share `keys`."""
    groups = [table[key] for key in keys]
    totals = table[columns].mul(weights, axis=0).groupby(groups).sum(min_count=1)
    return totals.div(weights.groupby(groups).sum(), axis=0)


def ratio_over_seeds(rows: pd.DataFrame, keys: list[str], *, paired: bool) -> pd.DataFrame:
    """Σ top/Σ bottom over the seeds of the rows that share `keys`, as `value`, and its `error`.

    error² = n/(n − 1) Σ (top − value · bottom)²/(Σ bottom)², over n seeds or pairs of seeds. Unlike
    a bootstrap's, it is not too small for n of 2 or 3. A lone pair counts as two seeds, which gives
    half their difference. The error is NaN where nothing scatters.
    """
    pairs = paired and rows["seed"].nunique() > 2
    draw = (rows["seed"] + 1) // 2 if pairs else rows["seed"]
    draws = rows.assign(draw=draw).groupby([*keys, "draw"])[["top", "bottom"]].sum().astype(float)
    bins = draws.groupby(keys)
    totals, n = bins.sum(), bins.size()
    bottom = totals["bottom"].where(totals["bottom"] != 0)
    value = totals["top"] / bottom
    residuals = draws["top"] - draws["bottom"] * value.reindex(draws.index.droplevel("draw")).values
    error = np.sqrt((residuals**2).groupby(keys).sum() * n / (n - 1).where(n > 1)) / bottom.abs()
    return pd.DataFrame({"value": value, "error": error.where(error > 1e-12 * value.abs())})
