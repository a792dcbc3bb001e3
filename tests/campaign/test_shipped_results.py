"""The products of the paper's campaign that come with the repository."""

import re
import shutil
import subprocess
import sys

import pytest

from dgp.campaign.outputs import FIGURES
from dgp.io.tables import read_header, read_table
from support import ROOT, planned_jobs, read_csv, run_snakemake

PAPER = "--configfile", "config/paper.yaml"
FINISHED_SEEDS = "--config", "campaign={seeds: [1, 2, 3]}"
RUNS = 90


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone")
    unshipped = shutil.ignore_patterns(".*", "*.log", "*.hdf5", "unfinished", "paper-*")
    shutil.copytree(ROOT / "results", folder / "results", ignore=unshipped)
    return folder


def shipped_runs(clone):
    paths = clone.glob("results/runs/*/*/steps.csv")
    return [
        path for path in paths if read_header(path)["settings"]["simulation"]["force"] == "paper"
    ]


def test_no_shipped_run_is_simulated_again(clone):
    assert shipped_runs(clone)
    simulations = planned_jobs(clone, "figures", *PAPER).get("simulate", 0)
    assert simulations == RUNS - len(shipped_runs(clone))


def test_the_finished_seeds_give_every_figure_without_a_simulation(clone):
    arguments = "figures", *PAPER, *FINISHED_SEEDS
    rules = planned_jobs(clone, *arguments)
    assert all(rule.startswith(("fig", "table", "scorecard", "made_here")) for rule in rules)
    run_snakemake(clone, *arguments)
    (folder,) = clone.glob("results/paper*")
    assert {path.stem for path in folder.glob("figures/*.png")} == FIGURES.keys()
    assert "agrees" in set(read_csv(folder / "scorecard.csv")["verdict"])


def test_the_target_may_follow_the_config_file(clone):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *PAPER, "figures", "--dry-run"]
    for name in "workflow", "profiles", "config":
        shutil.copytree(ROOT / name, clone / name)
    for name in "Snakefile", "figures":
        shutil.copy(ROOT / name, clone)
    done = subprocess.run(command, cwd=clone, capture_output=True, text=True, check=True)
    assert "results/paper/figures/fig06_power_deviation.pdf" in done.stdout + done.stderr


def test_each_run_opens_and_names_a_clean_commit(clone):
    for steps in shipped_runs(clone):
        assert re.fullmatch("[0-9a-f]{40}", read_header(steps)["commit"])
        assert read_table(steps)[0]["a"].iloc[-1] == 1
        for path in steps.parent.glob("*.csv"):
            assert read_table(path)[1]["settings"] == read_header(steps)["settings"]


def test_another_results_folder_recomputes_everything(clone):
    jobs = planned_jobs(clone, *PAPER, "--config", "campaign={results: recomputed}")
    assert (jobs["linear_power"], jobs["code_test"], jobs["simulate"]) == (1, 2, RUNS)
