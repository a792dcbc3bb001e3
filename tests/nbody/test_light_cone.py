import itertools
import re

import healpy
import numba
import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM, Flatw0waCDM
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import cumulative_trapezoid, quad

import dgp
from dgp.analysis.lensing import convergence
from dgp.config.settings import LightConeSettings
from dgp.nbody.cone_crossings import count_crossings
from dgp.nbody.healpix import ring_pixel
from dgp.nbody.light_cone import LightCone
from dgp.theory.distances import comoving_distance
from support import NORMAL, ROOT, nearest_image

HUBBLE_LENGTH = 2997.92458
SEEDS = st.integers(0, 2**32)


@numba.njit
def pixels(nside, vectors):
    return np.array([ring_pixel(nside, x, y, z) for x, y, z in vectors])


def images(points, radius):
    """The moves to all copies of a unit box that come within this radius, one for each point."""
    reach = range(-int(radius) - 2, int(radius) + 2)
    return np.repeat(list(itertools.product(reach, repeat=3)), len(points), axis=0)


def fractions(points):
    return np.ascontiguousarray((points.T * 2**32).astype(np.int64).astype(np.uint32))


@given(SEEDS, st.integers(0, 13), st.sampled_from([1e-2, 1, 1e2]))
def test_the_pixel_is_healpys(seed, order, stretch):
    vectors = np.random.default_rng(seed).normal(size=(5000, 3)) * [1, 1, stretch]
    assert (pixels(2**order, vectors) == healpy.vec2pix(2**order, *vectors.T)).all()


@pytest.mark.parametrize("nside", [1, 2, 64, 8192])
def test_a_direction_on_an_edge_gets_a_pixel_that_touches_it(nside):
    steps = -2, -1, -1e-30, 0, 1, 2
    vectors = np.array(
        [each for each in itertools.product(steps, repeat=3) if max(np.abs(each)) > 0.5]
    )
    centres = np.transpose(healpy.pix2vec(nside, pixels(nside, vectors)))
    chords = np.linalg.norm(centres - vectors / np.linalg.norm(vectors, axis=1)[:, None], axis=1)
    assert chords.max() <= healpy.max_pixrad(nside) * 1.001


@given(SEEDS, st.floats(0.3, 2.5), st.integers(1, 1500))
def test_particles_are_counted_where_their_paths_meet_the_cone(seed, depth, count):
    """Against iteration, with uneven steps, a displaced origin, and paths through walls."""
    random = np.random.default_rng(seed)
    places = (random.random(3) + random.uniform(0.05, 1) * random.random((count, 3))) % 1
    speeds, origin = random.uniform(-0.1, 0.1, (count, 3)), random.random(3)
    counts = np.zeros((4, 12 * 4**2), np.uint32)
    radii = [1.2 * depth, *np.sort(random.uniform(0, depth, 3))[::-1], 0]
    for pair in itertools.pairwise(radii):
        before, after = (fractions(origin + places + radius * speeds) for radius in pair)
        count_crossings(before, after, fractions(origin).tolist(), pair, depth, counts)

    moves = images(places, depth)
    places, speeds = (np.tile(each, (len(moves) // count, 1)) for each in (places, speeds))
    near = np.linalg.norm(places + moves, axis=1) < 1.2 * depth
    places, speeds, radius = (places + moves)[near], speeds[near], np.zeros((near.sum(), 1))
    for _ in range(12):
        radius = np.linalg.norm(places + radius * speeds, axis=1, keepdims=True)
    shell = (4 * radius[:, 0] / depth).astype(int)
    pixel = healpy.vec2pix(4, *(places + radius * speeds).T)
    expected = np.zeros((5, counts.shape[1]), int)
    np.add.at(expected, (np.minimum(shell, 4), pixel), 1)
    # The kernel's point of crossing is of first order in the speed, which is huge here.
    assert np.abs(counts - expected[:4]).sum() <= 4 + 0.03 * counts.sum()


@given(SEEDS)
def test_none_is_counted_twice_or_missed_at_the_edge_of_a_step(seed):
    """All particles are within rounding of the cone at one edge, and change their order there."""
    random = np.random.default_rng(seed)
    directions = random.normal(size=(2000, 3))
    radii = 0.3, random.uniform(0.1, 0.2), 0.05
    edge = directions * radii[1] / np.linalg.norm(directions, axis=1, keepdims=True)
    counts, totals = np.zeros((1, 12), np.uint32), []
    for pair in itertools.pairwise(radii):
        other = edge + random.uniform(-0.005, 0.005, edge.shape)
        before, after = (other, edge) if pair[1] == radii[1] else (edge, other)
        count_crossings(fractions(before), fractions(after), [0, 0, 0], pair, 0.3, counts)
        totals.append(counts.sum())
        edge = random.permutation(edge)
    assert 200 < totals[0] < 1800
    assert totals[1] == 2000


def test_each_model_has_its_own_distances():
    evolving = NORMAL.model_copy(update={"w0": -0.8, "wa": 0.3})
    references = {
        NORMAL: FlatLambdaCDM(100, NORMAL.omega_m),
        evolving: Flatw0waCDM(100, NORMAL.omega_m, w0=-0.8, wa=0.3),
    }
    for z in 0.01, 1, 49:
        for cosmology, reference in references.items():
            expected = reference.comoving_distance(z).value
            assert comoving_distance(cosmology, 1 / (1 + z)) == pytest.approx(expected, rel=1e-6)
        root = (1 - 0.258) / 2
        expected = quad(lambda z, r=root: 1 / (r + (r**2 + 0.258 * (1 + z) ** 3) ** 0.5), 0, z)[0]
        ours = comoving_distance(dgp.Cosmology(), 1 / (1 + z))
        assert ours == pytest.approx(HUBBLE_LENGTH * expected, rel=1e-6)


@pytest.mark.parametrize("force", ["compensated", "p3m"])
def test_a_run_counts_each_particle_once_and_is_not_disturbed(theory, force):
    """On a lattice that the mesh must shift. Those that end well inside the cone are all in it."""
    drawn = dgp.initial_conditions(theory, 1000, 16, 1)
    start = dgp.Particles.from_arrays(
        drawn.positions() + 20, drawn.velocities(), box=1000, a=drawn.a
    )
    plain = dgp.SimulationSettings(n_grid=16, steps=12, redshifts=(0.5, 0), force=force)
    settings = plain.model_copy(update={"light_cone": {"sources": 0.5, "nside": 2, "shells": 3}})
    run = dgp.simulate(start, theory.cosmology, "full", settings)
    maps, end = run.light_cone, dgp.simulate(start, theory.cosmology, "full", plain).snapshots[0]
    assert (run.snapshots[0].positions() == end.positions()).all()

    # The cone passes just those that are inside it at z = 0.5, each near where it is then.
    places = nearest_image(run.snapshots[0.5].positions(), 1000)
    moves = 1000 * images(places, 1.4)
    places = np.tile(places, (len(moves) // len(places), 1)) + moves
    places = places[np.linalg.norm(places, axis=1) < maps.distances[-1]]
    counts = np.rint(maps.mass / (theory.cosmology.mean_density * 1000**3 / 16**3))
    assert counts.sum() == len(places)
    expected = np.bincount(healpy.vec2pix(2, *places.T))
    assert np.abs(counts.sum(axis=0) - expected).sum() < 0.01 * len(places)


def test_one_dense_shell_lenses_as_a_thin_sheet_of_cold_matter():
    cosmology = NORMAL.model_copy(update={"m_nu": 0.4})
    particles = dgp.Particles.from_arrays([[1, 1, 1], [900, 900, 900]], box=1000, a=0.1)
    cone = LightCone(particles, cosmology, LightConeSettings(sources=2, nside=1, shells=200))
    cone.counts[60, 0] = 1
    reference = FlatLambdaCDM(100, cosmology.omega_m)
    z = cone.redshifts[60:62].mean()
    lens, source = (reference.comoving_distance(each).value for each in (z, 1.3))
    critical = 1.6629e18 * source / (lens / (1 + z) * (source - lens))  # c²/4πG in M☉/Mpc
    sheet = cosmology.mean_density * 1000**3 / 2 / (4 * np.pi / 12 * (lens / (1 + z)) ** 2)
    for gravity in "gr", "linear_dgp", "full_dgp":
        kappa = convergence(cone, gravity, 1.3)
        assert kappa[0] - kappa[1] == pytest.approx(sheet / critical, rel=1e-3)


def limber(run, cosmology, source, multipoles, k_max):
    """C_ℓ of the convergence, from the P(k) of the run's snapshots."""
    z = np.linspace(0, source, 400)
    chi = HUBBLE_LENGTH * cumulative_trapezoid(1 / cosmology.expansion(1 / (1 + z)), z)
    z, outputs = z[1:], sorted(run.snapshots)
    k, log_power = (multipoles[:, None] + 0.5) / chi, 0
    for share, output in zip(np.eye(len(outputs)), outputs, strict=True):
        table = dgp.power_spectrum(run.snapshots[output], k_max=k_max)
        power = np.interp(k, table["k"], table["power"])
        log_power += np.interp(z, outputs, share) * np.log(power)
    kernel = 1.5 * cosmology.omega_m / HUBBLE_LENGTH**2 * (1 + z) * (1 - chi / chi[-1])
    return np.trapezoid(kernel**2 * np.exp(log_power), chi)


def test_the_shells_hold_the_mean_density_and_lens_as_limber_says(theory):
    cone = {"sources": 0.5, "nside": 256, "shells": 20}
    settings = dgp.SimulationSettings(
        n_grid=64, steps=20, redshifts=(0.5, 0.25, 0), light_cone=cone
    )
    start = dgp.initial_conditions(theory, 400, 64, 1)
    run = dgp.simulate(start, theory.cosmology, "linear", settings)
    maps = run.light_cone
    volumes = 4 * np.pi / 3 * np.diff(maps.distances**3)
    contrast = maps.mass.sum(axis=1) / volumes / theory.cosmology.mean_density - 1
    assert np.abs(contrast[maps.distances[:-1] > 300]).max() < 0.01
    # Nearer shells have structure of their own, which the innermost shares with the last snapshot.
    radii = np.linalg.norm(nearest_image(run.snapshots[0].positions(), 400), axis=1)
    inside = np.mean(radii < maps.distances[1]) * 400**3 / volumes[0]
    assert 1 + contrast[0] == pytest.approx(inside, rel=0.01)

    multipoles = np.arange(38, 128)  # from where the box has modes, to half of nside
    measured = healpy.anafast(maps.convergence[0.5], lmax=128, iter=0)[multipoles]
    pixel = np.exp(-(multipoles**2) * healpy.nside2pixarea(256) / 12)  # the window of a square
    ratio = measured / pixel / limber(run, theory.cosmology, 0.5, multipoles, k_max=3)
    assert ratio.reshape(3, -1).mean(axis=1) == pytest.approx(1, abs=0.05)


def test_the_manuals_example():
    names = {}
    exec(
        re.findall(r"```python\n(.*?)```", (ROOT / "docs/light_cone.md").read_text(), re.S)[0],
        names,
    )
    assert abs(names["delta"].mean()) < 0.05
    assert (names["spectrum"] > 0).all()
