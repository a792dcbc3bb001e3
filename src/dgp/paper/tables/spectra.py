"""Tables of power spectra."""

import numpy as np
import pandas as pd

from dgp.analysis.stitching import (
    best_boxes,
    deviation,
    fair_samples,
    numbered,
    rebin,
    stitch,
    trusted_k,
    up_to,
)
from dgp.campaign.products import Products
from dgp.config.arrays import Array
from dgp.theory.growth import Model
from dgp.theory.halofit import halofit


def _halofit(products: Products, model: Model, k: Array) -> Array:
    return halofit(products.theory.spectrum(model), k, products.cosmology.omega_m)


def _today(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["redshift"] == 0]


def _flagged(products: Products, table: pd.DataFrame) -> pd.DataFrame:
    """Marks what rests on no fair sample. Combined rows have one if the largest box is one."""
    rows = table.fillna({"box": max(products.config.campaign.boxes)})
    return table.assign(indicative=~fair_samples(products.theory, rows))


def power(products: Products) -> pd.DataFrame:
    """Standard gravity's P(k) at z = 0, and halofit averaged over the same modes."""
    shells = up_to(_today(products.shells("gr")))
    shells = shells.assign(halofit_power=_halofit(products, "gr", shells["k"].to_numpy()))

    def stitched(shells: pd.DataFrame, *, by_box: bool) -> pd.DataFrame:
        runs = rebin(shells, products.analysis.k_bins_per_decade, "halofit_power")
        runs["deviation"] = runs["power"] / runs["halofit_power"] - 1
        errors = {"power": "power_error", "deviation": "error"}
        return stitch(runs, products.bootstrap, errors, by_box=by_box)

    combined = stitched(best_boxes(products.theory, shells), by_box=False)
    return _flagged(products, pd.concat([combined, stitched(shells, by_box=True)]))


def power_theory(products: Products) -> pd.DataFrame:
    """Linear theory and halofit at z = 0, over the campaign's range of k."""
    boxes, settings = products.config.campaign.boxes, products.config.simulation
    k = np.geomspace(2 * np.pi / max(boxes), 2 * trusted_k(min(boxes), settings), 200)
    standard = _halofit(products, "gr", k)
    return pd.DataFrame(
        {
            "k": k,
            "linear_power": products.theory.spectrum("gr")(k),
            "halofit_power": standard,
            "lcdm_power": _halofit(products, "lcdm", k),
            "halofit_deviation": _halofit(products, "linear_dgp", k) / standard - 1,
        }
    )


def _ratios(products: Products, shells: dict[str, pd.DataFrame], *, by_box: bool) -> pd.DataFrame:
    """Each gravity type against those before it. Full DGP gets the paper's smoothing correction."""
    per_decade = products.analysis.k_bins_per_decade
    measured = {role: rebin(table, per_decade) for role, table in shells.items()}
    corrected = dict(measured)
    if "smoothed_linear" in measured:
        effect = deviation(measured["smoothed_linear"], measured["unsmoothed_linear"])
        full = measured["full_dgp"]
        effect = effect["deviation"].droplevel("seed").reindex(full.index.droplevel("seed"))
        correction = 1 + products.analysis.smoothing_factor * effect.to_numpy()
        corrected["full_dgp"] = full.assign(power=full["power"] / correction)

    tables = []
    for gravity, baseline in products.plan.comparisons:
        runs = deviation(corrected[gravity], corrected[baseline])
        runs["uncorrected"] = deviation(measured[gravity], measured[baseline])["deviation"]
        table = stitch(runs, products.bootstrap, {"deviation": "error"}, by_box=by_box)
        tables.append(table.assign(gravity=gravity, baseline=baseline))
    return pd.concat(tables, ignore_index=True)


def _beyond(shells: pd.DataFrame) -> pd.DataFrame:
    """The shells from k_max to twice that, in the smallest box at each redshift."""
    smallest = shells[shells["box"] == shells.groupby("redshift")["box"].transform("min")]
    return up_to(smallest, 2).drop(up_to(smallest).index)


def power_ratio(products: Products) -> pd.DataFrame:
    """P(k) deviations between gravity types, beside those of linear theory and halofit."""
    plan, theory = products.plan, products.theory
    roles = [*products.config.campaign.gravities, "smoothed_linear", "unsmoothed_linear"]
    shells = {role: products.shells(role) for role in roles if role in plan.roles}
    best = {role: best_boxes(theory, table) for role, table in shells.items()}
    combined = _ratios(products, {role: up_to(best[role]) for role in shells}, by_box=False)
    by_box = _ratios(products, {role: up_to(shells[role]) for role in shells}, by_box=True)
    beyond = _ratios(products, {role: _beyond(best[role]) for role in shells}, by_box=False)
    parts = _flagged(products, combined), _flagged(products, by_box), beyond.assign(indicative=True)
    table = pd.concat(parts, ignore_index=True)

    def linear(redshift: float) -> float:
        modified, standard = (theory.spectrum(x, 1 / (1 + redshift)) for x in ("linear_dgp", "gr"))
        return float(modified.power[0] / standard.power[0]) - 1

    k, against_gr = table["k"].to_numpy(), table["baseline"] == "gr"
    fitted = _halofit(products, "linear_dgp", k) / _halofit(products, "gr", k) - 1
    table["linear_deviation"] = table["redshift"].map(linear).where(against_gr)
    table["halofit_deviation"] = np.where(against_gr & (table["redshift"] == 0), fitted, np.nan)
    return table[["gravity", "baseline", *table.columns.drop(["gravity", "baseline"])]]


def smoothing(products: Products) -> pd.DataFrame:
    """What smoothing does to P(k) at z = 0 in linear and in full DGP, and a line through the two.

    The line needs an offset: without smoothing, the stencils' defect shifts P(k) on all scales.
    """
    columns = ["box", "k", "k_max", "linear_effect", "full_effect", "factor", "offset"]
    if "smoothed_linear" not in products.plan.roles:
        return pd.DataFrame(columns=columns)

    def effect(smoothed: str, unsmoothed: str) -> pd.DataFrame:
        soft, sharp = (numbered(_today(products.shells(role))) for role in (smoothed, unsmoothed))
        both = soft.merge(sharp, on=["box", "seed", "shell"], suffixes=("", "_without"))
        return both.assign(effect=both["power"] / both["power_without"] - 1)

    table = effect("smoothed_linear", "unsmoothed_linear").rename(
        columns={"effect": "linear_effect"}
    )
    full = effect("full_dgp", "unsmoothed_full").rename(columns={"effect": "full_effect"})
    table = up_to(table.merge(full[["box", "shell", "full_effect"]]), 4)
    fits = pd.DataFrame(index=table["box"].unique(), columns=["factor", "offset"], dtype=float)
    for box, rows in up_to(table).groupby("box"):
        if len(rows) > 2:
            fits.loc[box] = np.polyfit(rows["linear_effect"], rows["full_effect"], 1)
    return table.join(fits, on="box")[columns]


def resolution(products: Products) -> pd.DataFrame:
    """P(k) at z = 0 of coarser runs against the campaign's own, with the same phases."""
    columns = ["box", "n_grid", "k", "k_max", "deviation"]
    if not products.plan.roles["coarse"]:
        return pd.DataFrame(columns=columns)
    # Below the coarse Nyquist frequency both grids have the same shells.
    coarse, fine = (numbered(_today(products.shells(role))) for role in ("coarse", "fine"))
    both = up_to(coarse, 4).merge(fine, on=["box", "shell"], suffixes=("", "_fine"))
    return both.assign(deviation=both["power"] / both["power_fine"] - 1)[columns]
