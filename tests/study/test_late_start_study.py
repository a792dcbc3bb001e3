import pytest

import dgp
from dgp.cli.main import main
from dgp.config.errors import Interrupted
from dgp.io.linear_table import write_linear_theory
from dgp.jobs import runner
from dgp.jobs.evolve import simulate_seed
from dgp.jobs.needs import check_count
from studies import CONFIG, planned, result, write_study
from support import read_csv, run_snakemake

LATE = {"method": "3lpt", "fixed_amplitudes": True}
ROWS = "name,h0_rc\nstrong,0.2\nweak,5\n"


def test_rows_share_standard_gravity_and_keep_their_whole_linear_boost(tmp_path):
    faint = {"A_s": 1e-14, "m_nu": 0.1, "w0": -0.9, "wa": -0.2}
    write_study(tmp_path, ROWS, initial_conditions=LATE, cosmology=faint, simulation={"steps": 24})
    run_snakemake(tmp_path, *CONFIG)
    assert len(list(tmp_path.glob("results/runs/*/gr-*"))) == 1

    longest = read_csv(result(tmp_path, "tables/boost.csv")).groupby("model").first()
    for name, h0_rc in ("strong", 0.2), ("weak", 5):
        # From z = 1000, a start that the gravity types share lacks next to nothing.
        model = dgp.Cosmology(branch="normal", omega_m=0.3, h0_rc=h0_rc, **faint)
        early = dgp.linear_theory(model, {"source": "eisenstein_hu"}, {"redshift": 1000})
        expected = (early.sigma8("linear") / early.sigma8("gr")) ** 2
        assert list(longest.loc[name, ["boost", "linear_boost"]]) == pytest.approx(
            [expected] * 2, rel=1e-3
        )


def test_each_box_gets_the_steps_of_its_spacing_unless_they_are_stated(tmp_path):
    def steps(**simulation):
        sections = {"simulation": {"force": "p3m"} | simulation, "campaign": {"boxes": [64, 16]}}
        plan = planned(tmp_path, ROWS, initial_conditions=LATE, **sections)
        plan.save()
        assert type(plan).load(plan.saved).runs.keys() == plan.runs.keys()
        return [run.simulation.steps for run in plan.roles["gr"]]

    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path)
        assert steps(steps=None) == [54, 87]
        assert steps(steps=80) == [80, 80]


def test_a_stated_start_that_is_too_late_is_refused_before_any_job(tmp_path):
    with pytest.raises(dgp.DGPError, match="z = 2 is too late"):
        planned(tmp_path, ROWS, initial_conditions=LATE | {"redshift": 2}, campaign={"boxes": [32]})


def test_the_commands_make_the_start_that_python_makes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "c.yaml").write_text(
        "linear_power: {source: eisenstein_hu}\ninitial_conditions: {method: 3lpt}\n"
        "simulation: {force: p3m, n_grid: 12, redshifts: [0]}"
    )
    main(
        [
            "ics",
            "--config",
            "c.yaml",
            "--gravity",
            "full",
            "--box",
            "24",
            "--seed",
            "1",
            "-o",
            "ics.hdf5",
        ]
    )
    config, written = dgp.load_config("c.yaml"), dgp.read_snapshot("ics.hdf5")
    theory = dgp.linear_theory(config.cosmology, config.linear_power, config.initial_conditions)
    start = dgp.initial_conditions(theory, 24, 12, 1, config.initial_conditions, gravity="full")
    assert written.particles.velocities() == pytest.approx(start.velocities(), abs=1e-3)
    assert written.origin["initial_conditions"]["redshift"] == pytest.approx(start.redshift)

    main(["simulate", "ics.hdf5", "--config", "c.yaml", "--gravity", "gr", "-o", "run"])
    assert "made for full_dgp and is run in gr" in capsys.readouterr().err
    assert len(read_csv("run/steps.csv")) == 55


def test_p3ms_limit_goes_by_the_particles_and_not_by_n_grid(theory):
    huge = dgp.SimulationSettings(force="p3m", n_grid=2048, steps=1, redshifts=[20])
    run = dgp.simulate(dgp.initial_conditions(theory, 100, 12, 1), theory.cosmology, "gr", huge)
    assert len(run.snapshots[20]) == 12**3
    with pytest.raises(dgp.DGPError, match="32 bits"):
        check_count(dgp.SimulationSettings(force="p3m"), 2**32)


def test_a_resumed_run_keeps_the_snapshots_that_it_has_written(tmp_path, monkeypatch):
    plan = planned(tmp_path, ROWS, initial_conditions=LATE)
    model, table = plan.models["weak"], tmp_path / "linear.csv"
    config, run = model.config, dgp.SimulationSettings(n_grid=8, steps=6, redshifts=[2, 0])
    theory = dgp.linear_theory(config.cosmology, config.linear_power, config.initial_conditions)
    write_linear_theory(table, theory, model.linear_settings(""))
    outputs = [tmp_path / x for x in ("snapshot_z2.00.hdf5", "snapshot_z0.00.hdf5", "steps.csv")]
    save = runner.save_checkpoint

    def stop_after_the_first_output(path, simulation, identity):
        save(path, simulation, identity)
        if simulation.particles.a > 0.6:
            raise Interrupted

    arguments = table, 100.0, 1, config.initial_conditions, "gr", run, outputs, 0
    with monkeypatch.context() as patch, pytest.raises(Interrupted):
        patch.setattr(runner, "save_checkpoint", stop_after_the_first_output)
        simulate_seed(*arguments)
    simulate_seed(*arguments)
    assert dgp.read_snapshot(outputs[0]).particles.redshift == pytest.approx(2)
