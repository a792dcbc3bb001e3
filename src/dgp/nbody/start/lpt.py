"""Lagrangian perturbation theory to second order, from a lattice at the cell centres."""

import numpy as np

from dgp.compute.kernels import Kernel
from dgp.config.gravity_types import LINEAR
from dgp.mesh import fft
from dgp.mesh.cic import Vectors
from dgp.mesh.columns import BOX_UNITS, Indices, Positions
from dgp.mesh.grid import Grid, empty_like, fill
from dgp.nbody.particles import Particles, numbered
from dgp.theory.cosmology import Cosmology
from dgp.theory.growth import growth


@Kernel
def _differentiate(
    start: int, stop: int, source: fft.Modes, m: Indices, first: int, second: int, out: fft.Modes
) -> None:
    """out = ∂_first ∂_second ∇⁻² source in a box of side 2π; `second` = 3 leaves that one out."""
    n = len(m)
    for i in range(start, stop):
        for z in range(n // 2 + 1):
            for j in range(n):
                wave = m[i], m[j], z, 1
                squared = m[i] ** 2 + m[j] ** 2 + z**2
                empty = squared == 0 or 2 * max(abs(m[i]), abs(m[j]), z) == n
                factor = 0.0 if empty else wave[first] * wave[second] / squared
                out[i, z, j] = source[i, z, j] * (-1j * factor if second == 3 else factor + 0j)


def derivative(source: Grid, first: int, second: int, out: Grid) -> Grid:
    """Fill `out` with ∂_first ∂_second ∇⁻² of the modes in `source`."""
    n = len(source)
    _differentiate.over(n, fft.modes(source), fft.frequencies(n), first, second, fft.modes(out))
    return fft.backward(out)


@Kernel
def _add_square(start: int, stop: int, weight: float, values: Grid, total: Grid) -> None:
    n = len(total)
    for i in range(start, stop):
        for j in range(n):
            for k in range(n):
                total[i, j, k] += weight * values[i, j, k] ** 2


def _second_order_source(delta: Grid, work: Grid) -> Grid:
    """The modes of (δ² − χ_ij χ_ij)/2, where ∇²χ = δ."""
    n = len(delta)
    total = fill(empty_like(delta), 0.0)
    fft.modes(work)[...] = fft.modes(delta)
    _add_square.over(n, 0.5 / n**3, fft.backward(work), total)
    for first in range(3):
        for second in range(first, 3):
            weight = -0.5 if first == second else -1.0
            _add_square.over(n, weight / n**3, derivative(delta, first, second, work), total)
    fft.forward(total)
    return total


@Kernel
def _lay_out(start: int, stop: int, x: Positions, axis: int, shift: Grid, to_x: float) -> None:
    n = len(shift)
    centres = np.rint((np.arange(n) + 0.5) * (BOX_UNITS / n)).astype(np.uint32)
    for i in range(start, stop):
        for j in range(n):
            for k in range(n):
                move = np.int64(np.rint(to_x * shift[i, j, k]))
                x[(i * n + j) * n + k] = centres[(i, j, k)[axis]] + move


def lay_out(x: Positions, axis: int, shift: Grid, to_x: float) -> None:
    """One coordinate of all particles: that of the cell centres, plus to_x · shift."""
    _lay_out.over(len(shift), x, axis, shift, to_x)


@Kernel
def _displace(
    start: int, stop: int, shift: Grid, to_x: float, to_p: float, x: Positions, p: Vectors
) -> None:
    n = len(shift)
    for i in range(start, stop):
        for j in range(n):
            for k in range(n):
                x[(i * n + j) * n + k] += np.int64(np.rint(to_x * shift[i, j, k]))
                p[(i * n + j) * n + k] += to_p * shift[i, j, k]


def displaced_lattice(
    delta: Grid, cosmology: Cosmology, box: float, a: float, *, second_order: bool
) -> Particles:
    """x = q − ∇χ + (D₂/D²) ∇χ₂, with ∇²χ = δ and ∇²χ₂ = (δ² − χ_ij χ_ij)/2.

    `delta` holds the modes of δ at scale factor `a`. Velocities follow the growing modes of DGP.
    """
    n, work = len(delta), empty_like(delta)
    modes = growth(cosmology, LINEAR)
    orders = [(delta, -1.0, float(modes.rate(a)))]
    if second_order:
        orders.append((_second_order_source(delta, work), *modes.second_order(a)))

    positions, momenta = np.empty((3, n**3), np.uint32), np.zeros((3, n**3), np.float32)
    for axis in range(3):
        lay_out(positions[axis], axis, fill(work, 0.0), 0.0)
    for source, weight, rate in orders:
        to_x = weight * BOX_UNITS / (2 * np.pi)
        to_p = weight * box / (2 * np.pi) * a**2 * cosmology.expansion(a) * rate
        for axis in range(3):
            shift = derivative(source, axis, 3, work)
            _displace.over(n, shift, to_x, to_p, positions[axis], momenta[axis])
    return Particles(box, a, positions, momenta, numbered(n**3))
