"""The campaign's tables and figures: what each needs, and which of them a config can have."""

from dataclasses import dataclass, field
from pathlib import Path

from dgp.campaign.plan import Plan, digest
from dgp.settings import GRAVITIES

_PACKAGE = Path(__file__).parents[1]
_SMOOTHING = "smoothed_linear", "unsmoothed_linear"


@dataclass(frozen=True)
class Table:
    """Made by the function of its name in `dgp.campaign.tables.<module>`.

    `reads` maps a product of the runs to the roles whose runs it is read from. `needs` is a role
    that the campaign must have, or "comparison" for standard gravity and a DGP type.
    """

    module: str
    title: str
    needs: str = ""
    reads: dict[str, tuple[str, ...]] = field(default_factory=dict)


TABLES = {
    "table1_parameters": Table("summary", "Table I: cosmological parameters"),
    "table2_runs": Table("summary", "Table II: runs and resolution by box"),
    "constraints": Table("summary", "sigma8 and cluster abundances", "", {"halos": GRAVITIES}),
    "power": Table("spectra", "P(k) of standard gravity", "gr", {"spectra": ("gr",)}),
    "power_theory": Table("spectra", "Linear theory and halofit"),
    "power_ratio": Table(
        "spectra", "P(k) deviations", "comparison", {"spectra": (*GRAVITIES, *_SMOOTHING)}
    ),
    "smoothing": Table(
        "spectra",
        "The effect of smoothing on P(k)",
        "full_dgp",
        {"spectra": ("full_dgp", "unsmoothed_full", *_SMOOTHING)},
    ),
    "resolution": Table(
        "spectra", "P(k) on coarser grids", "full_dgp", {"spectra": ("coarse", "fine")}
    ),
    "mass_function": Table("halos", "Mass function of standard gravity", "gr", {"halos": ("gr",)}),
    "mass_theory": Table("halos", "The Tinker et al. mass function"),
    "mass_ratio": Table("halos", "Mass-function deviations", "comparison", {"halos": GRAVITIES}),
    "profiles": Table("halos", "Stacked halo profiles", "full_dgp", {"profiles": ("profiles",)}),
    "convergence": Table(
        "field", "The field solver's record", "full_dgp", {"steps": ("full_dgp",)}
    ),
    "time_derivatives": Table(
        "field", "Neglected time derivatives", "full_dgp", {"steps": ("time_derivatives",)}
    ),
    "early_transfer": Table("field", "Transfer functions at the start, against LCDM"),
}

# Each is drawn by `dgp.figures.<name>` from these tables.
FIGURES = {
    "fig01_sphere": ("sphere_test",),
    "fig02_convergence": ("convergence", "smoothing", "resolution"),
    "fig03_quasi_static": ("time_derivatives",),
    "fig04_standard_gravity": ("power", "power_theory", "mass_function", "mass_theory"),
    "fig05_slices": ("slices",),
    "fig06_power_deviation": ("power_ratio", "power_theory"),
    "fig07_mass_deviation": ("mass_ratio", "mass_theory"),
    "fig08_profiles": ("profiles",),
    "fig09_sine_wave": ("sine_test",),
    "fig10_early_transfer": ("early_transfer",),
}


def _possible(plan: Plan, table: str) -> bool:
    needs = TABLES[table].needs if table in TABLES else "slices" if table == "slices" else ""
    if needs == "comparison":
        return any(baseline == "gr" for _, baseline in plan.comparisons)
    return not needs or needs in plan.roles


def tables(plan: Plan) -> list[str]:
    """The tables that the config's gravity types allow."""
    return [name for name in TABLES if _possible(plan, name)]


def figures(plan: Plan) -> list[str]:
    """The figures that the config's gravity types allow."""
    return [name for name, used in FIGURES.items() if all(_possible(plan, each) for each in used)]


def table_inputs(plan: Plan, name: str) -> list[Path]:
    """The files that a table is computed from."""
    paths = [plan.linear_power]
    for product, roles in TABLES[name].reads.items():
        for run in plan.runs_for(*roles):
            found = getattr(plan.files(run), product)
            paths += found if isinstance(found, list) else [found]
    return list(dict.fromkeys(paths))


def figure_inputs(plan: Plan, name: str) -> list[Path]:
    """The tables that a figure plots."""

    def path(table: str) -> Path:
        if table == "slices":
            return plan.files(plan.roles["slices"][0]).slices
        return plan.table(table) if table in TABLES else plan.code_test(table)

    return [path(table) for table in FIGURES[name]]


def code_digest(*patterns: str) -> str:
    """Changes with the package's files that match, so that their outputs are made again."""
    paths = sorted(path for pattern in patterns for path in _PACKAGE.glob(pattern))
    return digest([path.read_text(encoding="utf-8") for path in paths])
