"""The HEALPix pixel of a direction (Górski et al. 2005), written so that loops vectorise."""

import numpy as np

from dgp.compute.kernels import helper

_TAN_EIGHTH = 2**0.5 - 1  # tan(π/8)
_TINY = 1e-150


@helper
def _quarter_turns(x: float, y: float) -> float:
    """The longitude over π/2, from 0 to 4, good to 1e-11. NumPy's arctan does not vectorise."""
    low, high = min(abs(x), abs(y)), max(abs(x), abs(y))
    turned = low > _TAN_EIGHTH * high
    tangent = (low - high if turned else low) / ((low + high if turned else high) + _TINY)
    series = 0.0
    for odd in range(23, 0, -2):
        series = 1 / odd - tangent * tangent * series
    turns = tangent * series * (2 / np.pi) + (0.5 if turned else 0.0)
    turns = 1 - turns if abs(y) > abs(x) else turns
    turns = 2 - turns if x < 0 else turns
    return 4 - turns if y < 0 else turns


@helper
def ring_pixel(nside: int, x: float, y: float, z: float) -> int:
    """The pixel that a vector points to, in RING order. `nside` is a power of two."""
    turns, height = _quarter_turns(x, y), z / np.sqrt(x * x + y * y + z * z + _TINY)

    # Pixels are bounded by two families of lines, one rising to the east and one falling.
    rising = int(nside * (0.5 + turns - 0.75 * height))
    falling = int(nside * (0.5 + turns + 0.75 * height))
    ring = nside + rising - falling  # from 0 at the belt's northern edge
    along = (rising + falling - nside + 1 + (ring & 1)) >> 1
    in_belt = 2 * nside * (nside - 1) + 4 * nside * ring + (along & (4 * nside - 1))

    from_pole, east = nside * np.sqrt(3 * max(1 - abs(height), 0.0)), turns - np.floor(turns)
    ring = int(east * from_pole) + int((1 - east) * from_pole) + 1  # from 1 at the nearer pole
    first = 2 * ring * (ring - 1) if z > 0 else 12 * nside * nside - 2 * ring * (ring + 1)
    in_cap = first + min(int(turns * ring), 4 * ring - 1)
    return in_belt if abs(height) <= 2 / 3 else in_cap
