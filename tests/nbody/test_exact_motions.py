"""Runs with neutrinos and couplings that change, against the equations of motion solved apart."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dgp
import exact
from support import EISENSTEIN_HU, by_id, nearest_image


@pytest.mark.parametrize(
    ("force", "stepping", "steps"),
    [("compensated", "growth", 16), ("compensated", "leapfrog", 40), ("p3m", "growth", 16)],
)
def test_a_sphere_collapses_as_its_shells_do(force, stepping, steps):
    n, a, edge = 32, 0.1, 15.5
    offsets = np.indices((n, n, n)).reshape(3, -1).T + 0.5 - n / 2
    lagrangian, shell = np.unique(np.linalg.norm(offsets, axis=1), return_inverse=True)
    rays = offsets / lagrangian[shell, None]
    inflow = -0.05 * lagrangian * np.maximum(1 - (lagrangian / edge) ** 4, 0) ** 2
    radii, speeds = lagrangian + inflow, a * exact.hubble(a) * inflow
    start = dgp.Particles.from_arrays(
        n / 2 + radii[shell, None] * rays, speeds[shell, None] * rays, box=n, a=a
    )
    settings = dgp.SimulationSettings(
        force=force, stepping=stepping, steps=steps, redshifts=(1, 0.25), smoothing_cells=0
    )
    inner = lagrangian[shell] < 10
    for z, end in dgp.simulate(start, exact.MODEL, "full", settings).snapshots.items():
        moved = by_id(end, end.positions()) - n / 2 - offsets
        ours = [(each * rays)[inner].sum() for each in (moved, by_id(end, end.velocities()))]
        radius, speed = exact.collapse("full", lagrangian, radii, speeds, a, 1 / (1 + z))
        expected = [each[shell][inner].sum() for each in (radius - lagrangian, speed)]
        assert_allclose(ours, expected, rtol=0.01 if force == "p3m" else 0.025)  # the mesh is soft


def test_a_pair_that_turns_within_one_step_feels_gravity_change():
    box, gap, a, z = 8.0, 0.1, 0.48, 1
    mass = exact.COLD_DENSITY * box**3

    def pull(a, apart):
        newtonian = -exact.NEWTON * mass * apart / np.linalg.norm(apart) ** 3 / a**2
        return exact.strength("linear", a) * newtonian

    apart = np.array([gap, 0, 0])
    velocity = np.array([0, np.sqrt(-a * gap * pull(a, apart)[0]), 0])
    halves = np.array([[-0.5], [0.5]])
    start = dgp.Particles.from_arrays(3 + halves * apart, halves * velocity, box=box, a=a)
    settings = dgp.SimulationSettings(
        force="p3m", steps=1, redshifts=(z,), softening=0.002, step_accuracy=1e-3
    )
    end = dgp.simulate(start, exact.MODEL, "linear", settings).snapshots[z]
    expected, _ = exact.follow(pull, apart, velocity, a, 1 / (1 + z))
    ours = np.diff(by_id(end, end.positions()), axis=0)[0]
    assert np.linalg.norm(ours - expected) < 0.1 * gap


@pytest.mark.parametrize("method", ["zeldovich", "2lpt"])
def test_a_start_moves_toward_the_start_of_a_later_time(method):
    """Velocities are a dx/dt. So late a start shows the fifth force and the second order."""
    a, step, box = 0.5, 0.01, 40
    model = dgp.Cosmology(branch="normal", h0_rc=0.2, omega_m=exact.OMEGA_M, w0=-0.7)

    def start(a):
        settings = dgp.InitialSettings(redshift=1 / a - 1, method=method)
        theory = dgp.linear_theory(model, EISENSTEIN_HU, settings)
        return dgp.initial_conditions(theory, box, 12, 1, settings)

    before, now, after = map(start, a * np.exp([-step, 0, step]))
    moved = nearest_image(after.positions() - before.positions(), box)
    expected = a * exact.hubble(a) * moved / (2 * step)
    assert_allclose(now.velocities(), expected, atol=1e-3 * expected.std())
