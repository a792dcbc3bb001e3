import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import KDTree

import dgp
from dgp.analysis.fields import Fields, slices
from dgp.analysis.profiles import RADII, halo_profiles
from dgp.mesh.grid import as_grid
from support import nearest_image, slow_density


def shell_means(m, values, shells):
    shell = np.rint(np.linalg.norm(m, axis=1)).astype(int)
    return np.array([values[shell == each].mean() for each in range(1, shells + 1)])


def test_power_against_a_direct_sum_over_particles(evolved):
    points = evolved.positions()[::40]
    m = np.indices((11, 11, 11)).reshape(3, -1).T - 5
    amplitudes = np.array([np.exp(-2j * np.pi / evolved.box * points @ each).mean() for each in m])
    ours = dgp.power_spectrum(dgp.Particles.from_arrays(points, box=evolved.box), 96)
    expected = shell_means(m, evolved.box**3 * np.abs(amplitudes) ** 2, 4)
    assert_allclose(ours["power"][:4], expected, rtol=2e-3)


@given(st.integers(0, 2**32), st.sampled_from([8, 9, 20]))
def test_power_against_numpy(seed, n):
    points = np.random.default_rng(seed).random((500, 3)) * n
    m = np.array(np.meshgrid(*[np.fft.fftfreq(n, 1 / n)] * 3, indexing="ij")).reshape(3, -1).T
    modes = np.fft.fftn(slow_density(points, n)).ravel() / np.prod(np.sinc(m / n) ** 2, axis=1)
    ours = dgp.power_spectrum(dgp.Particles.from_arrays(3 * points, box=3 * n), n)
    length, shells = np.linalg.norm(m, axis=1), len(ours)
    assert_allclose(
        ours["power"], shell_means(m, 27 / n**3 * np.abs(modes) ** 2, shells), rtol=1e-4
    )
    assert_allclose(ours["k"], shell_means(m, 2 * np.pi / (3 * n) * length, shells))
    assert_array_equal(2 * ours["modes"], np.bincount(np.rint(length).astype(int))[1 : shells + 1])


def isothermal(rng, centre, count, radius):
    """N(< r) = count · r/radius, out to 1.5 radii."""
    r = radius * (np.arange(int(1.5 * count)) + 0.5) / count
    rays = rng.normal(size=(len(r), 3))
    return centre + r[:, None] * rays / np.linalg.norm(rays, axis=1, keepdims=True)


@given(st.integers(0, 2**32))
def test_planted_halos_are_recovered(seed):
    rng, box, total = np.random.default_rng(seed), 100.0, 48**3
    counts = np.array([9000, 3000, 600])
    centres = np.array([[0, 100, 0], [50, 0, 40], [30, 60, 70]]) + rng.uniform(-1, 1, (3, 3))
    radii = box * np.cbrt(3 * counts / (800 * np.pi * total))
    points = np.vstack(
        [isothermal(rng, *halo) for halo in zip(centres, counts, radii, strict=True)]
    )
    points = np.vstack([points, rng.random((total - len(points), 3)) * box])

    found = dgp.find_halos(dgp.Particles.from_arrays(rng.permutation(points), box=box), 2.5, 300)
    assert_allclose(found["n_particles"], counts, rtol=0.02)
    assert_allclose(found["m200"], 2.5 * found["n_particles"])
    assert_allclose(found["r200"], radii, rtol=0.01)
    offsets = nearest_image(found[["x", "y", "z"]].to_numpy() - centres, box)
    assert (np.linalg.norm(offsets, axis=1) < 0.05 * radii).all()


def test_no_particle_is_in_two_halos():
    rng, box, total = np.random.default_rng(0), 100.0, 48**3
    centres = np.array([[50.0, 50, 50], [57.5, 50, 50]])
    points = np.vstack(
        [isothermal(rng, centres[0], 12000, 5), isothermal(rng, centres[1], 4000, 3.5)]
    )
    points = np.vstack([points, rng.random((total - len(points), 3)) * box])
    found = dgp.find_halos(dgp.Particles.from_arrays(points, box=box), 1, 1000)

    tree = KDTree(points % box, boxsize=box)
    first, second = map(set, tree.query_ball_point(found[["x", "y", "z"]], found["r200"]))
    assert len(first & second) > 50
    assert found["n_particles"].tolist() == [len(first), len(second - first)]


def test_large_halos_do_not_depend_on_the_threshold(evolved):
    many, few = (dgp.find_halos(evolved.copy(), 1, threshold) for threshold in (20, 1000))
    assert 3 < len(few) < len(many)
    pd.testing.assert_frame_equal(many[: len(few)], few)


def test_a_uniform_box_has_no_halos(theory):
    assert dgp.find_halos(dgp.initial_conditions(theory, 100, 16, 1), 1, 20).empty


def bowl_fields():
    """Ψ_N = r² and (3β/2) φ = r²/4, in cells of 0.5 Mpc/h, around a point on the box's edge."""
    offsets = nearest_image(np.indices((64, 64, 64)).T - np.array([0, 20, 63]), 64).T
    squared = np.sum(offsets**2, axis=0)
    grids = map(as_grid, (np.exp(-squared), squared, squared / 4))
    return Fields(32.0, -2.0, 0.1, 1.0, *grids)


def test_profiles_of_a_known_potential():
    halo = pd.DataFrame({"x": [0], "y": [10], "z": [31.5], "m200": [2e13], "r200": [2.0]})
    table = halo_profiles(bowl_fields(), halo).dropna()
    r = 4 * table["radius"]
    assert_allclose(table["radius"], RADII[(RADII >= 0.25) & (RADII <= 4)])
    assert_allclose(table["newtonian"], r**2 + 0.5, atol=0.08)  # interpolation adds 1/6 per axis
    assert_allclose(table["newtonian_gradient"], 4 * r, atol=0.25)
    assert_allclose(table["dynamical_gradient"], (1 - 1 / 24) * table["newtonian_gradient"])


def test_slices_hold_the_extremes_around_the_densest_node():
    table = slices(bowl_fields()).set_index(["x", "y"])
    assert table["density"].idxmax() == (0, 10)
    assert table.loc[(0, 10)].tolist() == pytest.approx([1, 16 * 23 / 24, 4, -12])
