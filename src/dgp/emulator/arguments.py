"""The wavenumbers, masses and redshifts at which a user asks an emulator."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from dgp.config.arguments import as_floats
from dgp.config.arrays import Array
from dgp.config.errors import DGPError
from dgp.emulator.domain import ROUNDING, outside

_WORDS = {"k": ("wavenumbers", " h/Mpc"), "mass": ("masses", " Msun/h"), "z": ("redshifts", "")}
_LIGHTEST = 1e3  # M☉/h: a smaller number is a logarithm, or in other units

Ranges = Mapping[str, tuple[float, float]]


def checked(
    name: str, ranges: Ranges, values: ArrayLike, z: ArrayLike, extrapolate: bool
) -> tuple[Array, Array]:
    """The values of k or mass, and the redshifts, in shapes that broadcast."""
    if not isinstance(extrapolate, bool | np.bool_):
        raise DGPError(f"extrapolate must be True or False, got {extrapolate!r:.60}")
    values, z = _within(name, ranges, values, extrapolate), _within("z", ranges, z, extrapolate)
    z = z[:, None] if values.ndim == z.ndim == 1 else z
    try:
        np.broadcast_shapes(values.shape, z.shape)
    except ValueError:
        shapes = f"{values.shape}, {z.shape}"
        raise DGPError(f"{name} and z have shapes that do not match: {shapes}") from None
    return values, z


def _within(name: str, ranges: Ranges, given: ArrayLike, extrapolate: bool) -> Array:
    (plural, unit), (low, high) = _WORDS[name], ranges[name]
    values = as_floats(given, plural).astype(float)
    least, most = low - ROUNDING * high, np.inf if extrapolate else high * (1 + ROUNDING)
    if name == "mass":
        if (values < _LIGHTEST).any():
            raise DGPError(f"masses are in Msun/h, and no logarithms: got {values.min():g}")
        least = 0 if extrapolate else low * (1 - ROUNDING)
    if (far := values[(values < least) | (values > most)]).size:
        raise outside(f"{name} = {far.flat[0]:.6g} is outside its range, {low:g} to {high:g}{unit}")
    return values
