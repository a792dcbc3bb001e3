"""Which peaks may grow their halos at the same time, with the result of growing them in order.

A peak's search stays within a zone that is known beforehand. Its round follows that of every higher
peak whose zone meets its own, so the peaks of one round share no particle.
"""

import numpy as np
from numpy.typing import NDArray

from dgp.analysis.neighbours import ChainingMesh, boxes_around
from dgp.compute.kernels import Kernel
from dgp.config.arrays import Array
from dgp.mesh.columns import Indices

START_RADIUS = 1.5  # cells: reaches the particles that raise a node's density
WIDENING = 1.3  # a search's next radius, over the one that its particles would fill
_SLACK = 1.01  # covers rounding, and ends the iteration


@Kernel
def _find_zones(
    start: int, stop: int, mesh: ChainingMesh, peaks: Array, per_cubed_radius: float, zones: Array
) -> None:
    """START_RADIUS + R, where even all particles that near would not widen a search beyond R.

    A halo's centre lies within START_RADIUS of its peak.
    """
    side = mesh.side
    for peak in range(start, stop):
        radius = START_RADIUS
        while True:
            zone, count = START_RADIUS + _SLACK * radius, 0
            along = boxes_around(mesh, peaks[peak], zone, 2)
            first = along.start % side
            last = first + along.stop - along.start
            for i in boxes_around(mesh, peaks[peak], zone, 0):
                for j in boxes_around(mesh, peaks[peak], zone, 1):
                    row = (i % side * side + j % side) * side
                    count += mesh.starts[row + min(last, side)] - mesh.starts[row + first]
                    count += mesh.starts[row + max(last - side, 0)] - mesh.starts[row]
            widest = WIDENING * np.cbrt(count / per_cubed_radius)
            if widest <= radius:
                break
            radius = _SLACK * widest
        zones[peak] = zone


@Kernel
def _number_rounds(
    _start: int,
    _stop: int,
    mesh: ChainingMesh,
    peaks: Array,
    zones: Array,
    rounds: NDArray[np.int32],
) -> None:
    side = mesh.side
    latest = np.zeros((side, side, side), np.int32)
    wrap = np.arange(2 * side) % side  # a table, since no other thread helps with this loop
    for peak in range(len(peaks)):
        x = boxes_around(mesh, peaks[peak], zones[peak], 0)
        y = boxes_around(mesh, peaks[peak], zones[peak], 1)
        z = boxes_around(mesh, peaks[peak], zones[peak], 2)
        xs = wrap[x.start % side :][: len(x)]
        ys = wrap[y.start % side :][: len(y)]
        zs = wrap[z.start % side :][: len(z)]
        before = 0
        for i in xs:
            for j in ys:
                for k in zs:
                    before = max(before, latest[i, j, k])
        rounds[peak] = before
        for i in xs:
            for j in ys:
                for k in zs:
                    latest[i, j, k] = before + 1


def rounds_of(mesh: ChainingMesh, peaks: Array, per_cubed_radius: float) -> list[Indices]:
    """The indices of the peaks of each round. `peaks` are in cells, from the highest down."""
    zones, rounds = np.empty(len(peaks)), np.empty(len(peaks), np.int32)
    _find_zones.over(len(peaks), mesh, peaks, per_cubed_radius, zones, grain=256)
    _number_rounds.over(1, mesh, peaks, zones, rounds)
    # In order of place, each thread's share holds large halos and small ones alike.
    order = np.argsort((rounds * float(mesh.n_grid) + peaks[:, 0]) * mesh.n_grid + peaks[:, 1])
    return np.split(order, np.cumsum(np.bincount(rounds))[:-1])
