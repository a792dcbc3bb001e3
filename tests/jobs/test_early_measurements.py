"""A snapshot from before today, with neutrinos: its header, and the units of what is measured."""

import camb
import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dgp
import exact
from dgp.analysis.fields import solve_fields
from dgp.analysis.profiles import halo_profiles
from dgp.cli.main import main
from dgp.mesh.grid import nodes
from support import laplacian, read_csv, slow_density

A, BOX, N, MEMBERS, EDGE = 0.4, 300.0, 20, 2000, 12.0
MASS = exact.COLD_DENSITY * (BOX / N) ** 3


@pytest.fixture
def particles(tmp_path, monkeypatch):
    """An isothermal sphere among random points, also as s.hdf5 in the working folder."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    points, rays = BOX * rng.random((N**3, 3)), rng.normal(size=(2 * MEMBERS, 3))
    radii = EDGE * (np.arange(2 * MEMBERS) + 0.5) / MEMBERS
    points[: len(rays)] = 100 + (radii / np.linalg.norm(rays, axis=1))[:, None] * rays
    made = dgp.Particles.from_arrays(points, box=BOX, a=A)
    dgp.write_snapshot("s.hdf5", made, exact.MODEL)
    return made


def test_the_headers_omega_is_that_of_the_masses(particles):
    """Gadget stops if it is not."""
    with h5py.File("s.hdf5") as file:
        header = dict(file["Header"].attrs)
    density = 1e10 * header["MassTable"][1] * len(particles) / (header["BoxSize"] / 1000) ** 3
    omega = 8 * np.pi * exact.NEWTON * density / (3 * 100**2)
    assert [omega, header["Omega0"]] == pytest.approx([exact.OMEGA_COLD] * 2, rel=1e-4)


def test_a_catalogues_m200c_has_the_critical_density_of_its_time(particles):
    """In an isothermal sphere v² = GM/r is constant, and 200 times critical is at v = 10 H r."""
    main(["halos", "s.hdf5", "-o", "halos.csv", "--min-particles", "500"])
    (m200c,) = read_csv("halos.csv")["m200c"]
    speed = np.sqrt(exact.NEWTON * MEMBERS * MASS / (A * EDGE))
    assert m200c == pytest.approx(speed**3 / (10 * exact.NEWTON * exact.hubble(A)), rel=0.01)


def test_the_total_power_has_the_neutrinos_of_its_time(particles):
    main(["power", "s.hdf5", "-o", "pk.csv"])
    table, z = read_csv("pk.csv"), 1 / A - 1
    parameters = camb.set_params(
        H0=100 * exact.H,
        ombh2=0.05 * exact.H**2,
        omch2=(exact.OMEGA_COLD - 0.05) * exact.H**2,
        mnu=exact.M_NU,
        num_massive_neutrinos=3,
        w=-0.7,
        WantCls=False,
    )
    parameters.set_matter_power(redshifts=[z], kmax=0.3, silent=True)
    spectrum = camb.get_results(parameters).get_matter_power_interpolator
    cold, total = (
        spectrum(False, each, each).P(z, table["k"]) for each in ("delta_nonu", "delta_tot")
    )
    assert_allclose(table["total_power"] / table["power"], total / cold, rtol=0.003)


def test_the_newtonian_potential_is_that_of_the_cold_matter(particles):
    delta = slow_density(particles.positions() * N / BOX, N)
    fields = solve_fields(particles, exact.MODEL, dgp.SimulationSettings(n_grid=N))
    curvature = laplacian(nodes(fields.newtonian).astype(float)) * (299792.458 * N / BOX) ** 2
    source = 4 * np.pi * exact.NEWTON * exact.COLD_DENSITY * delta / A
    assert np.std(curvature - source) < 1e-4 * source.std()


def test_the_profiles_inside_a_uniform_sphere():
    """Particles on the nodes, five on each within the sphere. So δ has just two values."""
    n, centre = 32, 16
    points = np.indices((n, n, n)).reshape(3, -1).T
    points = np.repeat(points, 1 + 4 * (np.linalg.norm(points - centre, axis=1) < 7), axis=0)
    settings = dgp.SimulationSettings(n_grid=n, smoothing_cells=0)
    fields = solve_fields(dgp.Particles.from_arrays(points, box=n, a=A), exact.MODEL, settings)
    halo = pd.DataFrame({"x": [centre], "y": centre, "z": centre, "m200": 1e13, "r200": 3.0})
    table = halo_profiles(fields, halo).query("0.5 < radius < 1.5")
    newtonian = table["newtonian_gradient"]

    contrasts = np.array([5, 1]) * n**3 / len(points) - 1
    strengths = exact.strength("full", A, contrasts)
    assert_allclose(table["dynamical_gradient"] / newtonian, strengths[0], rtol=0.005)
    # Khoury & Wyman screen each point by its own δ, so their source has two values too.
    sources = contrasts * (strengths - exact.unscreened(A)) / exact.fifth(A)
    share = np.ptp(sources) / np.ptp(contrasts)
    assert_allclose(table["khoury_wyman_gradient"] / newtonian, share, rtol=1e-3)
