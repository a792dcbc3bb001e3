import numpy as np
import pandas as pd
from pytest import approx
from scipy.integrate import quad

from dgp.analysis.mass_function import BIN, count_deviation, count_halos, mass_bins, number_density
from dgp.analysis.statistics import Bootstrap
from dgp.analysis.stitching import best_boxes, deviation, missing_variance, rebin, stitch, up_to
from dgp.theory.tinker import abundance

BOOTSTRAP = Bootstrap(20_000)


def mean_of(values, bootstrap=BOOTSTRAP):
    table = pd.DataFrame({"seed": np.arange(len(values)) + 1, "bin": 0, "x": values, "weight": 1})
    return bootstrap.mean(table, ["bin"], table["x"], table["weight"]).iloc[0]


def test_the_bootstrap_error_of_a_mean():
    values = np.array([1.0, 4, 2, 8, 5, 7])
    assert mean_of(values).tolist() == approx([4.5, values.std(ddof=1) / np.sqrt(6)], rel=0.02)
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
    stitched = stitch(rebin(up_to(table), 5), BOOTSTRAP, {"power": "error"}, by_box=False)
    assert stitched["power"].tolist() == approx([(8 * 13 + 22) / 9, 7])


def test_ratios_within_a_seed_cancel_cosmic_variance():
    baseline = shells([(100, seed, 0.2, power, 4) for seed, power in enumerate([1, 30, 500])])
    runs = deviation(rebin(baseline.assign(power=0.8 * baseline["power"]), 5), rebin(baseline, 5))
    row = stitch(runs, BOOTSTRAP, {"deviation": "error"}, by_box=False).iloc[0]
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


def test_a_box_is_used_only_while_it_is_a_fair_sample(theory):
    linear = theory.spectrum("gr")
    integral = quad(lambda k: k**2 * linear(k) / (2 * np.pi**2), 1e-4, 2 * np.pi / 32)[0]
    assert missing_variance(theory, 32, 0) == approx(integral, rel=0.01)

    def used(boxes):
        rows = pd.DataFrame(
            [(box, z) for box in boxes for z in (0, 2)], columns=["box", "redshift"]
        )
        return set(best_boxes(theory, rows).itertuples(index=False, name=None))

    assert used([64, 32]) == {(64, 0), (64, 2), (32, 2)}
    assert used([16, 8]) == {(16, 0), (16, 2)}


def test_bins_do_not_hang_on_the_last_bit(theory):
    def outcome(nudge):
        low, high = nudge * 1e13, 10**13.25 / nudge
        bins = mass_bins(low, high, 4)
        counts = count_halos({(10.0, 1): np.array([low, high])}, {10.0: low}, bins)
        rows = shells([(500, 1, 0.1 * nudge, 1, 1)])
        tinker = abundance(theory.lcdm, 7e10, low, high)
        return [*np.ravel(bins), *counts["halos"], *rebin(up_to(rows), 5).index[0], tinker]

    assert outcome(1 - 1e-14) == approx(outcome(1 + 1e-14), rel=1e-9, abs=0)
