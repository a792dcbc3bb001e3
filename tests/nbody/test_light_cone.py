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
from dgp.mesh.grid import as_grid
from dgp.nbody.cone_crossings import count_crossings
from dgp.nbody.cone_field import shell_mean
from dgp.nbody.healpix import ring_pixel
from dgp.nbody.light_cone import LightCone
from dgp.nbody.simulation import Simulation
from dgp.nbody.stepping import Step
from dgp.theory.distances import comoving_distance
from dgp.theory.halofit import halofit
from support import NORMAL, ROOT, nearest_image

HUBBLE_LENGTH = 2997.92458
GALILEON = dgp.Cosmology(model="cubic_galileon")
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


def table_with(**couplings):
    a = np.geomspace(0.001, 1, 100)
    columns = {"a": a, "E": NORMAL.expansion(a), "b": 0.2 * a, "g": 0 * a}
    columns |= {name: coupling(a) for name, coupling in couplings.items()}
    return dgp.Cosmology(model="table", table=columns, omega_m=NORMAL.omega_m)


def galileon_sigma(a):
    """G_eff/G from Horndeski's α functions: without a running Planck mass, Σ is the same."""
    square = GALILEON.expansion(a) ** 2
    matter = GALILEON.omega_m / a**3 / square
    braiding = 2 * (1 - matter)
    slope = np.log(GALILEON.expansion(a * 1.001) / GALILEON.expansion(a)) / np.log(1.001)
    sound = (braiding - 2) * (slope - braiding / 2) - 4 * slope * braiding - 3 * matter
    return 1 + braiding**2 / (2 * sound)


@pytest.mark.parametrize(
    ("cosmology", "sigma"),
    [
        (NORMAL.model_copy(update={"m_nu": 0.4}), lambda a: 1),
        (GALILEON, galileon_sigma),
        (table_with(I=lambda a: 1 + a / 2, b=lambda a: 0 * a), lambda a: 1 + a / 2),
        (table_with(I=lambda a: 1 + a / 2, lensing=lambda a: 1 + a**2), lambda a: 1 + a**2),
    ],
)
def test_one_dense_shell_lenses_as_a_thin_sheet_of_cold_matter(cosmology, sigma):
    particles = dgp.Particles.from_arrays([[1, 1, 1], [900, 900, 900]], box=1000, a=0.1)
    cone = LightCone(particles, cosmology, LightConeSettings(sources=2, nside=1, shells=200), "gr")
    cone.counts[40, 0] = 1
    z = cone.redshifts[40:42].mean()
    lens, source = (
        HUBBLE_LENGTH * quad(lambda z: 1 / cosmology.expansion(1 / (1 + z)), 0, each)[0]
        for each in (z, 1.3)
    )
    critical = 1.6629e18 * source / (lens / (1 + z) * (source - lens))  # c²/4πG in M☉/Mpc
    sheet = cosmology.mean_density * 1000**3 / 2 / (4 * np.pi / 12 * (lens / (1 + z)) ** 2)
    for gravity, strength in ("gr", 1), ("linear_dgp", sigma(1 / (1 + z))):
        kappa = convergence(cone, gravity, 1.3)
        assert kappa[0] - kappa[1] == pytest.approx(strength * sheet / critical, rel=1e-3)


@given(SEEDS, st.sampled_from([1, 4, 16]))
def test_a_shell_of_a_grid_is_sampled_at_healpys_pixels(seed, nside):
    random = np.random.default_rng(seed)
    origin, slope = random.uniform(0.3, 0.7, 3), random.normal(size=3)
    grid = as_grid((np.indices((32, 32, 32)).T / 32 - origin).dot(slope).T)
    fine = np.transpose(healpy.pix2vec(64, np.arange(12 * 64**2))) @ slope
    expected = 0.75 * (0.25**4 - 0.1**4) / (0.25**3 - 0.1**3) * healpy.ud_grade(fine, nside)
    found = shell_mean(grid, origin, np.array([0.1, 0.25]), nside)
    assert found == pytest.approx(expected, abs=0.02 * np.abs(expected).max())


def test_the_galileon_lenses_by_the_screened_field_of_a_sphere():
    """A static lump, against the exact solution ū + (2/3) ū² = g δ̄ inside each radius."""
    box, centre, shift = 400, np.array([40, -80, 60]), [2**30, 2**29, 0]
    radii = np.linspace(0, 400, 801)
    enclosed = 6 * np.exp(-((radii / 35) ** 2))
    lattice = (np.indices((64, 64, 64)).reshape(3, -1).T - 31.5) * box / 64
    before = np.linalg.norm(lattice, axis=1, keepdims=True)
    places = lattice / before * np.interp(before, radii * np.cbrt(1 + enclosed), radii)
    places = (places + centre + box * np.divide(shift, 2**32)) % box
    particles = dgp.Particles.from_arrays(places, box=box, a=0.9)
    cone = LightCone(particles, GALILEON, LightConeSettings(sources=0.065, nside=16), "full_dgp")
    for a in 0.92, 0.94, 0.96, 0.98:
        cone.remember(step := Step(0, a, a, a + 0.02))
        cone.collect(step, shift)
    cap = healpy.query_disc(16, centre, 0.25)
    found = (convergence(cone, "full_dgp", 0.065) - convergence(cone, "gr", 0.065))[cap].mean()

    rays = np.transpose(healpy.pix2vec(16, cap))[:, None]
    z = np.linspace(0, 0.065, 400)
    a = 1 / (1 + z)
    chi = HUBBLE_LENGTH * cumulative_trapezoid(1 / GALILEON.expansion(a), z, initial=0)
    r, g = np.linalg.norm(rays * chi[:, None] - centre, axis=2), GALILEON.coupling(a)

    def mass(r):
        return r**3 * 0.75 * (np.sqrt(1 + 8 / 3 * g * np.interp(r, radii, enclosed)) - 1)

    u = (mass(r + 1) - mass(r)) / ((r + 1) ** 3 - r**3)
    kernel = 1.5 * GALILEON.omega_m / HUBBLE_LENGTH**2 * chi * (1 - chi / chi[-1]) / a
    expected = np.trapezoid(kernel * (galileon_sigma(a) - 1) * u / g, chi).mean()
    unscreened = (convergence(cone, "linear_dgp", 0.065) - convergence(cone, "gr", 0.065))[cap]
    assert found == pytest.approx(expected, rel=0.05)
    assert unscreened.mean() > 1.4 * expected


def test_a_fifth_force_of_unknown_lensing_is_refused_before_any_step(theory, monkeypatch):
    start = dgp.initial_conditions(theory, 1000, 8, 1)
    settings = dgp.SimulationSettings(n_grid=8, steps=2, redshifts=0, light_cone={"nside": 1})
    assert dgp.simulate(start, table_with(), "gr", settings).light_cone.convergence[1].any()
    monkeypatch.delattr(Simulation, "step")
    with pytest.raises(dgp.DGPError, match="a column `lensing`"):
        dgp.simulate(start, table_with(), "linear", settings)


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


@pytest.mark.parametrize("n_grid", [32, 64])
def test_the_trusted_multipoles_are_those_that_follow_limber(theory, capsys, n_grid):
    cosmology, cone = theory.cosmology, {"sources": 0.5, "nside": 256, "shells": 20}
    settings = dgp.SimulationSettings(n_grid=n_grid, steps=16, redshifts=0, light_cone=cone)
    start = dgp.initial_conditions(theory, 600, n_grid, 1)
    maps = dgp.simulate(start, cosmology, "gr", settings).light_cone
    assert "too few for nside = 256" in capsys.readouterr().err

    ell, z = np.arange(257), np.linspace(0, 0.5, 41)
    chi = HUBBLE_LENGTH * cumulative_trapezoid(1 / cosmology.expansion(1 / (1 + z)), z)
    times = 1 / (1 + z[1:])
    power = [
        halofit(theory.spectrum("gr", a), (ell + 0.5) / each, cosmology.matter_fraction(a))
        for a, each in zip(times, chi, strict=True)
    ]
    kernel = 1.5 * cosmology.omega_m / HUBBLE_LENGTH**2 / times * (1 - chi / chi[-1])
    ratio = healpy.anafast(maps.convergence[0.5], lmax=256, iter=0)
    ratio /= (kernel**2 * np.gradient(chi)) @ power
    trusted = maps.trusted_multipoles[0.5]
    assert bool(trusted) == (n_grid == 64)
    assert not trusted or ratio[trusted].mean() == pytest.approx(1, abs=0.15)
    assert ratio[200:].mean() > 1.5  # the lattice


def test_the_manuals_example():
    names = {}
    exec(
        re.findall(r"```python\n(.*?)```", (ROOT / "docs/light_cone.md").read_text(), re.S)[0],
        names,
    )
    assert abs(names["delta"].mean()) < 0.05
    assert (names["spectrum"] > 0).all()
