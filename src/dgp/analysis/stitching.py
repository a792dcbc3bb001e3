"""From each run's finely binned spectrum to the spectra and ratios of a whole campaign.

`shells` has a row for each box, seed, redshift and shell of `power_spectrum`, with the box's k_max.
Results have rows for each box, or rows with no box in which the boxes are combined by volume.
"""

import numpy as np
import pandas as pd

from dgp.analysis.statistics import Bootstrap, weighted_means
from dgp.config.gravity_types import STANDARD
from dgp.config.settings import SimulationSettings
from dgp.theory.binning import at_most, log_bin
from dgp.theory.linear import LinearTheory

RUN_BIN = ["box", "seed", "redshift", "bin"]
MAX_MISSING_VARIANCE = 0.1


def trusted_k(box: float, settings: SimulationSettings) -> float:
    """What the force resolves, in h/Mpc: an eighth of the Nyquist frequency, or all with p3m."""
    return np.pi * settings.n_grid / box / (1 if settings.p3m else 8)


def missing_variance(theory: LinearTheory, box: float, redshift: float) -> float:
    """Standard gravity's linear variance of δ in the waves that are longer than the box."""
    k, variance = theory.spectrum(STANDARD, 1 / (1 + redshift)).per_log_k()
    return float(np.interp(2 * np.pi / box, k, np.cumsum(variance)))


def fair_samples(theory: LinearTheory, rows: pd.DataFrame) -> pd.Series:
    """Whether each row's box is a fair sample of the universe at the row's redshift.

    A periodic box has exactly the mean density. Real regions of its size scatter about that by the
    missing variance, and the dense ones hold most of the small-scale power. The bias is of first
    order in that variance, and no number of seeds averages it out.
    """
    places = list(zip(rows["box"], rows["redshift"], strict=True))
    fair = {each: missing_variance(theory, *each) <= MAX_MISSING_VARIANCE for each in set(places)}
    return pd.Series([fair[each] for each in places], rows.index, bool)


def best_boxes(theory: LinearTheory, shells: pd.DataFrame) -> pd.DataFrame:
    """The shells of the fair samples. Where no box is one, those of the largest."""
    return shells[fair_samples(theory, shells) | (shells["box"] == shells["box"].max())]


def numbered(shells: pd.DataFrame) -> pd.DataFrame:
    """With each `shell`'s number. Runs are matched by that: k may differ in its last digit."""
    return shells.assign(shell=(shells["k"] * shells["box"] / (2 * np.pi)).round())


def rebin(shells: pd.DataFrame, per_decade: int, *extra: str) -> pd.DataFrame:
    """Average k, power and the `extra` columns over the modes in logarithmic bins of k."""
    shells = shells.assign(bin=log_bin(shells["k"], per_decade))
    return weighted_means(shells, RUN_BIN, ["k", "power", *extra], shells["modes"])


def up_to(shells: pd.DataFrame, multiple: float = 1.0) -> pd.DataFrame:
    """The shells below this multiple of their box's k_max."""
    return shells[at_most(shells["k"], multiple * shells["k_max"])]


def deviation(spectra: pd.DataFrame, baseline: pd.DataFrame) -> pd.DataFrame:
    """P/P_baseline − 1 between rebinned runs of one seed and box."""
    both = spectra[["k", "power"]].join(baseline["power"].rename("baseline"), how="inner")
    return both.assign(deviation=both["power"] / both["baseline"] - 1)[["k", "deviation"]]


def stitch(
    runs: pd.DataFrame, bootstrap: Bootstrap, errors: dict[str, str], *, by_box: bool
) -> pd.DataFrame:
    """Average every column over seeds, and over boxes unless `by_box`.

    `errors` names the error columns of those that get one.
    """
    columns, runs = list(runs.columns), runs.reset_index()
    volume = runs["box"] ** 3
    keys = ["box", "redshift", "bin"] if by_box else ["redshift", "bin"]
    means = weighted_means(runs, keys, columns, volume)
    for column, name in errors.items():
        means[name] = bootstrap.mean(runs, keys, runs[column], volume)["error"]
    return means.reset_index().reindex(columns=["box", "redshift", *columns, *errors.values()])
