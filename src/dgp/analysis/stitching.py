"""From each run's finely binned spectrum to the spectra and ratios of a whole campaign.

`shells` has a row for each box, seed, redshift and shell of `power_spectrum`, with the box's k_max.
Results have a row for each box, and rows with no box in which all are combined by volume.
"""

import numpy as np
import pandas as pd

from dgp.analysis.statistics import Bootstrap, weighted_means

RUN_BIN = ["box", "seed", "redshift", "bin"]


def trusted_k(box: float, n_grid: int) -> float:
    """k_max = k_Ny/8, in h/Mpc."""
    return np.pi * n_grid / box / 8


def rebin(shells: pd.DataFrame, per_decade: int, *extra: str) -> pd.DataFrame:
    """Average k, power and the `extra` columns over the modes in logarithmic bins of k."""
    shells = shells.assign(bin=np.floor(per_decade * np.log10(shells["k"])))
    return weighted_means(shells, RUN_BIN, ["k", "power", *extra], shells["modes"])


def up_to(shells: pd.DataFrame, multiple: float = 1.0) -> pd.DataFrame:
    """The shells below this multiple of their box's k_max."""
    return shells[shells["k"] <= multiple * shells["k_max"]]


def deviation(spectra: pd.DataFrame, baseline: pd.DataFrame) -> pd.DataFrame:
    """P/P_baseline − 1 between rebinned runs of one seed and box."""
    both = spectra[["k", "power"]].join(baseline["power"].rename("baseline"), how="inner")
    return both.assign(deviation=both["power"] / both["baseline"] - 1)[["k", "deviation"]]


def stitch(
    runs: pd.DataFrame, bootstrap: Bootstrap, errors: dict[str, str], *, by_box: bool = True
) -> pd.DataFrame:
    """Average every column over seeds. `errors` names the error columns of those that get one."""
    columns, runs = list(runs.columns), runs.reset_index()
    volume = runs["box"] ** 3
    parts = []
    for keys in [["redshift", "bin"], ["box", "redshift", "bin"]][: 1 + by_box]:
        means = weighted_means(runs, keys, columns, volume)
        for column, name in errors.items():
            means[name] = bootstrap.mean(runs, keys, runs[column], volume)["error"]
        parts.append(means.reset_index())
    return pd.concat(parts).reindex(columns=["box", "redshift", *columns, *errors.values()])
