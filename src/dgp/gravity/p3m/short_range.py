"""Kicks by the force that the mesh leaves out, each particle at its own pace."""

from functools import cache
from typing import NamedTuple

import numpy as np

from dgp.compute.kernels import Kernel, lean, single, unsigned
from dgp.compute.lanes import REGISTER, lane, prefetch, store
from dgp.compute.threads import thread_count
from dgp.config.arrays import Array
from dgp.gravity.p3m.depth import Wells, kick_in_wells
from dgp.gravity.p3m.order import Levels, Rows, finest_level
from dgp.gravity.p3m.pairs import own_pull, sum_at_point, sum_at_points, uniform_pulls
from dgp.gravity.p3m.sources import list_sources, members_from, queue_near
from dgp.gravity.p3m.tree import COUNT, FIRST, GROUP, Due, Tiles, Tree
from dgp.gravity.p3m.walk import Walk, empty_walk, find_nodes
from dgp.mesh.cic import Vectors
from dgp.mesh.columns import BOX_UNITS, Indices, Positions

_FEW = REGISTER // 4  # members that are not worth a vector
_BLOCKS = 128  # of nodes, for each further thread. A lone one goes in order, which suits the cache
# The 1 + δ whose last bits are zero in single precision: 128 to an octave, from 1 to 2³².
_BITS_OF_ONE, _ROUNDED = 127 << 23, 16
DENSITIES = (_BITS_OF_ONE + (np.arange(2**12, dtype=np.uint32) << _ROUNDED)).view(np.float32)


class Pairs(NamedTuple):
    """The scales of the force."""

    reach: float  # the radius R of `split`, over the box
    softening: float  # the radius of a particle, over R


class Strengths(NamedTuple):
    """G_eff/G at each of DENSITIES, and any fifth force that is screened by depth instead."""

    by_density: Vectors
    wells: Wells | None = None


class Kicks(NamedTuple):
    """One kick of the particles on the levels from `coarsest` on, for a force F of `pairs`.

        p += (closing[old level] + opening[new level]) · G_eff/G · F

    G_eff/G is a function of the density 1 + δ around the particle. The new level is the first ℓ
    with 4^ℓ > urgency · |F|, or `by_density` with 4^ℓ > urgency · (1 + δ).
    """

    coarsest: int
    finest: int
    closing: Array
    opening: Array
    urgency: float
    by_density: bool = False


@lean
def _forces(
    tree: Tree, pairs: Pairs, members: Positions, walk: Walk, wells: Wells | None, out: Vectors
) -> None:
    """Each member's force, sum of pulls, and any depth. Members fill the lanes if they can."""
    softening, unit = single(pairs.softening), single(1 / (pairs.reach * BOX_UNITS))
    found, sources = find_nodes(tree, pairs.reach, softening, members, walk), walk.sources
    listed = list_sources(tree, unit, found, walk)
    for first in range(0, len(members), REGISTER):
        x, y, z = points = members_from(first, unit, walk)
        left = len(members) - first
        if left > _FEW:
            particles, masses = queue_near(tree.nodes, unit, points, listed, walk)
            near = walk.queue[:particles], walk.masses[:masses]
            sums = sum_at_points(sources, near[0], near[1], points, softening)
            for row in range(4):
                store(out, row * GROUP + first, sums[row])
            if wells is not None:
                store(out, 4 * GROUP + first, sums[4])
        else:
            for each in range(left):
                point = lane(x, each), lane(y, each), lane(z, each)
                four, depth = sum_at_point(sources, listed.third + listed.wholes, *point, softening)
                for row in range(4):
                    out[row, first + each] = lane(four, row)
                if wells is not None:
                    out[4, first + each] = depth


@lean
def _weigh(count: int, kicks: Kicks, own: float, mean: float, forces: Vectors, new: Levels) -> None:
    """Replace each sum of pulls by 1 + δ, and find the new levels."""
    for each in range(count):
        density = max((forces[3, each] - single(own)) * single(1 / mean), single(1))
        forces[3, each] = density
        size = np.sqrt(forces[0, each] ** 2 + forces[1, each] ** 2 + forces[2, each] ** 2)
        size = density if kicks.by_density else size
        octaves = (single(single(kicks.urgency) * size).view(np.int32) >> 23) - 127  # ⌊log₂⌋
        new[each] = max(min((octaves >> 1) + 1, kicks.finest), kicks.coarsest)


@lean
def _nearest_density(density: float) -> int:
    """Its place in DENSITIES."""
    place = single(density).view(np.uint32) - unsigned(_BITS_OF_ONE - 2 ** (_ROUNDED - 1))
    return min(place >> unsigned(_ROUNDED), unsigned(len(DENSITIES) - 1))


@lean
def _apply(
    members: Positions,
    kicks: Kicks,
    strengths: Vectors,
    wells: Wells | None,
    forces: Vectors,
    new: Levels,
    rows: Rows,
) -> None:
    factors, levels, momenta = forces[3], rows.levels, rows.momenta
    for each in range(len(members)):
        step = single(kicks.closing[levels[members[each]]] + kicks.opening[new[each]])
        factors[each] = step * strengths[_nearest_density(factors[each])]
        if wells is not None:
            kick_in_wells(wells, rows.positions, members[each], step, forces[:, each], momenta)
    for each in range(len(members)):
        p = members[each]
        levels[p] = new[each]
        for axis in range(3):
            momenta[axis, p] += factors[each] * forces[axis, each]


@Kernel
def _kick_groups(
    start: int,
    stop: int,
    blocks: Indices,
    groups: Due,
    tree: Tree,
    pairs: Pairs,
    kicks: Kicks,
    strengths: Vectors,
    wells: Wells | None,
    mean_pulls: float,
    rows: Rows,
    finest: Levels,
) -> None:
    nodes, levels = tree.nodes, rows.levels
    walk = empty_walk(min(len(levels), 64 * tree.fullest))
    members, new = np.empty(GROUP, np.uint32), np.empty(GROUP, np.uint8)
    forces, own = np.empty((5, GROUP), np.float32), own_pull(single(pairs.softening))
    for block in range(start, stop):
        top = np.uint8(0)
        for group in range(unsigned(blocks[block, 0]), unsigned(blocks[block, 1])):
            if not groups[group]:
                continue
            first, due = unsigned(nodes[group, FIRST]), 0
            for entry in range(first, first + nodes[group, COUNT]):
                members[unsigned(due)] = entry
                due += levels[entry] >= kicks.coarsest
            for each in range(0, due, 8):
                for axis in range(3):
                    prefetch(rows.momenta, axis * len(levels) + members[each])
            _forces(tree, pairs, members[:due], walk, wells, forces)
            _weigh(due, kicks, own, mean_pulls, forces, new)
            _apply(members[:due], kicks, strengths, wells, forces, new, rows)
            top = max(top, finest_level(new[:due]))
        finest[block] = top


@cache
def _shuffled_blocks(count: int) -> Array:
    """Ranges that tile 0 to 1, in an order that spreads one large cluster over all threads."""
    return (np.random.default_rng(0).permutation(count)[:, None] + [0, 1]) / count


def kick(tiles: Tiles, pairs: Pairs, kicks: Kicks, strengths: Strengths, room: Positions) -> int:
    """Change the momenta and the levels of the particles that are due, and return their finest."""
    if kicks.coarsest < kicks.finest:  # or else no tile has a finer level
        tiles.divide(kicks.coarsest, room)
    (tree, groups), rows = tiles.tree(kicks.coarsest, room), tiles.rows
    blocks = (len(groups) * _shuffled_blocks(1 + _BLOCKS * (thread_count() - 1))).astype(np.int64)
    mean_pulls = uniform_pulls(pairs.softening) * len(rows.levels) * pairs.reach**3
    finest = np.empty(len(blocks), np.uint8)
    arguments = tree, pairs, kicks, *strengths, mean_pulls, rows, finest
    _kick_groups.over(len(blocks), blocks, groups, *arguments)
    return int(finest.max())
