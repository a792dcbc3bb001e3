import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import dgp
from dgp.mesh import fft
from dgp.mesh.grid import as_grid
from dgp.nbody.start.lattice_modes import dynamical_matrix
from dgp.nbody.start.third_order import Orders, third_order_lattice
from dgp.theory.growth import growth
from support import EISENSTEIN_HU, NORMAL, by_id, nearest_image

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


def test_the_lattices_matrix_gives_the_pull_of_a_slow_sum_over_waves():
    """With no split: Gaussian particles, which are too small to touch, feel what points do."""
    k = np.array([2.0, 1.1, -0.4])
    dual = 2 * np.pi * (np.indices((25, 25, 25)).reshape(3, -1).T - 12)

    def summed(q):
        squared = (q**2).sum(axis=1)
        return (q.T * np.exp(-0.005 * squared) / squared) @ q

    slow = summed(k + dual) - summed(dual[dual.any(axis=1)])
    assert_allclose(dynamical_matrix(k[None])[0], slow, atol=1e-5)


def wave_sizes(particles, waves):
    """Of the displacements along these wave vectors."""
    box, n = particles.box, round(len(particles) ** (1 / 3))
    q = lattice(n, box)
    moves = nearest_image(by_id(particles, particles.positions()) - q, box)
    return np.array([(moves @ k * np.exp(-2j * np.pi / box * q @ k)).mean() for k in waves])


def test_under_p3m_short_waves_end_as_a_fluids_do():
    waves, box, n = np.array([(7, 0, 0), (5, -5, 0), (-2, 3, 6), (4, 4, 4)]), 200, 24
    # Much fainter waves would be lost in the pair force's rounding.
    faint = dgp.linear_theory(NORMAL, EISENSTEIN_HU.model_copy(update={"sigma8": 0.03}), LATE)
    start = dgp.initial_conditions(faint, box, n, 1, LATE)
    end = dgp.simulate(start, NORMAL, "gr", {"force": "p3m", "redshifts": [0]}).snapshots[0]
    fluid = dgp.initial_conditions(faint, box, n, 1, LATE, simulation={"force": "compensated"})
    grown = wave_sizes(fluid, waves) / lcdm_growth(start.a)
    assert_allclose(wave_sizes(end, waves) / grown, 1, atol=0.01)
    # On the lattice they grow so differently that each had to start 4% or more away.
    assert (np.abs(wave_sizes(start, waves) / wave_sizes(fluid, waves) - 1) > 0.04).all()


def lcdm_growth(a, h0_rc=np.inf, omega_m=NORMAL.omega_m):
    """D(a) over standard gravity's D(1), on the normal branch, from an equation of its own."""

    def slope(a, state, h0_rc):
        rate = np.sqrt(omega_m / a**3 + 1 - omega_m)
        matter = omega_m / a**3 / rate**2
        pull = 1 + 1 / (3 + 6 * h0_rc * rate * (1 - matter / 2))
        return [state[1], (1.5 * matter * pull * state[0] / a - (3 - 1.5 * matter) * state[1]) / a]

    def grown(a, h0_rc):
        return solve_ivp(slope, (1e-6, a), [1e-6, 1], args=[h0_rc], rtol=1e-9, atol=0).y[0, -1]

    return grown(a, h0_rc) / grown(1, np.inf)


@pytest.mark.parametrize("gravity", ["linear", "full"])
def test_the_boost_loses_nothing_before_the_start(gravity):
    strong = NORMAL.model_copy(update={"h0_rc": 0.2})
    faint = dgp.linear_theory(strong, EISENSTEIN_HU.model_copy(update={"sigma8": 0.002}), LATE)
    run, sizes = {"n_grid": 32, "steps": 30, "redshifts": [0]}, []
    for each in gravity, "gr":
        start = dgp.initial_conditions(faint, 400, 32, 1, LATE, gravity=each, simulation=run)
        end = dgp.simulate(start, strong, each, run | {"smoothing_cells": 0}).snapshots[0]
        sizes.append(abs(wave_sizes(end, np.array([(1, 0, 0)]))[0]))
    expected = lcdm_growth(1, 0.2) ** 2
    assert (sizes[0] / sizes[1]) ** 2 == pytest.approx(expected, rel=1e-3)
    assert (faint.sigma8(gravity) / faint.sigma8("gr")) ** 2 == pytest.approx(expected, rel=1e-4)


def test_the_second_order_of_a_screened_start_is_that_of_a_spherical_collapse():
    """A sphere's radius is 1 − δ/3 + (D₂/D²) δ²/9, and its fifth force is known exactly."""
    strong, size = NORMAL.model_copy(update={"h0_rc": 0.2}), 0.01

    def radius(delta):
        def slope(log_a, state):
            a, excess = np.exp(log_a), (1 + state[0]) ** -3 - 1
            screening = 2 / (1 + np.sqrt(1 + 8 / 3 * strong.coupling(a) * excess))
            pull = strong.matter_fraction(a) / 2 * (1 + screening / (3 * strong.beta(a)))
            drag = 2 + strong.expansion_slope(a)
            return [state[1], -drag * state[1] - pull * excess * (1 + state[0])]

        first = [-1e-4 * delta / 3] * 2
        return solve_ivp(slope, np.log([1e-4, 0.2]), first, rtol=1e-10, atol=0).y[0, -1]

    dense, thin = radius(size), radius(-size)
    expected = (dense + thin) / 2 / ((dense - thin) / 2) ** 2
    screened = growth(strong, "full_dgp", screened=True).second_order(0.2)[0]
    assert screened == pytest.approx(expected, rel=2e-3)
    assert growth(strong, "linear_dgp").second_order(0.2)[0] != pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("options", [{}, {"fixed_amplitudes": True}, {"paired": True}])
def test_a_seed_has_the_phases_that_it_has_in_the_early_start(options):
    faint = dgp.linear_theory(NORMAL, EISENSTEIN_HU.model_copy(update={"sigma8": 0.01}))
    early = dgp.initial_conditions(faint, 300, 16, 2, options)
    late = dgp.initial_conditions(faint, 300, 16, 2, options | {"method": "3lpt"}, simulation={})
    waves = np.array([(1, 0, 0), (0, -1, 1), (1, 1, -1)])
    ratio = wave_sizes(late, waves) / wave_sizes(early, waves)
    assert_allclose(ratio, lcdm_growth(late.a) / lcdm_growth(early.a), rtol=0.003)


def test_the_redshift_follows_the_spacing_the_outputs_and_the_user(theory):
    def redshift(box, initial=LATE, **run):
        return dgp.initial_conditions(theory, box, 8, 1, initial, simulation=run).redshift

    assert redshift(2) > redshift(8) > redshift(16) > 5
    assert redshift(8) < 12
    assert redshift(8, redshifts=[20, 0]) > 20
    assert redshift(800, light_cone={"sources": [9]}) > 9
    assert redshift(8, {"method": "3LPT", "redshift": 49}) == pytest.approx(49)
    with pytest.raises(dgp.DGPError, match=r"z = 3 is too late .* Start at z = \d"):
        redshift(8, {"method": "3lpt", "redshift": 3})


def test_a_config_leaves_the_redshift_and_the_steps_to_a_late_start(tmp_path):
    def chosen(initial, simulation=""):
        text = f"initial_conditions: {{{initial}}}\nsimulation: {{force: p3m, {simulation}}}"
        (tmp_path / "c.yaml").write_text(text)
        config = dgp.load_config(tmp_path / "c.yaml")
        assert type(config)(**config.model_dump()).model_dump() == config.model_dump()
        run = config.simulation
        return config.initial_conditions.redshift, run.steps, run.substeps

    assert chosen("") == chosen("redshift: null") == (49, 80, None)
    assert chosen("method: 3lpt") == (None, None, "density")
    stated = chosen("method: 3lpt, redshift: 49", "steps: 80, substeps: acceleration")
    assert stated == (49, 80, "acceleration")


def test_a_start_in_another_run_gets_a_warning_even_from_its_file(theory, tmp_path, capsys):
    start = dgp.initial_conditions(theory, 100, 8, 1, LATE, gravity="full", simulation={})
    dgp.write_snapshot(tmp_path / "ics.hdf5", start, theory.cosmology)
    start = dgp.read_snapshot(tmp_path / "ics.hdf5").particles

    def run(particles, gravity, **changes):
        settings = {"steps": 2, "redshifts": [1]} | changes
        (end,) = dgp.simulate(particles, theory.cosmology, gravity, settings).snapshots.values()
        return end, capsys.readouterr().err

    later, said = run(start, "full")
    assert "made for" not in said
    assert "made for" not in run(later, "gr", redshifts=[0])[1]
    assert "made for full_dgp and is run in gr" in run(start, "gr")[1]
    assert "made for a mesh force and is run with force: p3m" in run(start, "full", force="p3m")[1]
