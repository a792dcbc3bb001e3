"""What was written against the release's functions, commands, keys and targets still works."""

import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

import dgp
from dgp.cli.main import main
from dgp.paper.plan import PaperPlan
from support import ROOT, planned_jobs, read_csv

HERE = Path(__file__).parent


def test_the_walk_through(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(HERE / "walk_through.py")
    assert (names["ratio"][:4] < 1).all()
    assert len(names["halos"]) > 3
    assert names["field"].residual <= 1e-3
    assert (tmp_path / "walkthrough.png").stat().st_size > 10_000


@pytest.mark.parametrize("by_name", [False, True], ids=["by position", "by name"])
def test_every_function_with_every_argument(tmp_path, by_name):
    def call(function, **arguments):
        return function(**arguments) if by_name else function(*arguments.values())

    call(dgp.set_threads, count=1)
    cosmology = call(dgp.load_config, path=HERE / "defaults.yaml").cosmology
    source, initial = dgp.LinearPowerSettings(source="eisenstein_hu"), dgp.InitialSettings()
    settings = dgp.SimulationSettings(n_grid=16, steps=4, redshifts=(0,))
    assert call(cosmology.expansion, a=1.0) == pytest.approx(1)
    assert call(cosmology.beta, a=1.0) < 0

    theory = call(dgp.linear_theory, cosmology=cosmology, source=source, initial=initial)
    assert call(theory.sigma8, model="lcdm") > call(theory.sigma8, model="gr")
    assert call(theory.spectrum, model="gr", a=0.5)(np.array([0.1])) > 0
    start = call(dgp.initial_conditions, theory=theory, box=30, n_grid=16, seed=1, settings=initial)
    own = dgp.Particles.from_arrays(start.positions(), start.velocities(), box=30, a=start.a)
    run = call(
        dgp.simulate, particles=own.copy(), cosmology=cosmology, gravity="gr", settings=settings
    )
    assert run.steps["a"].iloc[-1] == pytest.approx(1)

    path, end = tmp_path / "end.hdf5", run.snapshots[0]
    call(dgp.write_snapshot, path=path, particles=end, cosmology=cosmology, origin={"mine": 1})
    snapshot = call(dgp.read_snapshot, path=path)
    assert (snapshot.origin["mine"], snapshot.particles.redshift) == (1, 0)
    assert sorted(snapshot.particles.ids) == sorted(own.ids)
    assert {"k", "power", "modes"} <= set(call(dgp.power_spectrum, particles=end, n_grid=16))
    mass = snapshot.particle_mass
    halos = call(dgp.find_halos, particles=end, particle_mass=mass, min_particles=10)
    assert {"x", "y", "z", "m200", "r200", "n_particles"} <= set(halos)

    delta = np.zeros((16, 16, 16)) + 0.1 * np.sin(np.arange(16) * np.pi / 8)
    field = call(dgp.solve_field, delta=delta, cosmology=cosmology, box=30, a=1, settings=settings)
    assert field.phi.shape == delta.shape
    assert field.residual <= 1e-3
    assert field.iterations >= 0
    assert issubclass(dgp.DGPError, ValueError)
    assert isinstance(dgp.__version__, str)


def test_every_config_key_and_the_defaults_that_name_runs():
    released = dgp.load_config(HERE / "defaults.yaml")
    for section, keys in yaml.safe_load((HERE / "defaults.yaml").read_text()).items():
        assert all(hasattr(getattr(released, section), key) for key in keys)
    implied = dgp.load_config().model_copy(update={"campaign": released.campaign})
    assert PaperPlan(implied).runs.keys() == PaperPlan(released).runs.keys()


def test_the_commands_give_the_releases_numbers(release, capsys):
    def run(command):
        main(command.split())

    run("theory --config by_hand.yaml --json")
    new, old = json.loads(capsys.readouterr().out), json.loads(Path("theory.json").read_text())
    assert new.keys() >= old.keys()
    assert {key: new["sigma8"][key] for key in old["sigma8"]} == pytest.approx(old["sigma8"], 1e-4)
    run("theory --config by_hand.yaml")
    assert "sigma8" in capsys.readouterr().out.replace("σ", "sigma")

    run("ics --config by_hand.yaml --box 30 --seed 1 -o new.hdf5 --threads 1")
    run("simulate new.hdf5 --config by_hand.yaml --gravity full_dgp --output new --threads 2")
    run("power new/snapshot_z0.00.hdf5 -o new_power.csv --n-grid 12")
    run("halos new/snapshot_z0.00.hdf5 -o new_halos.csv --min-particles 20")
    for ours, theirs in ("new_halos.csv", "halos.csv"), ("new/steps.csv", "finished/steps.csv"):
        assert set(read_csv(ours)) >= set(read_csv(theirs))
    new, old = read_csv("new_power.csv"), read_csv("power.csv")
    assert new[list(old)].to_numpy() == pytest.approx(old.to_numpy(), rel=1e-2)


def test_the_targets_and_the_workflows_command_lines(release):
    elsewhere = "--config", "campaign={results: recomputed}"
    cluster = "--profile", "workflow/profiles/slurm", "--slurm-no-account"
    jobs = planned_jobs(release, "all", "--configfile", "finished.yaml", *elsewhere, *cluster)
    assert jobs["simulate"] == 7
    assert jobs["all"] == 1

    # The target after the config, as it was taught in a clone.
    for name in "Snakefile", "figures":
        shutil.copy(ROOT / name, release)
    for name in "workflow", "profiles":
        shutil.copytree(ROOT / name, release / name)
    arguments = "--snakefile", "Snakefile", "--configfile", "own_spectrum.yaml", "figures"
    jobs = planned_jobs(release, *arguments)
    assert "simulate" not in jobs
    assert jobs["fig04_standard_gravity"] == 1
