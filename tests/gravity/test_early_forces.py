"""The forces before today, with neutrinos and couplings that change, against exact solutions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dgp
import exact
from support import by_id, field_operator

A = 0.5


def acceleration(points, box, gravity, model=exact.MODEL, **settings):
    """In (km/s)² h/Mpc, from the speeds after one very short step that ends at `A`."""
    step, z = 1e-6, 1 / A - 1
    start = dgp.Particles.from_arrays(points, box=box, a=A * (1 - step))
    run = dgp.SimulationSettings(steps=1, redshifts=(z,), stepping="leapfrog", **settings)
    end = dgp.simulate(start, model, gravity, run).snapshots[z]
    return by_id(end, end.velocities()) * exact.hubble(A) / step


def lattice(n):
    return np.indices((n, n, n)).reshape(3, -1).T + 0.5


@pytest.mark.parametrize("force", ["compensated", "p3m"])
def test_the_force_in_a_large_uniform_sphere(force):
    """A lattice is shrunk to half its size within a radius. The meshes carry all of this force."""
    n, contrast = 32, 7
    offsets = lattice(n) - n / 2
    radii = np.linalg.norm(offsets, axis=1)
    offsets[radii < 15.5] /= 2
    inner = offsets[radii < 8]
    for gravity in "gr", "linear", "full":
        ours = acceleration(offsets + n / 2, n, gravity, force=force)[radii < 8]
        expected = exact.shell_pull(gravity, A, inner, contrast)
        assert np.vdot(ours, inner) == pytest.approx(np.vdot(expected, inner), rel=0.005)


def test_the_fifth_force_in_a_small_halo():
    """An isothermal sphere whose force the pairs carry. They screen by the density, roughly."""
    rng, n, count, edge = np.random.default_rng(1), 20, 2000, 1.0
    enclosed = np.arange(count) + 0.5
    radii = edge * enclosed / count
    rays = rng.normal(size=(count, 3))
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    points = np.vstack([7.3 + radii[:, None] * rays, n * rng.random((n**3 - count, 3))])
    newton, full = (
        (acceleration(points, n, gravity, force="p3m", softening=0.02)[:count] * rays).sum(axis=1)
        for gravity in ("gr", "full")
    )
    strength = exact.strength("full", A, enclosed / (4 * np.pi / 3 * radii**3))
    ours, expected = (
        (each - exact.unscreened(A) * newton).reshape(5, -1).mean(axis=1)
        for each in (full, strength * newton)
    )
    assert_allclose(ours, expected, rtol=0.4)  # they give about a fifth too much


def test_without_screening_the_field_and_the_pairs_add_up_to_newtons_law():
    """On a fine mesh, which must be smoothed most to leave the pairs their share."""
    points = 16 * np.random.default_rng(0).random((16**3, 3))
    model = exact.tabulated(g=np.zeros(exact.ROWS))
    newton, full = (
        acceleration(points, 16, gravity, model, force="p3m", field_factor=3)
        for gravity in ("gr", "full")
    )
    errors = (full - exact.unscreened(A) * newton) / exact.fifth(A) - newton
    assert errors.std() < 0.1 * np.median(np.abs(newton))


@pytest.mark.parametrize("gravity", ["gr", "linear"])
@pytest.mark.parametrize("gap", [0.02, 0.1])
def test_a_close_pair_pulls_as_two_balls_of_fixed_comoving_size(gravity, gap):
    box, softening = 8.0, 0.005
    ball = 1.5 * softening * box / np.cbrt(2)  # as deep as a Plummer sphere of the softening
    points = 3 + np.outer([0, 1], [gap, 0, 0])
    ours = acceleration(points, box, gravity, force="p3m", softening=softening)
    newton = exact.NEWTON * exact.COLD_DENSITY * box**3 / 2 * gap / max(gap, ball) ** 3 / A**2
    assert ours[0, 0] == pytest.approx(exact.strength(gravity, A) * newton, rel=0.005)


@pytest.mark.parametrize(
    ("gravity", "smooth_linear"), [("linear", False), ("linear", True), ("full", False)]
)
def test_smoothing_weakens_a_waves_fifth_force_alone_by_a_gaussian(gravity, smooth_linear):
    n, k, radius = 16, 2 * np.pi / 8, 1.5
    points = lattice(n)
    wave = np.sin(k * points[:, 0])
    points[:, 0] += 0.1 * wave
    settings = {"smoothing_cells": radius, "smooth_linear": smooth_linear}
    newton, ours = (acceleration(points, n, g, **settings)[:, 0] @ wave for g in ("gr", gravity))
    kept = np.exp(-((k * radius) ** 2) / 2) if smooth_linear or gravity == "full" else 1
    assert ours / newton == pytest.approx(exact.unscreened(A) + kept * exact.fifth(A), rel=1e-3)


def test_cold_matter_alone_sources_the_field():
    """∇²φ + (r_c²/3βa²) [(∇²φ)² − φ_ij φ_ij] = (8πG a²/3β) δρ, as in Schmidt (2009)."""
    contents = {"omega_m": exact.OMEGA_M, "h": exact.H, "m_nu": exact.M_NU}
    model = dgp.Cosmology(branch="normal", h0_rc=2, w0=-0.7, **contents)
    n, box, light = 8, 50.0, 299792.458
    density = np.random.default_rng(0).lognormal(0, 1.5, (n, n, n))
    delta = density / density.mean() - 1
    settings = dgp.SimulationSettings(precision="double", tolerance=1e-7, smoothing_cells=0)
    phi = dgp.solve_field(delta, model, box, A, settings).phi

    crossover, cell = 2 * light / 100, box / n
    slope = np.log(exact.hubble(A * 1.0001) / exact.hubble(A / 1.0001)) / (2 * np.log(1.0001))
    beta = 1 + 2 * exact.hubble(A) * crossover / light * (1 + slope / 3)
    weight = crossover**2 / (3 * beta * A**2)
    left = field_operator(weight * phi / cell**2) / weight
    source = 8 * np.pi * exact.NEWTON * exact.COLD_DENSITY * delta / (3 * beta * A * light**2)
    assert np.std(left - source) < 1e-5 * source.std()
