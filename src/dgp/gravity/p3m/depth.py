"""The kick by a fifth force that the depth of the potential screens, one particle at a time.

A particle feels the same share of both parts of that force, the mesh's and the pairs'. So in a
screened halo it feels neither, although the mesh's smooth field reaches into the halo.
"""

from typing import NamedTuple

from dgp.compute.kernels import lean, single, unsigned
from dgp.compute.lanes import lane
from dgp.mesh.cic import Vectors
from dgp.mesh.columns import Positions
from dgp.mesh.cubic import Spline, slope_and_value


class Wells(NamedTuple):
    """A particle's depth is d = unit · (own + its sum of `pairs` depths), in the field's cells.

    The strength that it feels is `fifths` at the place origin + scale · (ψ − weight · d).
    """

    field: Spline  # ψ
    unit: float
    own: float
    weight: float
    origin: float
    scale: float
    fifths: Vectors
    pull: float  # Δp/(−∇ψ) for a strength of 1. It is 0 in a substep.
    depths: Vectors  # gets each particle's d


@lean
def kick_in_wells(
    wells: Wells, positions: Positions, p: int, step: float, sums: Vectors, momenta: Vectors
) -> None:
    """Kick particle p, whose `sums` are the pairs' force, their pulls and their depths."""
    field = slope_and_value(wells.field, positions[0, p], positions[1, p], positions[2, p])
    wells.depths[p] = depth = wells.unit * (wells.own + sums[4])
    place = wells.origin + wells.scale * (lane(field, 3) - wells.weight * depth)
    fifth = wells.fifths[unsigned(min(max(0.0, place + 0.5), len(wells.fifths) - 1.0))]
    for axis in range(3):
        momenta[axis, p] += fifth * single(step * sums[axis] - wells.pull * lane(field, axis))
