import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dgp
from dgp.cli.main import main
from dgp.io.snapshots.writer import unwritten_snapshot
from dgp.io.tables import read_table
from dgp.jobs.measurements.halos import Halos
from dgp.jobs.measurements.power import Power, campaign_k_max
from dgp.nbody.particles import arrays_of


@pytest.fixture
def early(evolved, tmp_path, monkeypatch):
    """Clustered particles at z = 0.7, also as s.hdf5 in the working folder."""
    monkeypatch.chdir(tmp_path)
    particles = evolved.copy()
    particles.a, particles.box = 1 / 1.7, 33.3
    dgp.write_snapshot("s.hdf5", particles, dgp.Cosmology(), {"seed": 1})
    return particles


def test_a_run_is_measured_as_its_snapshot_would_be(early, tmp_path):
    before = early.copy()
    copy = unwritten_snapshot(early, dgp.Cosmology(), {"seed": 1})
    Halos().write(copy, tmp_path / "run0.csv", min_particles=50)
    Power().write(copy, tmp_path / "run1.csv", k_max=4, redshift_space="xyz")
    Power().write(copy, tmp_path / "run2.csv")
    commands = "halos --min-particles 50", "power --k-max 4 --redshift-space xyz", "power"
    for index, command in enumerate(commands):
        main([*command.split(), "s.hdf5", "-o", "file.csv"])
        assert (tmp_path / "file.csv").read_text() == (tmp_path / f"run{index}.csv").read_text()
    for now, then in zip(arrays_of(early), arrays_of(before), strict=True):
        assert_array_equal(now, then)


@pytest.mark.parametrize(
    ("force", "box", "reach"), [("p3m", 250, 10), ("p3m", 32, 24), ("compensated", 32, None)]
)
def test_a_campaign_measures_as_far_as_the_force_resolves(early, force, box, reach):
    early.box = box
    origin = {"simulation": {"force": force}}
    snapshot = unwritten_snapshot(early, dgp.Cosmology(), origin, positions_only=True)
    assert campaign_k_max(snapshot) == reach


def test_the_expansion_is_the_models_own_or_else_lcdm(early, tmp_path, capsys):
    command = ["power", "s.hdf5", "-o", "pk.csv", "--redshift-space", "z"]
    main(command)
    assert read_table(tmp_path / "pk.csv")[1]["expansion"] == dgp.Cosmology().expansion(early.a)
    assert not capsys.readouterr().err
    with h5py.File("s.hdf5", "r+") as file:
        del file["DGP"]
    main(command)
    lcdm = np.sqrt(0.258 * 1.7**3 + 0.742)
    assert read_table(tmp_path / "pk.csv")[1]["expansion"] == pytest.approx(lcdm)
    assert "LCDM" in capsys.readouterr().err


def test_a_file_without_velocities_still_gives_halos(early, tmp_path, capsys):
    with h5py.File("s.hdf5", "r+") as file:
        del file["PartType1/Velocities"]
    main(["halos", "s.hdf5", "-o", "halos.csv", "--min-particles", "100"])
    assert list(read_table(tmp_path / "halos.csv")[0])[-1] == "n_particles"
    assert "no vx" in capsys.readouterr().err
    with pytest.raises(SystemExit, match="Velocities"):
        main(["power", "s.hdf5", "-o", "pk.csv", "--redshift-space", "z"])


def test_the_multipoles_of_halos_against_a_sum_over_their_catalogue(early, tmp_path):
    main(["halos", "s.hdf5", "-o", "halos.csv", "--min-particles", "20"])
    main(["power", "s.hdf5", "-o", "pk.csv", "--halos-above", "1e12", "--redshift-space", "x"])
    halos = read_table(tmp_path / "halos.csv")[0].query("m200 >= 1e12")
    table, header = read_table(tmp_path / "pk.csv")
    assert header["volume_per_particle"] == pytest.approx(early.box**3 / len(halos))

    halos["x"] += halos["vx"] / (100 * early.a * dgp.Cosmology().expansion(early.a))
    m = np.indices((7, 7, 7)).reshape(3, -1).T - 3
    m = m[np.rint(np.linalg.norm(m, axis=1)) == 3]
    phases = 2j * np.pi / early.box * m @ halos[["x", "y", "z"]].to_numpy().T
    power = early.box**3 * np.abs(np.exp(phases).mean(axis=1)) ** 2
    mu = m[:, 0] / np.linalg.norm(m, axis=1)
    legendre = np.polynomial.Legendre.basis
    expected = [(2 * ell + 1) * np.mean(power * legendre(ell)(mu)) for ell in (0, 2, 4)]
    assert_allclose(table.loc[2, ["p0", "p2", "p4"]], expected, atol=0.005 * power.mean())


@pytest.mark.parametrize("mass", ["12", "nan", "0", "2e15"])
def test_a_mass_without_halos_is_refused(early, mass):
    with pytest.raises(SystemExit, match="Msun/h"):
        main(["power", "s.hdf5", "-o", "pk.csv", "--halos-above", mass])
