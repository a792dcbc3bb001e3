import numpy as np
import pandas as pd
from pytest import approx

from dgp.analysis.mass_function import BIN, count_deviation, count_halos, mass_bins, number_density
from dgp.analysis.statistics import Bootstrap
from dgp.analysis.stitching import deviation, rebin, stitch, up_to

BOOTSTRAP = Bootstrap(20_000)


def mean_of(values, bootstrap=BOOTSTRAP):
    table = pd.DataFrame({"seed": np.arange(len(values)) + 1, "bin": 0, "x": values, "weight": 1})
    return bootstrap.mean(table, ["bin"], table["x"], table["weight"]).iloc[0]


def test_the_bootstrap_error_of_a_mean():
    values = np.array([1.0, 4, 2, 8, 5, 7])
    assert mean_of(values).tolist() == approx([4.5, values.std() / np.sqrt(6)], rel=0.02)
    assert np.isnan(mean_of([3.0])["error"])


def test_pairs_are_resampled_together():
    assert mean_of([1.0, -1, 5, -5], Bootstrap(100, paired=True)).tolist() == [0, 0]


def shells(rows):
    table = pd.DataFrame(rows, columns=["box", "seed", "k", "power", "modes"])
    return table.assign(redshift=0.0, k_max=50 / table["box"])


def test_boxes_are_stitched_by_volume_below_their_k_max():
    table = shells(
        [
            (200, 1, 0.11, 10, 1),
            (200, 1, 0.12, 14, 3),
            (200, 1, 0.40, 999, 9),  # beyond k_max
            (100, 1, 0.12, 22, 5),
            (100, 1, 0.40, 7, 9),
        ]
    )
    stitched = stitch(rebin(up_to(table), 5), BOOTSTRAP, {"power": "error"})
    assert stitched[stitched["box"].isna()]["power"].tolist() == approx([(8 * 13 + 22) / 9, 7])


def test_ratios_within_a_seed_cancel_cosmic_variance():
    baseline = shells([(100, seed, 0.2, power, 4) for seed, power in enumerate([1, 30, 500])])
    runs = deviation(rebin(baseline.assign(power=0.8 * baseline["power"]), 5), rebin(baseline, 5))
    row = stitch(runs, BOOTSTRAP, {"deviation": "error"}).iloc[0]
    assert (row["deviation"], row["error"]) == approx((-0.2, 0), abs=1e-12)


def test_a_box_counts_only_in_bins_wholly_above_its_threshold():
    catalogues = {(10.0, 1): np.array([2e12, 3e12, 4e13]), (20.0, 1): np.array([9e12, 2e13, 5e13])}
    bins = mass_bins(9e11, 5e13, 1)
    assert bins == [(1e12, 1e13), (1e13, 1e14)]
    counts = count_halos(catalogues, {10.0: 9e11, 20.0: 7e12}, bins)
    assert number_density(counts, BIN, BOOTSTRAP)["value"].tolist() == approx([2 / 1000, 3 / 9000])
    fewer = counts.assign(halos=[1, 1, 1])
    assert count_deviation(fewer, counts, BOOTSTRAP)["deviation"].tolist() == approx(
        [-1 / 2, -1 / 3]
    )
