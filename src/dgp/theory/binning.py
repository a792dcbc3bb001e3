"""Bins and limits that do not hang on the last bit, which differs between processors.

A power of ten often lies on an edge. Within round-off of one, a value counts as on it.
"""

import numpy as np

from dgp.config.arrays import Values

ROUND_OFF = 1e-9  # relative; far above a double's, and far below any difference that matters


def log_bin(values: Values, per_decade: float) -> Values:
    """The whole number i with i ≤ per_decade · log₁₀(value) < i + 1."""
    return np.floor(per_decade * np.log10(values * (1 + ROUND_OFF)))


def at_most(values: Values, limit: Values) -> Values:
    """Whether these positive values are no more than the limit."""
    return values <= limit * (1 + ROUND_OFF)
