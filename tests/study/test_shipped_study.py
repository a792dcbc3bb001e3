"""The products of the ISIS study that come with the repository."""

from support import ROOT, assert_as_shipped, assert_fit_to_ship, planned_jobs, run_snakemake

ISIS = "--configfile", "config/isis.yaml"
SHIPPED = ROOT / "results/isis"


def test_a_clone_rebuilds_the_shipped_study_without_a_simulation(clone):
    rules = planned_jobs(clone, "figures", *ISIS)
    assert set(rules) <= {"study_tables", "study_figures", "figures"}
    run_snakemake(clone, "figures", *ISIS)

    rebuilt = clone / "results/isis"
    tables = {path.name for path in SHIPPED.glob("tables/*.csv")}
    assert tables == {path.name for path in rebuilt.glob("tables/*.csv")}
    for name in tables:
        assert_as_shipped(rebuilt / "tables" / name, SHIPPED / "tables" / name)
    for name in "boost", "power", "mass_function", "redshift_space", "halo_redshift_space":
        picture = f"figures/{name}.png"
        assert (rebuilt / picture).stat().st_mtime > (SHIPPED / picture).stat().st_mtime


def test_each_run_ends_today_and_names_a_clean_commit():
    logs = list(ROOT.glob("results/runs/L250_N256_seed[12]/*/steps.csv"))
    assert len(logs) >= 6
    for steps in logs:
        assert_fit_to_ship(steps)
