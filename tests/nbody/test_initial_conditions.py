import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dgp
from dgp.mesh import fft
from dgp.mesh.grid import as_grid, nodes
from dgp.nbody.start.lpt import displaced_lattice
from dgp.nbody.start.random_field import gaussian_modes
from support import nearest_image

RANDOM, FIXED = dgp.InitialSettings(), dgp.InitialSettings(fixed_amplitudes=True)


def field(theory, box, n, seed, settings=RANDOM):
    return nodes(fft.backward(gaussian_modes(theory.initial, box, n, seed, settings)))


def expected_shells(spectrum, box, n, count):
    m = np.linalg.norm(np.meshgrid(*[np.fft.fftfreq(n, 1 / n)] * 3), axis=0).ravel()[1:]
    shell = np.rint(m).astype(int)
    return (np.bincount(shell, spectrum(2 * np.pi / box * m))[1:] / np.bincount(shell)[1:])[:count]


def test_fixed_amplitudes_give_the_input_spectrum(theory):
    measured = dgp.power_spectrum(dgp.initial_conditions(theory, 1000, 64, 5, FIXED))
    assert_allclose(measured["power"][:8], expected_shells(theory.initial, 1000, 64, 8), rtol=0.012)


def test_random_amplitudes_scatter_as_a_gaussian_field_does(theory):
    pulls = []
    for seed in range(12):
        measured = dgp.power_spectrum(dgp.initial_conditions(theory, 1000, 64, seed))[:8]
        ratio = measured["power"] / expected_shells(theory.initial, 1000, 64, 8)
        pulls += list((ratio - 1) * np.sqrt(measured["modes"]))
    assert abs(np.mean(pulls)) < 3 / np.sqrt(len(pulls))
    assert np.std(pulls) == pytest.approx(1, abs=0.2)


def test_every_grid_has_the_same_large_scale_modes(theory):
    def low_modes(n):
        particles = dgp.initial_conditions(
            theory, 500, n, 3, dgp.InitialSettings(method="zeldovich")
        )
        waves = 2 * np.pi / 500 * np.array([[1, 0, 0], [0, -1, 0], [1, -1, 0], [-1, 2, 1]])
        return np.exp(-1j * particles.positions() @ waves.T).mean(axis=0)

    assert_allclose(low_modes(16), low_modes(48), rtol=0.02)


@pytest.mark.parametrize(("box", "seed"), [(100.5, 1), (100, 2)])
def test_other_boxes_and_seeds_are_independent(theory, box, seed):
    first, other = (np.fft.rfftn(field(theory, *key)) for key in [(100, 32, 1), (box, 32, seed)])
    assert abs(np.mean(np.exp(1j * np.angle(first * other.conj()))[1:15, 1:15, 1:15])) < 0.06


def test_a_pair_has_opposite_signs(theory):
    paired = dgp.InitialSettings(paired=True)
    assert_array_equal(field(theory, 100, 16, 4, paired), -field(theory, 100, 16, 3))


@pytest.mark.parametrize("second_order", [False, True])
def test_lpt_of_two_oblique_waves(second_order):
    """δ = A cos k·q + B cos l·q has the second-order source AB (1 − μ²) cos k·q cos l·q."""
    n, box, a, amplitudes = 16, 100.0, 0.02, (0.3, 0.2)
    model = dgp.Cosmology(branch="normal", omega_m=1, h0_rc=1e9)  # Einstein–de Sitter
    waves = 2 * np.pi / box * np.array([[1, 2, 0], [-1, 1, 2]])
    q = (np.indices((n, n, n)).reshape(3, -1).T + 0.5) * box / n

    def inflow(amplitude, k):
        return -amplitude * np.outer(np.sin(q @ k), k) / (k @ k)

    first = sum(map(inflow, amplitudes, waves))
    overlap = (waves[0] @ waves[1]) ** 2 / np.prod(np.sum(waves**2, axis=1))
    strength = second_order * 3 / 7 * np.prod(amplitudes) * (1 - overlap) / 2
    second = inflow(strength, waves[0] + waves[1]) + inflow(strength, waves[0] - waves[1])

    delta = as_grid((np.cos(q @ waves.T) @ amplitudes).reshape(n, n, n) / n**3)
    fft.forward(delta)
    particles = displaced_lattice(delta, model, box, a, second_order=second_order)
    assert_allclose(nearest_image(particles.positions() - q, box), first + second, atol=1e-5)
    assert_allclose(particles.velocities(), 100 / np.sqrt(a) * (first + 2 * second), atol=1e-2)
