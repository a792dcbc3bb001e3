"""The quantitative claims of Schmidt (2009), each with our measurement of it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from dgp.analysis.mass_function import BIN, FEWEST_HALOS, number_density
from dgp.campaign.plan import Plan
from dgp.campaign.products import Products
from dgp.config.settings import AnalysisSettings, CampaignSettings, SimulationSettings
from dgp.paper.columns import COLUMNS
from dgp.paper.scorecard import (
    VERDICTS,
    Claim,
    Measured,
    Range,
    about,
    above,
    below,
    of_order,
    printed,
    within,
)
from dgp.paper.tables import halos
from dgp.paper.tables.summary import table2_runs
from dgp.theory.binning import log_bin
from dgp.theory.growth import growth
from dgp.theory.vainshtein import vainshtein_radius

Tables = Mapping[str, pd.DataFrame]

_PAPER_GRID = 512
_PAPER_TABLE_II = {
    400: ("0.50", "0.78", "219"),
    256: ("0.79", "0.50", "57.3"),
    128: ("1.57", "0.25", "7.17"),
    64: ("3.14", "0.13", "0.90"),
}
_PAPER_CELLS = 64 / _PAPER_GRID, 400 / _PAPER_GRID
_NOTHING = pd.DataFrame(columns=list(COLUMNS), dtype=float)


def _largest(values: pd.Series) -> Measured:
    """The value of largest magnitude."""
    return Measured(max(values.dropna(), key=abs, default=np.nan))


def _at_worst(text: str, limits: Range, values: pd.Series, errors: pd.Series) -> Claim:
    """A claim about all bins, by the one with the worst verdict: a noisy bin must hide no other."""
    bins = [Claim(text, limits, Measured(*each)) for each in zip(values, errors, strict=True)]
    return max(
        (claim for claim in bins if not np.isnan(claim.ours.value)),
        key=lambda claim: (VERDICTS.index(claim.verdict), limits.excess(claim.ours.value)),
        default=Claim(text, limits, Measured()),
    )


def _mean(rows: pd.DataFrame) -> Measured:
    """Over bins of k, whose errors are taken to be fully correlated."""
    return Measured(rows["deviation"].mean(), rows["error"].mean())


def _theory(products: Products) -> Iterator[Claim]:
    cosmology, theory = products.cosmology, products.theory
    yield Claim("σ8 of ΛCDM", printed("0.6566"), Measured(theory.sigma8("lcdm")))
    yield Claim("σ8 of QCDM", printed("0.56"), Measured(theory.sigma8("gr")))
    yield Claim("σ8 of DGP", printed("0.52"), Measured(theory.sigma8("linear_dgp")))
    for name, model, loss in ("QCDM", "gr", 0.15), ("DGP", "linear_dgp", 0.21):
        ratio = growth(cosmology, model).factor(1.0) / growth(cosmology, "lcdm").factor(1.0)
        yield Claim(
            f"Linear growth of {name} falls short of ΛCDM's by", about(loss), Measured(1 - ratio)
        )
    g = cosmology.coupling(1.0)
    yield Claim("Khoury–Wyman ε/δ today", about(0.3), Measured(8 * g / 3))
    radius = Measured(vainshtein_radius(g, 1.0))
    yield Claim("One particle's Vainshtein radius today, in cells", of_order(1), radius)
    # Our own Table II, for a campaign of the paper's size.
    sections = {
        "simulation": SimulationSettings(n_grid=_PAPER_GRID),
        "campaign": CampaignSettings(boxes=tuple(_PAPER_TABLE_II)),
        "analysis": AnalysisSettings(),
    }
    plan = Plan(products.config.model_copy(update=sections))
    table = table2_runs(Products(plan)).set_index("box")
    for box, (k_max, cell, mass) in _PAPER_TABLE_II.items():
        name, ours = f"Table II, {box} Mpc/h at 512³", table.loc[box].to_dict()
        yield Claim(f"{name}: k_max in h/Mpc", printed(k_max), Measured(ours["k_max"]))
        yield Claim(f"{name}: cell in Mpc/h", printed(cell), Measured(ours["cell"]))
        lightest = Measured(ours["mass_min"] / 1e12)
        yield Claim(f"{name}: M_min in 1e12 M☉/h", printed(mass), lightest)


def _numerics(products: Products, tables: Tables) -> Iterator[Claim]:
    n = products.config.simulation.n_grid

    def with_paper_cells(name: str) -> pd.DataFrame:
        table = tables.get(name, _NOTHING)
        return table[(table["box"] / n).between(*_PAPER_CELLS)]

    steps, limit = with_paper_cells("convergence"), below(1e-10, roughly=True)
    yield Claim("Largest residual 𝓛", limit, _largest(steps["paper_residual"]))
    text = "Largest 𝓛 without the constant that makes the equation solvable"
    yield Claim(text, limit, _largest(steps["paper_residual_raw"]))
    # At a given relative residual this falls as the square of the grid.
    share = _largest(steps["paper_residual"] / steps["phi_rms"]) if n >= _PAPER_GRID else Measured()
    yield Claim("Largest 𝓛 over rms φ", below(1e-5, roughly=True), share)
    terms = tables.get("time_derivatives", _NOTHING)[["t0", "t1_minus_t2"]].max(axis=1)
    yield Claim("Largest time derivative over the Laplacian", below(5e-5), _largest(terms))

    smoothing = with_paper_cells("smoothing").query("k <= k_max")
    text = "Smoothing raises linear DGP's P(k) below k_Ny/8 by at most"
    yield Claim(text, below(0.04), Measured(smoothing["linear_effect"].max()))
    factors = smoothing.groupby("box")["factor"].first()
    text = "Slope of smoothing's effect in full DGP against that in linear DGP (mean over boxes)"
    yield Claim(text, about(0.6), Measured(factors.mean(), factors.sem()))
    coarse = with_paper_cells("resolution").query("k <= k_max")
    text = "Largest P(k) deviation of coarser grids below their k_Ny/8"
    yield Claim(text, within(0.1), _largest(coarse["deviation"]))


def _standard_gravity(products: Products, tables: Tables) -> Iterator[Claim]:
    power = tables.get("power", _NOTHING)
    stitched, by_box = power[power["box"].isna()], power[power["box"].notna()]
    text = "Deviation of QCDM's P(k) from halofit, at worst"
    yield _at_worst(text, within(0.2, roughly=True), stitched["deviation"], stitched["error"])

    bins = by_box.assign(bin=log_bin(by_box["k"], products.analysis.k_bins_per_decade))
    pairs = bins.merge(bins, on="bin").query("box_x > box_y")
    pulls = (pairs["deviation_x"] - pairs["deviation_y"]) / np.hypot(
        pairs["error_x"], pairs["error_y"]
    )
    text = "The boxes agree: rms difference in P(k) where they overlap, in errors"
    yield Claim(text, below(2), Measured(np.sqrt((pulls**2).mean())))

    for low in 1e12, 1e13, 1e14:
        density, expected = _NOTHING, _NOTHING["value"]
        if "gr" in products.plan.roles:
            counts = halos.counts(products, "gr", [(low, 10 * low)])
            density = number_density(counts, BIN, products.bootstrap).query(
                f"halos >= {FEWEST_HALOS}"
            )
            expected = halos.predicted(products, "gr", density)
        text = f"Deviation of QCDM's halo count from Tinker, {low:.0e} to {10 * low:.0e} M☉/h"
        ours = density["value"] / expected - 1, density["error"] / expected
        yield _at_worst(text, within(0.2, roughly=True), *ours)


def _power_deviations(tables: Tables) -> Iterator[Claim]:
    table = tables.get("power_ratio", _NOTHING)

    def rows(gravity: str, baseline: str, redshift: float = 0) -> pd.DataFrame:
        chosen = (table["gravity"] == gravity) & (table["baseline"] == baseline)
        return table[chosen & table["box"].isna() & (table["redshift"] == redshift)]

    linear, full = rows("linear_dgp", "gr"), rows("full_dgp", "gr")
    for name, ratio in ("Linear", linear), ("Full", full):
        large = ratio[ratio["k"] <= 0.1]
        predicted = large["linear_deviation"]
        ours = large["deviation"] / predicted - 1, large["error"] / predicted.abs()
        text = f"{name} DGP's P(k) deviation over linear theory's, minus 1, at worst for k ≤ 0.1"
        yield _at_worst(text, within(0.25), *ours)
    mild = linear[linear["k"] <= (0.4 if linear["k"].max() >= 0.3 else 0)]
    predicted = mild["halofit_deviation"]
    ours = mild["deviation"] / predicted - 1, mild["error"] / predicted.abs()
    text = "Linear DGP's P(k) deviation over halofit's, minus 1, at worst for k ≤ 0.4"
    yield _at_worst(text, within(0.25), *ours)

    screened = rows("full_dgp", "linear_dgp")
    text = "Full DGP is less suppressed: its mean P(k) deviation from linear DGP for k > 0.1"
    yield Claim(text, above(0), _mean(screened[screened["k"] > 0.1]))
    turn = Measured()
    small = full[full["k"] <= (6.3 if full["k"].max() >= 5 else 0)]
    if not small.empty:
        after, before = _mean(small[small["k"] > 4]), _mean(small[small["k"].between(1, 3)])
        turn = Measured(after.value - before.value, np.hypot(after.error, before.error))
    text = "Full DGP turns around: its mean deviation for k > 4, less that from k = 1 to 3"
    yield Claim(text, above(0), turn)
    text = "Full DGP stays below QCDM to k ≈ 6: its highest deviation"
    yield _at_worst(text, below(0), small["deviation"], small["error"])
    early = rows("full_dgp", "linear_dgp", table["redshift"].where(table["redshift"] > 1).min())
    text = "The Vainshtein effect shows at z > 1: full DGP's deviation from linear DGP at k_max"
    yield Claim(text, above(0), _mean(early[~early["indicative"].astype(bool)].nlargest(1, "k")))


def _abundances(products: Products) -> Iterator[Claim]:
    def deviation(mass: float, baseline: str) -> Measured:
        table = halos.deviations(products, [(mass, halos.HEAVIEST)])
        chosen = (table["gravity"] == "full_dgp") & (table["baseline"] == baseline)
        return _mean(table[chosen & (table["halos"] >= FEWEST_HALOS)].infer_objects())

    yield Claim("Halos above 1e14 M☉/h, full DGP against QCDM", about(-0.2), deviation(1e14, "gr"))
    text = "The most massive halos (above 3e14 M☉/h), full DGP against QCDM"
    yield Claim(text, below(-0.3), deviation(3e14, "gr"))
    text = "Halos above 1e14 M☉/h, full against linear DGP"
    yield Claim(text, above(0), deviation(1e14, "linear_dgp"))
    clusters = pd.DataFrame([(1e14, halos.HEAVIEST)], columns=BIN)
    ratio = halos.predicted(products, "gr", clusters) / halos.predicted(products, "lcdm", clusters)
    text = "Halos above 1e14 M☉/h, QCDM over ΛCDM, by Tinker"
    yield Claim(text, about(0.5), Measured(ratio[0]), simulated=False)


def _screening(products: Products) -> Iterator[Claim]:
    def profiles(low: float, high: float) -> pd.DataFrame:
        if "profiles" not in products.plan.roles or low < min(products.thresholds.values()):
            return _NOTHING
        rows = halos.resolved_profiles(products, low, high)
        return rows if rows.groupby("radius")["halos"].sum().max() >= FEWEST_HALOS else _NOTHING

    def ratio(rows: pd.DataFrame, top: pd.Series, bottom: pd.Series) -> Measured:
        pooled = products.bootstrap.ratio(rows.assign(all=0), ["all"], top, bottom)
        return Measured(pooled["value"].mean(), pooled["error"].mean())

    def share(rows: pd.DataFrame, top: str, bottom: str) -> Measured:
        return ratio(rows, rows[top] * rows["halos"], rows[bottom] * rows["halos"])

    groups = profiles(*halos.PROFILE_MASSES)
    peak = Measured()
    if groups["radius"].min() <= 0.51:
        slope = (groups["phi_gradient"] * groups["halos"]).groupby(
            [groups["seed"], groups["radius"]]
        )
        seeds = slope.sum().unstack("radius").idxmax(axis=1).reset_index(name="peak")
        peak = ratio(seeds, seeds["peak"], pd.Series(1.0, seeds.index))
    yield Claim("∇φ peaks at this r/r200, for 1e13 to 1e14 M☉/h", about(0.8), peak)

    for name, low, value in ("1e12 to 1e13", 1e12, 0.2), ("around 1e14", 10**13.75, 0.05):
        rows = profiles(low, 1e13 if low < 1e13 else 10**14.25)
        inner = rows[rows["radius"] <= min(rows["radius"].min(), 0.65)]
        text = f"3β Δg/g_N at the innermost resolved radius, {name} M☉/h"
        yield Claim(text, about(value), share(inner, "phi_gradient", "newtonian_gradient"))
    outskirts = groups[groups["radius"].between(1.5, 4)]
    text = "Khoury–Wyman over-screens the outskirts: its ∇φ over ours at 1.5 to 4 r200"
    yield Claim(text, below(1), share(outskirts, "khoury_wyman_gradient", "phi_gradient"))


def measure_claims(products: Products, tables: Tables) -> list[Claim]:
    """Every claim. `tables` holds those of the campaign's tables that its gravity types allow."""
    return [
        *(replace(claim, simulated=False) for claim in _theory(products)),
        *_numerics(products, tables),
        *_standard_gravity(products, tables),
        *_power_deviations(tables),
        *_abundances(products),
        *_screening(products),
    ]
