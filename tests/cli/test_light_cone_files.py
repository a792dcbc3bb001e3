import json
import signal

import healpy
import numpy as np
import pytest

import dgp
from dgp.cli.main import main
from dgp.io import sky_maps
from dgp.nbody.simulation import Simulation

CONFIG = """
linear_power: {{source: eisenstein_hu}}
simulation: {{n_grid: 16, steps: 10, redshifts: [0], {}}}
"""
CONE = "light_cone: {sources: [0.5, 1], nside: 8, shells: 3}"
MAPS = {"kappa_z0.50.fits", "kappa_z1.00.fits", *(f"shell_00{i}.fits" for i in range(3))}


@pytest.fixture
def simulate(tmp_path, monkeypatch, request):
    model = f"cosmology: {{model: {getattr(request, 'param', 'dgp')}}}"
    monkeypatch.chdir(tmp_path)
    config = tmp_path / "config.yaml"
    config.write_text(model + CONFIG.format(CONE))
    main(["ics", "--config=config.yaml", "--box=1000", "--seed=1", "-oics.hdf5"])

    def run(folder, keys=CONE, threads=1):
        config.write_text(model + CONFIG.format(keys))
        given = "--config=config.yaml", "--gravity=full", f"--threads={threads}"
        main(["simulate", "ics.hdf5", *given, f"-o{folder}"])
        return {path.name: path.read_bytes() for path in (tmp_path / folder).glob("*.fits")}

    return run


def test_healpy_opens_the_maps_that_python_gives(simulate):
    assert set(simulate("out")) == MAPS
    config, start = dgp.load_config("config.yaml"), dgp.read_snapshot("ics.hdf5").particles
    maps = dgp.simulate(start, config.cosmology, "full", config.simulation).light_cone

    mass, header = healpy.read_map("out/shell_002.fits", h=True)
    header = dict(header)
    np.testing.assert_allclose(mass, maps.mass[2], rtol=1e-6)
    assert header["TUNIT1"] == "Msun/h"
    assert header["MEANMASS"] == pytest.approx(mass.mean(), rel=0.01)
    assert [header["CHI_MIN"], header["Z_MAX"]] == pytest.approx([maps.distances[2], 1])
    assert json.loads(header["SETTINGS"])["seed"] == 1
    kappa, header = healpy.read_map("out/kappa_z0.50.fits", h=True)
    assert (dict(header)["ELL_MAX"], len(maps.trusted_multipoles[0.5])) == (0, 0)
    np.testing.assert_allclose(kappa, maps.convergence[0.5], rtol=1e-6)


@pytest.mark.parametrize(
    ("force", "simulate"),
    [("compensated", "cubic_galileon"), ("p3m", "dgp")],
    indirect=["simulate"],
)
def test_the_maps_survive_a_checkpoint_and_other_threads(simulate, monkeypatch, capsys, force):
    keys, step = f"force: {force}, {CONE}", Simulation.step
    reference = simulate("reference", keys)

    def stop_inside_the_cone(self, *arguments):
        step(self, *arguments)
        if len(self.log) == 8:
            assert self.cone.counts.any()
            signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(Simulation, "step", stop_inside_the_cone)
    with pytest.raises(SystemExit):
        simulate("out", keys, threads=2)
    with pytest.raises(SystemExit, match="nside was 8 and is now 4"):
        simulate("out", keys.replace("nside: 8", "nside: 4"))
    assert simulate("out", keys, threads=3) == reference
    assert "resuming" in capsys.readouterr().err


def test_an_earlier_runs_maps_move_aside_with_it(simulate, tmp_path):
    simulate("out")
    assert not simulate("out", "light_cone: null")
    assert {path.name for path in (tmp_path / "out/earlier_1").glob("*.fits")} == MAPS


@pytest.mark.parametrize(
    ("cone", "message"),
    [
        ("{nside: 100}", "power of two"),
        ("{source: 1}", "did you mean 'sources'"),
        ("{sources: 60}", "before the start"),
        ("{sources: [1, 1.001]}", "differ by 0.01"),
        ("{nside: 8192, shells: 1000}", "with its light cone needs 3,2"),
    ],
)
def test_a_bad_cone_is_refused(simulate, cone, message):
    with pytest.raises(SystemExit, match=message):
        simulate("out", f"light_cone: {cone}")


def test_a_missing_extra_is_named_before_the_first_step(simulate, monkeypatch):
    monkeypatch.setattr(sky_maps, "find_spec", lambda name: None)
    monkeypatch.delattr(Simulation, "step")
    with pytest.raises(SystemExit, match="pip install healpy"):
        simulate("out")


def test_a_cone_must_reach_today():
    with pytest.raises(dgp.DGPError, match="must have 0"):
        dgp.SimulationSettings(redshifts=[1], light_cone={})


def test_doubtful_maps_get_a_warning(capsys):
    cosmology = dgp.Cosmology(model="cubic_galileon")
    lattice = np.indices((8, 8, 8)).reshape(3, -1).T * 30 + 15
    start = dgp.Particles.from_arrays(lattice, box=240, a=0.4)
    cone = {"sources": [0.1, 1], "nside": 1}
    settings = dgp.SimulationSettings(n_grid=8, steps=2, redshifts=[0], light_cone=cone)
    dgp.simulate(start, cosmology, "linear", settings)
    said = capsys.readouterr().err
    assert "z = 1 can be trusted at no multipole" in said
    assert "copies of the box" in said
    assert "shells in front of z = 0.1" in said
