"""How p3m divides Newton's force between a mesh and pairs of particles.

The mesh carries the force of particles smeared over a ball of radius R, and the pairs the rest,
which is zero beyond R. The ball's density is a cubic in s = r²/R²,

    ρ ∝ Σ w_n (1 − s)ⁿ/∫ (1 − s)ⁿ d³r,    transformed:    S(k) = Σ w_n (2n + 3)!! j_n+1(x)/xⁿ⁺¹

at x = kR. The weights minimise ∫ S² dx from x = 2.7π on, where |S| < 0.002. The mesh carries
x < 3π, which takes an R of three cells or more.
"""

from functools import lru_cache
from math import comb

import numpy as np
from numpy.typing import DTypeLike

from dgp.config.arrays import Array
from dgp.mesh.grid import Grid

_CELLS, _SPACINGS = 3.0, (2.0, 1.5)  # the least R
_WEIGHTS = {1: 0.628, 2: -0.744, 3: 1.116}
VARIANCE = sum(weight / (2 * n + 5) for n, weight in _WEIGHTS.items())  # along an axis, over R²


def reach(n_mesh: int, count: int, *, mixed: bool) -> float:
    """R over the box, for particles that are still near their lattice or have `mixed`.

    A mesh that sees the lattice pulls it toward its own nodes, which changes the growth of even the
    longest modes. Two spacings hide it, up to half the particles' Nyquist frequency.
    """
    return max(_CELLS / n_mesh, _SPACINGS[mixed] / max(count ** (1 / 3), 12))


def mesh_share() -> Array:
    """The coefficients of the polynomial in s that is the mesh's force over r, in units of R."""
    share = np.zeros(4)
    for n, weight in _WEIGHTS.items():
        enclosed = np.array([comb(n, m) * (-1) ** m / (2 * m + 3) for m in range(n + 1)])
        share[: n + 1] += weight * enclosed / enclosed.sum()
    return share


def transform(x: Array) -> Array:
    """S at x = kR."""
    from scipy.special import factorial2, spherical_jn

    terms = (
        w * factorial2(2 * n + 3) * spherical_jn(n + 1, x) / x ** (n + 1)
        for n, w in _WEIGHTS.items()
    )
    return np.sum(list(terms), axis=0)


@lru_cache(maxsize=1)
def influence(n: int, reach: float, dtype: DTypeLike) -> Grid:
    """The factors for `fft.convolve` that turn δ into the long-range ∇⁻²δ, in cells.

    With the spline's window U, and sums over the aliases of k, the least rms error of the force is
    at −U² S/(Σ U² · Σ k² U²) (Hockney & Eastwood 1988). Both sums split by axis.
    """
    m = np.arange(n // 2 + 1)
    aliases = np.add.outer(m / n, np.arange(-8, 9))
    windows = np.sinc(aliases) ** 8
    window = np.sinc(m / n) ** 8 / windows.sum(axis=1) ** 2
    k_squared = ((2 * np.pi * aliases) ** 2 * windows).sum(axis=1) / windows.sum(axis=1)
    k_squared[0] = 1e-30
    lengths = np.sqrt(np.arange(1, 3 * m[-1] ** 2 + 1))
    shape = np.append(
        0, transform(2 * np.pi * reach * lengths) * (lengths < _CELLS / (2 * reach) - 1e-9)
    )

    factors = np.empty((len(m),) * 3, dtype)
    squares, sums = np.add.outer(m**2, m**2), np.add.outer(k_squared, k_squared)
    products = np.outer(window, window) / -(n**3)
    for z in m:
        factors[z] = shape[squares + z**2] * products * window[z] / (sums + k_squared[z])
    return factors
