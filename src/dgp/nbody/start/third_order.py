"""Lagrangian perturbation theory to third order (Michaux et al. 2021), on a lattice's own modes.

Write Ψ[s] = i k s/k² for the displacement of a source s, and M[s]_ij = k_i k_j s/k². With
A = M[δ] and μ(A, B) = (tr A tr B − A:B)/2, Einstein–de Sitter space has

    s₂ = (3/7) μ(A, A),    B = M[s₂],    s₃ = (10/9) μ(A, B) − (det A)/3
    c = (1/3) Σ_l (row l of A) × (row l of B)
    x = q + Ψ[δ] + Ψ[s₂] + Ψ[s₃] + i k × c/k²

No more than ten grids are held at a time.
"""

from typing import NamedTuple

import numpy as np

from dgp.compute.kernels import Kernel, helper
from dgp.config.arrays import Array
from dgp.mesh import fft
from dgp.mesh.columns import BOX_UNITS, Indices
from dgp.mesh.grid import Grid, empty_like, fill
from dgp.nbody.particles import Particles, numbered
from dgp.nbody.start.lattice_modes import departures
from dgp.nbody.start.lpt import derivative, lay_out


class Orders(NamedTuple):
    """How the orders grow at the start."""

    second: float  # its size, over that in Einstein–de Sitter space
    first_rate: float  # f = d ln D/d ln a, a third of the third order's
    second_rate: float
    lattice_lead: float  # the growth by which a lattice is to catch up with a fluid; 0 for a fluid
    first_rates: Array = np.ones(1)  # over `first_rate`, by |m|². The last holds from there on.


@Kernel
def _multiply_first_order(start: int, stop: int, a: tuple[Grid, ...], s2: Grid, s3: Grid) -> None:
    """s₂, and the terms of s₃ that need only the trace of B. `a` is xx, xy, xz, yy, yz and zz."""
    n, real = len(s2), s2.dtype.type
    for i in range(start, stop):
        for j in range(n):
            for k in range(n):
                xx, xy, xz = a[0][i, j, k], a[1][i, j, k], a[2][i, j, k]
                yy, yz, zz = a[3][i, j, k], a[4][i, j, k], a[5][i, j, k]
                minor = yy * zz - yz * yz
                second = real(3 / 7) * (minor + xx * (yy + zz) - xy * xy - xz * xz)
                determinant = xx * minor - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
                third = real(5 / 9) * (xx + yy + zz) * second - real(1 / 3) * determinant
                s2[i, j, k], s3[i, j, k] = second * real(1 / n**3), third * real(1 / n**3)


@Kernel
def _multiply_both_orders(
    start: int, stop: int, row: tuple[Grid, ...], b: Grid, s3: Grid, c: tuple[Grid, Grid]
) -> None:
    """Add the terms with one element of B. A's `row` starts at its column, and `c` one after."""
    n, real = len(b), b.dtype.type
    for i in range(start, stop):
        for j in range(n):
            for k in range(n):
                third = b[i, j, k] * real(1 / (3 * n**3))
                s3[i, j, k] -= real(5 / 3) * third * row[0][i, j, k]
                c[0][i, j, k] += third * row[2][i, j, k]
                c[1][i, j, k] -= third * row[1][i, j, k]


def _sources(delta: Grid) -> list[Grid]:
    """The modes of s₂, s₃ and the three components of c."""
    n, s2, s3 = len(delta), empty_like(delta), empty_like(delta)
    a = [derivative(delta, i, j, empty_like(delta)) for i in range(3) for j in range(i, 3)]
    _multiply_first_order.over(n, tuple(a), s2, s3)
    fft.forward(s2)

    row, c, b = a[:3], [fill(grid, 0.0) for grid in a[3:]], empty_like(delta)
    for i in range(3):
        for j in range(3) if i else ():
            derivative(delta, i, j, row[j])
        for j in range(3):
            turned, others = (*row[j:], *row[:j]), (c[j - 2], c[j - 1])
            _multiply_both_orders.over(n, turned, derivative(s2, i, j, b), s3, others)
    for grid in s3, *c:
        fft.forward(grid)
    return [s2, s3, *c]


@helper
def _interpolate(table: Array, place: float, out: Array) -> None:
    """Fill `out` with the table's row at a place from 0 to 1."""
    low = min(int(place * (len(table) - 1)), len(table) - 2)
    share = place * (len(table) - 1) - low
    for each in range(len(out)):
        out[each] = (1 - share) * table[low, each] + share * table[low + 1, each]


@Kernel
def _add_orders(
    start: int, stop: int, fields: tuple[fft.Modes, ...], m: Indices, table: Array, orders: Orders
) -> None:
    """Replace the modes of δ, s₂, s₃ and c by those of Ψ and dΨ/d ln a, in a box of side 2π.

    A lattice's first order is i e δ/(e·k) times lead^(1 − p), and grows at the rate p f.
    """
    n, size = len(m), len(table)
    plane, line, mode = np.empty(4 * size**2), np.empty(4 * size), np.empty(4)
    log_lead = np.log(orders.lattice_lead) if orders.lattice_lead else 0.0
    for i in range(start, stop):
        _interpolate(table, 2 * abs(m[i]) / n, plane)
        for z in range(n // 2 + 1):
            _interpolate(plane.reshape(size, -1), 2 * z / n, line)
            along_y = line.reshape(size, 4)
            for j in range(n):
                k = float(m[i]), float(m[j]), float(z)
                length = np.sqrt(k[0] ** 2 + k[1] ** 2 + k[2] ** 2)
                empty = length == 0 or 2 * max(abs(m[i]), abs(m[j]), z) == n
                unit = 0j if empty else 1j / length**2
                _interpolate(along_y, 2 * abs(m[j]) / n, mode)
                first = unit * np.exp(log_lead * mode[3]) * fields[0][i, z, j]
                second, s3 = unit * orders.second * fields[1][i, z, j], fields[2][i, z, j]
                c = fields[3][i, z, j], fields[4][i, z, j], fields[5][i, z, j]
                # The table's axes are x, z and y, as the modes' are.
                tilt, rates = (mode[0], mode[2], mode[1]), orders.first_rates
                rate = (1 - mode[3]) * rates[min(m[i] ** 2 + m[j] ** 2 + z**2, len(rates) - 1)]
                for axis in range(3):
                    after, last = (axis + 1) % 3, (axis + 2) % 3
                    one = first * (k[axis] + length * np.sign(k[axis]) * tilt[axis])
                    two = second * k[axis]
                    three = unit * (k[axis] * s3 + k[after] * c[last] - k[last] * c[after])
                    fields[axis][i, z, j] = one + two + three
                    slow = orders.first_rate * (rate * one + 3 * three)
                    fields[3 + axis][i, z, j] = slow + orders.second_rate * two


def third_order_lattice(
    fields: list[Grid], orders: Orders, box: float, a: float, expansion: float
) -> Particles:
    """The particles for the modes of δ at scale factor `a`, the one item of `fields`.

    The list is emptied, so that each grid is freed as the particles take its place.
    """
    n = len(fields[0])
    fields += _sources(fields[0])
    table = departures() if orders.lattice_lead else np.zeros((2, 2, 2, 4))
    rows = table.reshape(len(table), -1)
    _add_orders.over(n, tuple(map(fft.modes, fields)), fft.frequencies(n), rows, orders)

    positions, momenta = np.empty((3, n**3), np.uint32), np.empty((3, n**3), np.float32)
    for axis in range(3):
        lay_out(positions[axis], axis, fft.backward(fields.pop(0)), BOX_UNITS / (2 * np.pi))
    for row in momenta:
        to_momentum = box / (2 * np.pi) * a**2 * expansion
        np.multiply(fft.backward(fields.pop(0))[:, :n, :n], to_momentum, out=row.reshape(n, n, n))
    return Particles(box, a, positions, momenta, numbered(n**3))
