"""What the kernels of any field equation share, as they pass over a grid plane by plane."""

import numpy as np

from dgp.compute.kernels import helper, lean, unsigned
from dgp.mesh.grid import Grid, copy_row

# What a pass over the grid adds up, plane by plane.
SUMS = RESIDUAL, RESIDUAL_SQUARED, SOURCE_SQUARED, FIELD, FIELD_SQUARED, COMPLEX = range(6)


@helper
def empty_window(grid: Grid) -> tuple[Grid, Grid, Grid]:
    """Room for three planes, each with a border one node wide."""
    window = np.empty((3, len(grid) + 2, grid.shape[2]), grid.dtype)
    return window[0], window[1], window[2]


@helper
def load_plane(plane: Grid, bordered: Grid) -> None:
    """Copy a plane with its periodic border, so that loops over it need not wrap an index."""
    n = len(bordered) - 2
    for j in range(n + 2):
        row = plane[(j - 1) % n]
        copy_row(row, bordered[j, 1:], n)
        bordered[j, 0], bordered[j, n + 1] = row[n - 1], row[0]


@helper
def window_at(field: Grid, i: int) -> tuple[Grid, Grid, Grid]:
    """A window that holds planes i − 1 and i, and has room for i + 1."""
    below, here, above = empty_window(field)
    load_plane(field[i - 1], below)
    load_plane(field[i], here)
    return below, here, above


@lean
def neighbour_means(field: Grid, i: int, j: int, out: Grid) -> None:
    """Fill `out` with the mean of each node's six neighbours, along one row.

    `out` needs one more place than the row.
    """
    n, sixth, one = len(field), field.dtype.type(1 / 6), unsigned(1)
    row, south, north = (
        field[i, j],
        field[i, j - 1 if j else n - 1],
        field[i, j + 1 - n * (j + 1 == n)],
    )
    west, east = field[i - 1, j], field[i + 1 - n, j]
    for k in range(one, unsigned(n + 1)):  # whole vectors, whose last two lanes read the padding
        out[k] = sixth * (row[k - one] + row[k + one] + south[k] + north[k] + west[k] + east[k])
    for k in 0, n - 1:
        along = row[k - 1 if k else n - 1] + row[0 if k else 1]
        out[k] = sixth * (along + south[k] + north[k] + west[k] + east[k])


@helper
def add_row_sums(residual: Grid, source: Grid, field: Grid, sums: Grid) -> None:
    """Add one row to a plane's SUMS."""
    r1 = r2 = s2 = f1 = f2 = residual.dtype.type(0)
    for k in range(len(residual)):
        r1 += residual[k]
        r2 += residual[k] * residual[k]
        s2 += source[k] * source[k]
        f1 += field[k]
        f2 += field[k] * field[k]
    sums[RESIDUAL] += r1
    sums[RESIDUAL_SQUARED] += r2
    sums[SOURCE_SQUARED] += s2
    sums[FIELD] += f1
    sums[FIELD_SQUARED] += f2
