import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import dgp
from dgp.mesh import fft
from dgp.mesh.grid import as_grid
from dgp.nbody.start.lattice_modes import dynamical_matrix
from dgp.nbody.start.third_order import Orders, third_order_lattice
from support import nearest_image

LATE = dgp.InitialSettings(method="3lpt", fixed_amplitudes=True)
N = 16


def lattice(n, box):
    return (np.indices((n, n, n)).reshape(3, -1).T + 0.5) * box / n


def motion(delta, lead=0.0):
    """Ψ and dΨ/d ln a on the grid, in Einstein–de Sitter space and a box of side 2π."""
    grid = as_grid(delta / delta.size)
    fft.forward(grid)
    particles = third_order_lattice([grid], Orders(1.0, 1.0, 2.0, lead), 2 * np.pi, 1.0, 1.0)
    moves = nearest_image(particles.positions() - lattice(len(delta), 2 * np.pi), 2 * np.pi)
    return np.array([moves.T, particles.velocities().T / 100]).reshape(2, 3, *delta.shape)


def gradient(vectors):
    """∂_j v_i in the last two axes."""
    k = np.array(np.meshgrid(*[np.fft.fftfreq(N, 1 / N)] * 3, indexing="ij"))
    modes = 1j * np.fft.fftn(vectors, axes=(1, 2, 3))[:, None] * k
    return np.moveaxis(np.fft.ifftn(modes, axes=(2, 3, 4)).real, (0, 1), (3, 4))


def test_the_lagrangian_equations_hold_to_the_fourth_power_of_the_amplitude():
    rng, q = np.random.default_rng(1), lattice(N, 2 * np.pi)
    waves = [(1, 0, 0), (0, 1, 1), (1, -2, 0), (2, 1, -1), (-1, 1, 2)]
    delta = sum(np.cos(q @ k + 6 * rng.random()) for k in waves).reshape(N, N, N)

    def residuals(size):
        moves, speeds = motion(size * delta)
        # The speeds are a cubic in the amplitude, which is the scale factor.
        near = {step: motion(size * (1 + step / 4) * delta)[1] for step in (-2, -1, 1, 2)}
        accelerations = (8 * (near[1] - near[-1]) - (near[2] - near[-2])) / 3
        jacobian, shear = np.eye(3) + gradient(moves), gradient(speeds)
        pull = gradient(accelerations + speeds / 2) @ np.linalg.inv(jacobian)
        poisson = np.trace(pull, axis1=3, axis2=4) + 1.5 * (1 / np.linalg.det(jacobian) - 1)
        vorticity = np.cross(shear, jacobian).sum(axis=3)  # Cauchy's invariants
        return np.array([poisson.std(), vorticity.std()])

    assert_allclose(np.log2(residuals(0.04) / residuals(0.02)), 4, atol=0.1)


@given(st.tuples(*[st.floats(0.01, np.pi)] * 3))
def test_the_lattices_eigenvalues_add_up_to_a_fluids(k):
    assert np.trace(dynamical_matrix(np.array([k]))[0]) == pytest.approx(1, abs=1e-5)
