"""Sums over the Fourier modes of positions, in shells of |m|. The wave vector is k = 2π m/box."""

import numpy as np

from dgp.compute.kernels import Kernel
from dgp.config.arrays import Array
from dgp.mesh import fft
from dgp.mesh.cic import density_contrast
from dgp.mesh.columns import BOX_UNITS, Columns, Indices, Positions, sort_into_columns

_INTERLACED_REACH = 3 / 8  # of the mesh's side: aliases add 0.2% there, if P(k) is flat
_FOLDED_MODES = 50_000  # in a shell, so that they stand for all of its modes to 0.5%
_MOST_PER_OCTAVE = 12


@Kernel
def _sum_shells(
    start: int,
    stop: int,
    modes: fft.Modes,
    m: Indices,
    unwindow: Array,
    shell_of: Indices,
    axis: int,
    sums: Array,
) -> None:
    """Add 1, |m| and |δ_m|²/W² times 1, μ² and μ⁴ to shell_of[m²]. m and −m are one mode."""
    n = len(m)
    for i in range(start, stop):
        for z in range(n // 2 + 1):
            weight = 0.5 if z == 0 or 2 * z == n else 1.0  # these planes hold both m and −m
            for j in range(n):
                squared = m[i] ** 2 + m[j] ** 2 + z**2
                if squared >= len(shell_of) or shell_of[squared] < 0:
                    continue
                shell = shell_of[squared]
                power = np.float64(modes[i, z, j].real) ** 2 + modes[i, z, j].imag ** 2
                sums[i, shell, 0] += weight
                sums[i, shell, 1] += weight * np.sqrt(squared)
                sums[i, shell, 2] += weight * power * unwindow[i] * unwindow[j] * unwindow[z]
                if axis >= 0:
                    mu2 = (m[i], m[j], z)[axis] ** 2 / squared
                    term = weight * mu2 * power * unwindow[i] * unwindow[j] * unwindow[z]
                    sums[i, shell, 3] += term
                    sums[i, shell, 4] += term * mu2


def _shells(modes: fft.Modes, edges: Array, axis: int) -> Array:
    n, m = len(modes), fft.frequencies(len(modes))
    shell_of = np.searchsorted(edges**2, np.arange(edges[-1] ** 2), side="right") - 1
    sums = np.zeros((n, len(edges) - 1, 5))
    _sum_shells.over(n, modes, m, np.sinc(m / n) ** -4.0, shell_of, axis, sums)
    return sums.sum(axis=0)


def plain_shells(positions: Positions, columns: Columns, axis: int) -> Array:
    """The sums in shells of unit width, to the Nyquist frequency. μ is along `axis`, unless −1."""
    edges = np.arange(0.5, (columns.n_grid + 1) // 2, dtype=float)
    return _shells(fft.forward(density_contrast(positions, columns)), edges, axis)


@Kernel
def _interlace(
    start: int, stop: int, modes: fft.Modes, shifted: fft.Modes, phase: fft.Modes
) -> None:
    """δ_m ← (δ_m + δ'_m e^(iπ Σm/n))/2, which cancels the aliases m + n j of odd Σj."""
    for i in range(start, stop):
        for z in range(modes.shape[1]):
            across = phase[i] * phase[z]
            for j in range(len(modes)):
                modes[i, z, j] = 0.5 * (modes[i, z, j] + across * phase[j] * shifted[i, z, j])


def _interlaced_modes(positions: Positions, n: int) -> fft.Modes:
    """From two meshes half a cell apart. The positions end up sorted, and moved by that."""
    columns = sort_into_columns(positions, n)
    modes = fft.forward(density_contrast(positions, columns))
    positions += np.uint32(round(BOX_UNITS / (2 * n)))  # too little to need a new sort
    shifted = fft.forward(density_contrast(positions, columns))
    _interlace.over(n, modes, shifted, np.exp(1j * np.pi / n * fft.frequencies(n)))
    return modes


def interlaced_grid(lattice: int, m_max: float) -> int:
    """A mesh for `folded_shells`: a multiple of the particles' lattice, which so aliases to 0."""
    unfolded = int(np.ceil((m_max + 2) / _INTERLACED_REACH / lattice))
    return lattice * max(1, min(unfolded, round(256 / lattice)))


def folded_shells(positions: Positions, n: int, m_max: float, axis: int) -> Array:
    """The same sums up to the first shell past `m_max`. This uses the positions up.

    Doubling the positions folds the box onto itself, and the mesh then measures the modes 2m.
    Each fold adds an octave, in wider shells, since it sees an eighth of the modes.
    """
    edges = np.arange(0.5, int(_INTERLACED_REACH * n) + 1, dtype=float)
    low = edges[-1] / 2
    per_octave = int(np.clip(2 * np.pi * low**3 / _FOLDED_MODES, 1, _MOST_PER_OCTAVE))
    sums, fold = np.empty((0, 5)), 1
    while True:
        octave = _shells(_interlaced_modes(positions, n), edges, axis)
        octave[:, 1] *= fold
        sums = np.vstack([sums, octave])
        if (past := sums[:, 1] >= m_max * sums[:, 0]).any():
            return sums[: past.argmax() + 1]
        positions *= np.uint32(2)
        edges, fold = np.linspace(low, 2 * low, per_octave + 1), 2 * fold
