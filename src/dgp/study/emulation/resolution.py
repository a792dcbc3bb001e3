"""What runs of the same phases at two resolutions tell of a boost's error."""

import numpy as np
import pandas as pd

from dgp.config.arrays import Values
from dgp.emulator.errors import ErrorMap
from dgp.study.emulation.sample import error_map

_SAME = ["cosmology", "phases", "redshift", "near"]


def excess_shape(k: Values, spacing: Values, finer: Values) -> Values:
    """Of ln B/ln B_linear over that at a `finer` spacing, up to a factor. Lengths are in Mpc/h."""
    ours, theirs = (x**3 / (x**2 + 4) for x in (k * spacing, k * finer))
    return ours - theirs


def twins_of(sample: pd.DataFrame, finer: pd.DataFrame | None) -> pd.DataFrame:
    """The rows that a finer run repeats, with their `excess` in ln B over that."""
    rows = pd.concat([sample, finer], ignore_index=True)
    rows = rows.assign(near=np.log(rows["k"]).round(4), finer=rows.index >= len(sample))
    both = rows[~rows["finer"]].merge(rows, on=_SAME, suffixes=("", "_fine"))
    both = both[both["finer_fine"] | (both["spacing_fine"] < both["spacing"])]
    return both.assign(excess=both["log_boost"] - both["log_boost_fine"])


def excess_factor(twins: pd.DataFrame) -> float:
    """That of `excess_shape`, by least squares. It is 0 unless their spacings differ."""
    shape = twins["linear"] * excess_shape(twins["k"], twins["spacing"], twins["spacing_fine"])
    return float(shape @ twins["excess"] / max(shape @ shape, 1e-30))


def resolution_error(twins: pd.DataFrame) -> ErrorMap:
    """The whole excess stands for what the finer runs have left. Models average its noise down."""
    means = twins.groupby(["redshift", "near"])[["k", "linear", "excess"]].mean().reset_index()
    return error_map(means, means["excess"])
