"""The chameleon equation at one node, for ψ = F − 1 and in cell units:

    ∇²ψ = source − 2m² (F^(−1/2) − 1),    source = A δ

With its neighbours held, u = √F obeys a cubic with one positive root (Bose et al. 2017). We store
ψ, since F would round away the weak fields of small cells.

The matter of a cell may lie in halos that are smaller than it, where the field is lower than at the
node by λ² ∇²ψ. The right side is then taken there, which multiplies both of its terms in the cubic
by x = 1 + 6 λ². A node's `well` is ∛x, and 1 on a plain mesh.
"""

from typing import Any

import numpy as np

from dgp.compute.kernels import lean


@lean
def relaxed(mean: Any, source: Any, root: Any, well: Any, real: Any) -> tuple[Any, Any]:
    """ψ for the `mean` of its six neighbours, and 1 − dψ/d mean. `root` is ∛(m²/3).

    In the halos, ψ − mean + x source/6 = c (1/u − 1) with c = x m²/3. So u³ + p u = c.
    """
    one, two, three = real(1), real(2), real(3)
    x, t = well * well * well, well * root
    c, pulled = t * t * t, mean - x * source * real(1 / 6)
    p = c - one - pulled
    # Within 7% of the root, which Newton's method then squares three times.
    above, below = p * p + c * t, t * t - p
    size = np.sqrt(above if p > 0 else below)
    u = (c if p > 0 else below) / size
    u = (two * u * u * u + c) / (three * u * u + p)
    u = (two * u * u * u + c) / (three * u * u + p)
    # The last step is in ψ itself, to keep its small digits.
    less, inverse = u - one, one / (two * u * u * u + c)
    guess = less * less + two * less
    inside = guess - two * u * u * inverse * (u * (guess - pulled) + c * less)
    return mean + (inside - mean) / x, c * inverse / x


def response(level: Any) -> Any:
    """dF/dF₀ where F = F₀ + c (F^(−1/2) − 1), at the `level` (F₀ − c)/c^(2/3).

    That is how far the field at a particle follows the F₀ which unscreened neighbours would give
    it. It is 1 in the open, 0 in a screened halo, and Yukawa's 1/(1 + c/2) in the background.
    """
    v = np.where(level < 0, 1 / np.hypot(level, 1), np.sqrt(1 + abs(level)))  # v³ − level v = 1
    for _ in range(5):
        v = (2 * v**3 + 1) / (3 * v**2 - level)
    return 2 * v**3 / (2 * v**3 + 1)
