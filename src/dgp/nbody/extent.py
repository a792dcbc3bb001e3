"""Whether positions and velocities can be in the units that they are said to be in."""

from dgp.config.errors import DGPError

_LIGHT_SPEED = 299792.458  # km/s
_FEW = 64  # particles, whose extent says nothing of the box
_FARTHEST = 10  # boxes from the origin, for positions that were never wrapped


def extent_doubt(low: float, high: float, box: float, count: int, least_fill: float) -> str:
    """Refuse coordinates from `low` to `high` that are in another unit than the box, or doubt them.

    A wrong unit scales the box about the origin, whereas particles that were not wrapped leave it
    on both sides. A corner is refused if its side is less than `least_fill` of the box's.
    """
    span = (high - low) / box
    gap = 1.5 / count ** (1 / 3)  # that a lattice may leave
    from_origin = abs(low) < max(0.02, gap / 2) * (high - low)
    text = f"the positions run from {low:.4g} to {high:.4g} Mpc/h, in a box of {box:g} Mpc/h"
    if max(-low, high) > _FARTHEST * box:
        raise DGPError(f"{text}: are they in kpc/h?")
    if count < _FEW:
        return ""
    if span > 1.25:
        if from_origin and low > -0.02 * box and abs(span - round(span)) > 0.1:
            raise DGPError(f"{text}: are they in Mpc rather than Mpc/h, or is the box wrong?")
        return f"{text}; they are wrapped into it, which is right only if the units agree"
    if span < 0.9 - gap:
        if from_origin and 0 < span < least_fill:
            raise DGPError(f"{text}: they fill only a corner, so their unit is not the box's")
        return f"{text}; the rest is empty, which is right only if the units agree"
    return ""


def check_speed(fastest: float) -> None:
    """Refuse a peculiar velocity, in km/s, that is not below the speed of light."""
    if fastest >= _LIGHT_SPEED:
        raise DGPError(f"the velocities reach {fastest:.3g} km/s: are they in m/s or cm/s?")
