"""The products of the studies that come with the repository."""

import pytest

from support import ROOT, assert_as_shipped, assert_fit_to_ship, planned_jobs, run_snakemake


@pytest.mark.parametrize("study", ["isis", "bridge", "galileon", "hu_sawicki"])
def test_a_clone_rebuilds_a_shipped_study_without_a_simulation(clone, study):
    config = "--configfile", f"config/{study}.yaml"
    assert set(planned_jobs(clone, "figures", *config)) <= {
        "study_tables",
        "study_figures",
        "figures",
    }
    run_snakemake(clone, "figures", *config)

    shipped, rebuilt = ROOT / "results" / study, clone / "results" / study
    tables = {path.name for path in shipped.glob("tables/*.csv")}
    assert tables == {path.name for path in rebuilt.glob("tables/*.csv")}
    for name in tables:
        assert_as_shipped(rebuilt / "tables" / name, shipped / "tables" / name)
    pictures = list(shipped.glob("figures/*.png"))
    assert len(pictures) >= 3
    for picture in pictures:
        assert (rebuilt / "figures" / picture.name).stat().st_mtime > picture.stat().st_mtime


@pytest.mark.parametrize(("box", "runs"), [("L250_N256", 6), ("L190_N128", 8), ("L112_N96", 4)])
def test_each_run_ends_today_and_names_a_clean_commit(box, runs):
    logs = list(ROOT.glob(f"results/runs/{box}_seed[12]/*/steps.csv"))
    assert len(logs) >= runs
    for steps in logs:
        assert_fit_to_ship(steps)
