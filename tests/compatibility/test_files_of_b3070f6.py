"""What the second release added is still good: p3m, light cones, models from tables, studies."""

from pathlib import Path

import h5py
import healpy
import numpy as np
import pytest

import dgp
from dgp.cli.main import main
from dgp.io.sky_maps import map_origin
from dgp.io.tables import read_table
from support import by_id, nearest_image, planned_jobs, read_csv, run_snakemake

SNAPSHOT = "finished/snapshot_z0.00.hdf5"
STUDY = Path("results/study-943f316e19")


def test_a_snapshot_opens_whole_and_gives_the_releases_multipoles(b3070f6):
    snapshot = dgp.read_snapshot(SNAPSHOT)
    with h5py.File(SNAPSHOT) as file:
        stored = {name: data[...] for name, data in file["PartType1"].items()}
    assert (snapshot.particles.ids == stored["ParticleIDs"]).all()
    assert snapshot.particles.positions() == pytest.approx(stored["Coordinates"] / 1000, abs=1e-4)
    assert snapshot.particles.velocities() == pytest.approx(stored["Velocities"], rel=1e-5)
    assert dgp.Cosmology(**snapshot.origin["cosmology"]) == dgp.load_config("p3m.yaml").cosmology
    main(["power", SNAPSHOT, "-o", "again.csv", "--redshift-space", "z"])
    columns = ["k", "total_power", "p0", "p2"]
    ours, theirs = (read_csv(name)[columns] for name in ("again.csv", "power.csv"))
    np.testing.assert_allclose(ours, theirs, rtol=1e-3)


def test_every_table_opens_whole_and_catalogues_hold_their_halos(b3070f6):
    paths = list(Path("results").rglob("*.csv"))
    assert len(paths) > 50
    for path in paths:
        table, header = read_table(path)
        lines = path.read_text().splitlines()
        assert len(header) + 1 + len(table) == len(lines)
        assert ",".join(table) == lines[len(header)]
    catalogues = [read_table(path) for path in paths if path.name == "halos_n20.csv"]
    assert sum(len(halos) for halos, _ in catalogues) == 63
    for halos, header in catalogues:
        np.testing.assert_allclose(halos["m200"], halos["n_particles"] * header["particle_mass"])


def test_p3m_resumes_inside_its_light_cone_to_the_releases_result(b3070f6, capsys):
    main(["simulate", "ics.hdf5", "--config=p3m.yaml", "--gravity=full", "-ostopped"])
    assert "resuming from" in capsys.readouterr().err
    paths = "stopped/snapshot_z0.00.hdf5", SNAPSHOT
    ours, theirs = (dgp.read_snapshot(path).particles for path in paths)
    offsets = by_id(ours, ours.positions()) - by_id(theirs, theirs.positions())
    assert np.median(np.abs(nearest_image(offsets, 60))) < 0.075  # a hundredth of the spacing
    for name, rtol, atol in ("shell_001", 2e-3, 0), ("kappa_z0.20", 0, 2e-5):
        ours, theirs = (healpy.read_map(f"{run}/{name}.fits") for run in ("stopped", "finished"))
        np.testing.assert_allclose(ours, theirs, rtol, atol)
        assert map_origin(Path(f"finished/{name}.fits"))["seed"] == 1


@pytest.mark.parametrize("config", ["study.yaml", "cone.yaml"])
def test_a_finished_study_reruns_no_simulation(b3070f6, config):
    jobs = planned_jobs(b3070f6, "--configfile", config)
    assert "all" in jobs
    assert not jobs.keys() & {"simulate", "measure", "linear_power"}


def test_a_finished_study_keeps_its_folder_and_its_boost(b3070f6):
    folders, boost = set(Path("results").glob("*-*")), STUDY / "tables/boost.csv"
    released = read_csv(boost)
    boost.unlink()
    run_snakemake(b3070f6, str(boost), "--configfile", "study.yaml")
    assert set(Path("results").glob("*-*")) == folders
    again = read_csv(boost)
    assert again["model"].tolist() == released["model"].tolist()
    np.testing.assert_allclose(again[["k", "boost"]], released[["k", "boost"]], rtol=1e-5)
