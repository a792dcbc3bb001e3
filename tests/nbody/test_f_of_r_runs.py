"""Whole runs of f(R), with each force and each start."""

import copy

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp

import dgp
from chameleon import COLD, OMEGA_M, cosmology, mass_squared
from dgp.nbody.simulation import Simulation
from support import EISENSTEIN_HU, by_id, nearest_image

LATE = dgp.InitialSettings(method="3lpt", fixed_amplitudes=True)


def growth(f_r0, k, a):
    """D and f, by the textbook equation in a."""

    def slopes(a, state):
        share = OMEGA_M / (OMEGA_M + (1 - OMEGA_M) * a**3)
        mu = 1 + k**2 / (k**2 + mass_squared(f_r0, a)) / 3
        return state[1], 1.5 * share * COLD * mu * state[0] / a**2 - (3 - 1.5 * share) * state[
            1
        ] / a

    d, slope = solve_ivp(slopes, (1e-6, a), [1e-6, 1], rtol=1e-8, atol=0).y[:, -1]
    return d, a * slope / d


def linear_boost(f_r0, wavenumbers, a):
    return np.array([(growth(f_r0, k, a)[0] / growth(f_r0, 0, a)[0]) ** 2 for k in wavenumbers])


@pytest.mark.parametrize("initial", [dgp.InitialSettings(), LATE])
def test_linear_theory_depends_on_k(initial):
    theory, k = dgp.linear_theory(cosmology(1e-5), EISENSTEIN_HU, initial), [0.003, 0.13, 4]
    boost = theory.spectrum("linear", 0.7)(k) / theory.spectrum("gr", 0.7)(k)
    assert_allclose(boost, linear_boost(1e-5, k, 0.7), rtol=1e-3)
    later, earlier = (theory.spectrum("full", 0.7 * x).sigma8() for x in (1.001, 1 / 1.001))
    rate = np.log(later / earlier) / np.log(1.001**2)
    assert theory.growth_rate("full", 0.7) == pytest.approx(rate, rel=1e-4)


def test_a_late_start_has_each_waves_own_amplitude_and_rate():
    f_r0, n, box = 1e-2, 16, 400.0
    faint = cosmology(f_r0).model_copy(update={"A_s": 1e-13})
    theory, mesh = dgp.linear_theory(faint, EISENSTEIN_HU, LATE), dgp.SimulationSettings()
    lattice, modes = (np.indices(3 * [n]).reshape(3, -1).T + 0.5) * box / n, {}
    for gravity in "gr", "full":
        start = dgp.initial_conditions(theory, box, n, 1, LATE, gravity=gravity, simulation=mesh)
        shifts = nearest_image(by_id(start, start.positions()) - lattice, box)
        both = np.array([shifts[:, 0], by_id(start, start.velocities())[:, 0]])
        modes[gravity] = np.fft.fft(both.reshape(2, n, -1).sum(axis=2))[:, [1, 6]]
    standard, rate = growth(f_r0, 0, start.a)
    ours, rates = np.transpose([growth(f_r0, 2 * np.pi * m / box, start.a) for m in (1, 6)])
    assert rates[1] > 1.02 * rates[0]
    exact = [ours / standard, ours * rates / (standard * rate)]
    assert_allclose(abs(modes["full"] / modes["gr"]), exact, rtol=2e-3)


@pytest.mark.parametrize("gravity", ["linear", "full"])
@pytest.mark.parametrize(("force", "method"), [("compensated", "2lpt"), ("p3m", "3lpt")])
def test_faint_waves_grow_as_linear_theory_says(gravity, force, method):
    faint = cosmology(1e-4).model_copy(update={"A_s": 2e-12})
    initial = dgp.InitialSettings(method=method)
    theory = dgp.linear_theory(faint, EISENSTEIN_HU, initial)
    run = dgp.SimulationSettings(force=force, n_grid=32, steps=20, redshifts=[0.25])
    spectra = []
    for each in gravity, "gr":
        start = dgp.initial_conditions(theory, 200, 32, 1, initial, gravity=each, simulation=run)
        spectra.append(
            dgp.power_spectrum(dgp.simulate(start, faint, each, run).snapshots[0.25])[:3]
        )
    boost, exact = (
        spectra[0]["power"] / spectra[1]["power"],
        linear_boost(1e-4, spectra[0]["k"], 0.8),
    )
    assert_allclose(boost - 1, exact - 1, rtol=0.05)


@pytest.mark.parametrize("force", ["compensated", "p3m"])
def test_the_same_bits_on_any_threads_and_across_a_restart(force):
    model, run = cosmology(3e-6), dgp.SimulationSettings(force=force, n_grid=48, steps=5)
    start = dgp.initial_conditions(dgp.linear_theory(model, EISENSTEIN_HU), 40, 48, 1)
    dgp.set_threads(1)
    first = Simulation(start.copy(), model, "full_dgp", run)
    while not first.finished:
        first.step(lambda _: None)
        if len(first.log) == 4:
            saved = copy.deepcopy(first.state())
    dgp.set_threads(3)
    second = Simulation(start, model, "full_dgp", run)
    second.restore(saved)
    while not second.finished:
        second.step(lambda _: None)
    assert first.log[-1]["iterations"] > 1
    assert_array_equal(first.particles.velocities(), second.particles.velocities())
