"""The emulators' regression, on numbers that mean nothing."""

import numpy as np

from dgp.study.emulation.regression import fitted


def test_quiet_rows_count_most_and_no_group_predicts_itself():
    random, weights = np.random.default_rng(0), np.array([1.0, -2, 3])
    basis, groups = random.normal(size=(300, 3)), np.arange(300) // 10
    noise = np.where(groups % 2, 1e-3, 10)
    values = basis @ weights + noise * random.normal(size=300)
    basis = np.column_stack([basis, groups == 1])  # only that group can tell this weight
    found, left_out, _ = fitted(basis, values + 5 * (groups == 1), noise, groups)
    np.testing.assert_allclose(found, [*weights, 5], atol=2e-3)
    np.testing.assert_allclose(left_out, basis[:, :3] @ weights, atol=2e-3)


def test_the_spread_of_a_mean_is_its_standard_error():
    values = np.random.default_rng(3).normal(50, 1, 12)
    spread = fitted(np.full((12, 1), 1e3), values, np.ones(12), np.arange(12)).spread
    np.testing.assert_allclose(spread, values.std(ddof=1) / np.sqrt(12), rtol=1e-3)
