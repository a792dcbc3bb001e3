"""Gaussian random fields whose modes do not depend on the grid."""

import numpy as np

from dgp.compute.kernels import Kernel, helper
from dgp.config.arrays import Array
from dgp.config.settings import InitialSettings
from dgp.mesh.columns import Indices
from dgp.mesh.fft import Modes, frequencies, modes
from dgp.mesh.grid import Grid, empty_grid
from dgp.theory.spectra import Spectrum


def require_mesh_range(spectrum: Spectrum, box: float, n_grid: int) -> None:
    """Refuse a spectrum that does not reach from a mesh's fundamental to its corner."""
    k_min, k_max = 2 * np.pi / box, np.sqrt(3) * np.pi * n_grid / box
    spectrum.require(k_min, k_max, f"a {n_grid}³ mesh in {box:g} Mpc/h")


def realisation(seed: int, settings: InitialSettings) -> int:
    """The seed whose phases this one has: with pairing, an even seed mirrors the one before it."""
    return seed - 1 + seed % 2 if settings.paired else seed


@helper
def _scramble(bits: np.uint64) -> np.uint64:
    """The output function of the SplitMix64 generator."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@Kernel
def _draw(
    start: int, stop: int, out: Modes, m: Indices, amplitudes: Array, key: np.uint64, fixed: bool
) -> None:
    """δ_k = amplitudes[|m|²] √(−ln u₁) e^(2πi u₂), where u is a hash of the key and of m.

    The phase moves to the cell centres, where the particles start. The Nyquist planes stay empty.
    """
    n = len(m)
    for i in range(start, stop):
        for z in range(n // 2 + 1):
            for j in range(n):
                x, y = m[i], m[j]
                if 2 * max(abs(x), abs(y), z) == n:
                    out[i, z, j] = 0
                    continue
                # A real field has δ(−k) = δ(k)*: one of the two draws for both.
                sign = -1 if z == 0 and (y < 0 or (y == 0 and x < 0)) else 1
                label = (sign * x & 0xFFFFF) << 40 | (sign * y & 0xFFFFF) << 20 | z
                first = _scramble(key + _scramble(np.uint64(label)))
                second = _scramble(first + np.uint64(0x9E3779B97F4A7C15))
                size = amplitudes[x * x + y * y + z * z]
                if not fixed:
                    size *= np.sqrt(-np.log(((first >> np.uint64(12)) + 0.5) * 2.0**-52))
                turn = sign * (second >> np.uint64(12)) * 2.0**-52 + (x + y + z) / (2 * n)
                out[i, z, j] = size * complex(np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn))


def gaussian_modes(
    spectrum: Spectrum, box: float, n_grid: int, seed: int, settings: InitialSettings
) -> Grid:
    """A transformed grid that holds δ_k, with δ = Σ δ_k e^(ik·x) and ⟨|δ_k|²⟩ = P(k)/box³."""
    require_mesh_range(spectrum, box, n_grid)
    k = 2 * np.pi / box * np.sqrt(np.arange(1, 3 * (n_grid // 2) ** 2 + 1))
    amplitudes = np.concatenate([[0.0], np.sqrt(spectrum(k) / box**3)])
    phases = realisation(seed, settings)
    if phases != seed:
        amplitudes *= -1
    entropy = [phases % 2**64, int(np.float64(box).view(np.uint64))]
    key = np.random.SeedSequence(entropy).generate_state(1, np.uint64)[0]
    grid = empty_grid(n_grid)
    _draw.over(n_grid, modes(grid), frequencies(n_grid), amplitudes, key, settings.fixed_amplitudes)
    return grid
