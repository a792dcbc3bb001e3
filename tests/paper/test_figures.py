"""What the figures draw for bins with few halos or none."""

import numpy as np
import pytest
from scipy.stats import norm, poisson

import dgp
from dgp.campaign import style
from dgp.io.tables import read_table
from dgp.paper.figures import fig04_standard_gravity, fig07_mass_deviation
from dgp.theory.models import gravity_model
from support import ROOT

LABELS = style.Labels(gravity_model(dgp.Cosmology()))


def shipped(name):
    return read_table(ROOT / f"results/paper/tables/{name}.csv")[0]


def drawn(axes):
    """The heights of the points, and those of the upper limits."""
    lines = [each[0] for each in axes.containers]
    return [
        np.array(
            [y for x in lines if (x.get_marker() == "_") == limit for y in x.get_ydata()], float
        )
        for limit in (False, True)
    ]


def assert_one_sigma_limits(limits, expected):
    assert len(limits) == len(expected) > 0
    assert poisson.pmf(0, (1 + limits) * np.array(expected)) == pytest.approx(norm.cdf(-1))


def test_an_empty_bin_of_a_box_is_an_upper_limit():
    names = "power", "power_theory", "mass_function", "mass_theory"
    figure = fig04_standard_gravity.draw(LABELS, *map(shipped, names))
    points, limits = drawn(figure.axes[3])
    boxes = shipped("mass_function").dropna(subset="box").sort_values("box", ascending=False)
    assert sorted(points) == sorted(boxes.query("halos > 0")["deviation"])
    empty = boxes.query("halos == 0 and expected_halos >= 1")
    assert_one_sigma_limits(limits, empty["expected_halos"])
    assert figure.legends[0].get_texts()[-1].get_text() == style.UPPER_LIMIT


def test_a_ratio_is_a_limit_without_halos_and_open_without_an_error():
    rows = shipped("mass_ratio").query("gravity == 'full_dgp' and baseline == 'gr'")[:4]
    rows = rows.assign(
        halos=[100, 2, 10, 1], deviation=[-0.2, -0.5, -1, -1], error=[0.05, np.nan, 0.1, np.nan]
    )
    (axes,) = fig07_mass_deviation.draw(LABELS, rows, shipped("mass_theory")).axes
    points, limits = drawn(axes)
    assert points.tolist() == [-0.2, -0.5]
    assert_one_sigma_limits(limits, [10, 1])
    assert limits.max() < axes.get_ylim()[1]
    hollow = [each[0] for each in axes.containers if each[0].get_markerfacecolor() == "w"]
    assert [list(line.get_ydata()) for line in hollow] == [[-0.5]]
