"""What a study measures, when it must simulate for that, and what a clone can rebuild."""

import runpy
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import dgp
from dgp.campaign.resources import peak_bytes
from dgp.cli.plans import plan_campaign
from dgp.io.tables import read_table
from dgp.io.text.published import read_published
from dgp.study import figures, setup
from dgp.study.palette import Palette
from studies import CONFIG, planned, result
from support import ROOT, planned_jobs, read_csv, run_snakemake

ROWS = "name,h0_rc\nN1,1\n"
POINTS = "source,model,redshift,k,boost,error\n$A <b>,N1,0,0.2,1.1,0.01\nB,N1,1,0.3,1.08,\n"
ANALYSIS = {
    "redshift_space": True,
    "bispectrum": True,
    "halos_above": 2e14,
    "halo_redshifts": [0, 1],
}


def survey(folder, analysis=ANALYSIS, **campaign):
    (folder / "points.csv").write_text(POINTS)
    campaign = {"boxes": [150], "published": "points.csv"} | campaign
    sections = {"simulation": {"redshifts": [1, 0], "steps": 12}, "cosmology": {"A_s": 8e-9}}
    return planned(folder, ROWS, **sections, analysis=analysis, campaign=campaign)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    survey(folder)
    assert ".hdf5" not in run_snakemake(folder, *CONFIG)
    return folder


@pytest.fixture
def copy(study, tmp_path):
    return shutil.copytree(study, tmp_path / "copy")


def product(study, gravity, name):
    (path,) = study.glob(f"results/runs/*/{gravity}-*/{name}.csv")
    return read_table(path)


@pytest.mark.parametrize("halos", [False, True])
def test_the_multipoles_are_those_of_the_runs(study, halos):
    name = "multipoles_m2e14_z0.00" if halos else "multipoles_z0.00"
    (ours, header), (theirs, other) = (product(study, each, name) for each in ("linear_dgp", "gr"))
    noise, their_noise = (150**3 / each["halos"] if halos else 0 for each in (header, other))
    table = read_csv(result(study, f"tables/{'halo_' * halos}redshift_space.csv"))
    first = table.query("gravity == 'linear_dgp' and redshift == 0").groupby("ell").first()
    ours = ours.loc[0, ["p0", "p2", "p4"]].to_numpy(float) - [noise, 0, 0]
    theirs = theirs.loc[0, ["p0", "p2", "p4"]].to_numpy(float) - [their_noise, 0, 0]
    assert header["redshift_space"] == "xyz"
    assert first["multipole"].tolist() == pytest.approx(ours, rel=1e-6)
    assert first["ratio"].tolist() == pytest.approx(ours / theirs, rel=1e-6)
    assert first["change"].tolist() == pytest.approx(
        (ours - theirs) / (theirs[0] + their_noise), rel=1e-6
    )


@pytest.mark.parametrize(("redshift", "name"), [(0, "halos_n10"), (1, "halos_n10_z1.00")])
def test_each_bin_has_the_halos_of_its_catalogue(study, redshift, name):
    halos, header = product(study, "gr", name)
    assert header["redshift"] == redshift
    assert {"vx", "m200c", "v_max"} <= set(halos)
    table = read_csv(result(study, "tables/mass_function.csv"))
    table = table[(table["gravity"] == "gr") & (table["redshift"] == redshift)]
    counts, _ = np.histogram(halos["m200"], [*table["mass_low"], table["mass_high"].max()])
    assert counts.sum() > 0
    assert table["halos"].tolist() == counts.tolist()


def test_published_points_are_drawn_and_credited(study):
    assert "Open points are from $A &lt;b&gt;, and B." in result(study, "report.html").read_text()
    models, rows = (
        read_table(result(study, f"tables/{name}.csv"))[0] for name in ("models", "boost")
    )
    figure = figures.boost(Palette(models), rows, read_published(study / "points.csv"))
    assert {"$A <b>", "B"} <= {text.get_text() for text in figure.legends[0].get_texts()}
    drawn = [axes.containers[-1][0].get_xydata().tolist() for axes in figure.axes]
    assert drawn == [[[0.2, 1.1]], [[0.3, 1.08]]]


def test_new_points_redraw_the_figures_alone(copy):
    (copy / "points.csv").write_text(POINTS.replace("1.08", "1.09"))
    assert planned_jobs(copy, *CONFIG) == {"study_figures": 1, "all": 1}


def test_products_are_good_whichever_rule_made_them(copy):
    survey(copy, keep_snapshots=True)
    assert planned_jobs(copy, "figures", *CONFIG) == {}


@pytest.mark.parametrize("kept", [False, True])
def test_a_later_product_needs_a_simulation_only_without_snapshots(copy, kept):
    plan = survey(copy, ANALYSIS | {"halos_above": 3e14})
    for run in plan.runs.values() if kept else ():
        for snapshot in plan.files(run).snapshots:
            (copy / snapshot).touch()
            shutil.copystat(copy / run.linear_power, copy / snapshot)
    output = run_snakemake(copy, *CONFIG, "--dry-run")
    assert ("rule simulate" in output, output.count("rule measure")) == (not kept, 4 * kept)
    assert ("to make: 0, only to measure: 2" if kept else "(2 of them again") in output


def test_a_clone_rebuilds_a_staged_study(copy, tmp_path, monkeypatch):
    tables = result(copy, "tables")
    made = {path.name: path.read_text() for path in tables.iterdir()}
    monkeypatch.chdir(copy)
    with monkeypatch.context() as patch:  # as if this config were shipped
        patch.setattr(setup, "SHIPPED_CONFIGS", copy)
        patch.setattr(sys, "argv", ["stage_results.py", "mine.yaml"])
        tables.parent.rename("results/mine")
        subprocess.run(["git", "init", "--quiet"], check=True)
        runpy.run_path(ROOT / "scripts/stage_results.py", run_name="__main__")
    clone = tmp_path / "clone"
    subprocess.run(["git", "add", "mine.yaml", "models.csv", "points.csv"], check=True)
    subprocess.run(["git", "checkout-index", "--all", f"--prefix={clone}/"], check=True)
    assert not list(clone.rglob("halos_n*"))

    output = run_snakemake(clone, "figures", *CONFIG)
    assert "runs: 2, still to make: 0\n" in output
    assert {path.name: path.read_text() for path in result(clone, "tables").iterdir()} == made


def test_a_run_that_measures_asks_for_the_memory_of_a_copy(tmp_path):
    plans = [survey(tmp_path, keep_snapshots=keep) for keep in (False, True)]
    direct, kept = (peak_bytes(plan, next(plan.runs_for("gr"))) for plan in plans)
    assert direct - kept > 28 * 32**3
    assert plans[0].runs == plans[1].runs == survey(tmp_path, {}).runs


@pytest.mark.parametrize(
    ("analysis", "cause"),
    [({"halo_redshifts": [2]}, "z = 2 is not in"), ({"halos_above": 13}, "20 particles")],
)
def test_what_cannot_be_measured_is_refused_before_any_run(tmp_path, analysis, cause):
    with pytest.raises(dgp.DGPError, match=cause):
        survey(tmp_path, analysis)


def test_the_paper_refuses_a_key_that_it_would_not_read():
    with pytest.raises(dgp.DGPError, match=r"analysis\.redshift_space is for a study"):
        plan_campaign([], {"analysis": {"redshift_space": True}})


def test_points_that_cannot_be_drawn_get_a_warning(tmp_path, capsys):
    (tmp_path / "points.csv").write_text(POINTS.replace("B,N1", "B,N2"))
    planned(tmp_path, ROWS, campaign={"published": "points.csv"})
    assert "lacks the model 'N2', z = 1" in capsys.readouterr().err


def test_points_as_a_spreadsheet_saves_them(tmp_path):
    text = "Their figure\r\nK;Boost;Model;Redshift;Source\r\n0,5;1,156;007;0;A et al., 2016\r\n"
    (tmp_path / "points.csv").write_bytes(text.encode("utf-16"))
    points = read_published(tmp_path / "points.csv")
    assert points.iloc[0, :5].tolist() == ["A et al., 2016", "007", 0, 0.5, 1.156]
    assert pd.isna(points["error"][0])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("boost", "ratio", "no line heads"),
        ("0.3", "-0.3", "line 3: k must"),
        ("1.1,", "high,", "line 2: boost must"),
        ("B,", ",", "line 3: it has no source"),
        ("B,", "B, 2016,", "line 3: redshift must"),
    ],
)
def test_a_bad_point_is_named(tmp_path, old, new, cause):
    (tmp_path / "points.csv").write_text(POINTS.replace(old, new))
    with pytest.raises(dgp.DGPError, match=cause):
        read_published(tmp_path / "points.csv")


def test_the_bispectrum_is_that_of_the_runs(study):
    ours, theirs = (product(study, each, "bispectrum_z0.00")[0] for each in ("linear_dgp", "gr"))
    table = read_csv(result(study, "tables/bispectrum.csv"))
    table = table.query("gravity == 'linear_dgp' and redshift == 0").reset_index()
    for column, ratio in ("bispectrum", "ratio"), ("reduced", "reduced_ratio"):
        assert table[column].tolist() == pytest.approx(ours[column], rel=1e-6)
        assert table[ratio].tolist() == pytest.approx(ours[column] / theirs[column], rel=1e-6)
    clear = np.minimum(*(each["bispectrum"] / each["gaussian_error"] for each in (ours, theirs)))
    assert table["significant"].tolist() == (clear >= 3).tolist()
    assert not table.query("k_high > 1.001 * k_max or not significant")["trusted"].any()
    assert "tables/bispectrum.csv" in result(study, "report.html").read_text()
