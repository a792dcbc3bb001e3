"""The campaign under other people's flags, profiles and homes, and with jobs that outlive it."""

import subprocess
import time
from contextlib import contextmanager

import psutil
import pytest
import yaml

from dgp.cli.plans import plan_campaign
from support import DGP, run_snakemake

ONE_RUN = """
linear_power: {source: eisenstein_hu, sigma8: 0.7}
simulation: {n_grid: 16, steps: 200, redshifts: [0]}
checkpoint: {minutes: 0}
campaign: {boxes: [100], seeds: [1], gravities: [gr]}
"""
CONFIG = "--configfile", "one.yaml"
SIMULATE = *CONFIG, "--until", "simulate"


@pytest.fixture
def run(tmp_path):
    """The folder of the one run."""
    (tmp_path / "one.yaml").write_text(ONE_RUN)
    plan = plan_campaign([tmp_path / "one.yaml"], {})
    return tmp_path / plan.files(*plan.runs).folder


@contextmanager
def started(folder, *arguments):
    command = [*DGP, "campaign", "--cores", "2", *SIMULATE, *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, cwd=folder, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def simulation_under_way(snakemake, run):
    log = run / "logs/simulate.log"
    while not (log.exists() and "step 1/" in log.read_text()):
        assert snakemake.poll() is None, snakemake.stdout.read()
        time.sleep(0.002)
    return psutil.Process(int((run / ".lock").read_text().split("process ")[1].split()[0]))


def test_a_users_folders_flags_and_unwritable_home(tmp_path, run, monkeypatch):
    for name in "default", "profiles/default":
        (tmp_path / name).mkdir(parents=True)
    (tmp_path / "profiles/default/config.yaml").write_text("printshellcmds: true\nuse-conda: true")
    monkeypatch.setenv("HOME", str(tmp_path / "one.yaml/home"))  # not even root can make this
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    (run / "unfinished").mkdir(parents=True)
    (run / "unfinished/checkpoint.npz").write_text("cut off")

    output = run_snakemake(tmp_path, *SIMULATE, check=False)
    assert "Shell command" in output  # their profile
    assert "checkpoint.npz is damaged" in output  # ours shows the log of a failed job
    assert "threads" in next(tmp_path.rglob("linear_power*.tsv")).read_text()
    assert "XDG_CACHE_HOME" in output
    assert "Traceback" not in output


@pytest.mark.parametrize(
    ("flags", "local"),
    [("--jobs 2", True), ("--jobs 2 --dry-run", True), ("--jobs 2 -n --executor slurm", False)],
)
def test_the_executor_says_whether_this_machines_memory_counts(tmp_path, run, flags, local):
    huge = "--config", "simulation={n_grid: 4096}"
    output = run_snakemake(tmp_path, *CONFIG, *huge, *flags.split(), check=not local)
    assert ("GB of memory" in output) == local


@pytest.mark.parametrize("null", ["null", "~", "", "None"])
def test_null_through_config(tmp_path, run, null):
    text = f"linear_power: {{Sigma8: {null}}}\nanalysis: {null}\ncampaign: {{results: null}}"
    overrides = yaml.load(text, yaml.BaseLoader)  # as Snakemake reads them
    config = plan_campaign([tmp_path / "one.yaml"], overrides).config
    assert (config.linear_power.sigma8, config.campaign.results) == (None, "null")


def test_a_job_that_outlives_snakemake_is_waited_for_and_its_work_kept(tmp_path, run):
    with started(tmp_path) as first:
        job = simulation_under_way(first, run)
        job.suspend()
    first_id = (tmp_path / "results/.latest_campaign").read_text()
    with started(tmp_path) as second:
        try:
            waiting = next(line for line in second.stdout if "Waiting for it" in line)
        finally:
            job.resume()
        assert f"process {job.pid} " in waiting
        assert "rule simulate" not in second.stdout.read()
        assert second.wait() == 0
    assert {path.name for path in run.iterdir()} == {"logs", "snapshot_z0.00.hdf5", "steps.csv"}

    # A job that the first had left in a cluster's queue starts only now.
    queued = "--mode", "remote", "--force", str(run.relative_to(tmp_path) / "steps.csv")
    before = ["env", f"DGP_CAMPAIGN={first_id}"]
    output = run_snakemake(tmp_path, *queued, *CONFIG, before=before, check=False)
    assert "a later campaign has taken over" in output
    assert (run / "steps.csv").exists()


@pytest.mark.parametrize("flags", ["--forceall", "--forcerun simulate"])
def test_a_forced_run_starts_again_but_its_retry_resumes(tmp_path, run, flags):
    (run / "unfinished").mkdir(parents=True)
    (run / "unfinished/checkpoint.npz").write_text("would stop the run, if it were read")
    with started(tmp_path, "--retries", "1", *flags.split()) as snakemake:
        simulation_under_way(snakemake, run).terminate()
        output = snakemake.stdout.read()
        assert snakemake.wait() == 0, output
    assert "resuming from" in (run / "logs/simulate.log").read_text()
