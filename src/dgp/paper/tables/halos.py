"""Tables of halo abundances and profiles."""

from functools import partial

import numpy as np
import pandas as pd

from dgp.analysis.mass_function import BIN, count_deviation, count_halos, mass_bins, number_density
from dgp.analysis.statistics import weighted_means
from dgp.campaign.products import Products
from dgp.theory.growth import Model
from dgp.theory.tinker import HEAVIEST, abundance

PROFILE_MASSES = 1e13, 1e14


def counts(products: Products, gravity: str, bins: list[tuple[float, float]]) -> pd.DataFrame:
    """Halos in each run and bin."""
    return count_halos(products.catalogues(gravity), products.thresholds, bins)


def predicted(products: Products, model: Model, bins: pd.DataFrame) -> pd.Series:
    """Tinker's halos per (Mpc/h)³ in each row's bin."""
    count = partial(abundance, products.theory.spectrum(model), products.cosmology.mean_density)
    return pd.Series(map(count, bins["mass_low"], bins["mass_high"]), bins.index, float)


def _bins(products: Products) -> list[tuple[float, float]]:
    heaviest = max(masses.max(initial=1.0) for masses in products.catalogues("gr").values())
    lightest = min(products.thresholds.values())
    return mass_bins(lightest, heaviest, products.analysis.mass_bins_per_decade)


def _with_centres(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(mass=np.sqrt(table["mass_low"] * table["mass_high"]))


def mass_function(products: Products) -> pd.DataFrame:
    """Standard gravity's dn/dlnM, and Tinker's averaged over the same bins."""
    found = counts(products, "gr", _bins(products))
    parts = [number_density(found, keys, products.bootstrap) for keys in (BIN, ["box", *BIN])]
    table = _with_centres(pd.concat(parts, ignore_index=True))
    width, expected = (
        np.log(table["mass_high"] / table["mass_low"]),
        predicted(products, "gr", table),
    )
    return table[["box", "mass", *BIN, "halos"]].assign(
        expected_halos=expected * table["volume"],
        abundance=table["value"] / width,
        abundance_error=table["error"] / width,
        tinker=expected / width,
        deviation=table["value"] / expected - 1,
        error=table["error"] / expected,
    )


def mass_theory(products: Products) -> pd.DataFrame:
    """Tinker's dn/dlnM for standard gravity and ΛCDM, and the deviation of ΛCDM."""
    lightest = min(*products.thresholds.values(), 1e14)
    bins = _with_centres(pd.DataFrame(mass_bins(lightest, 4e15, 20), columns=BIN))
    width = np.log(bins["mass_high"] / bins["mass_low"])
    standard, lcdm = predicted(products, "gr", bins), predicted(products, "lcdm", bins)
    return bins[["mass"]].assign(
        tinker=standard / width, lcdm_tinker=lcdm / width, deviation=lcdm / standard - 1
    )


def deviations(products: Products, bins: list[tuple[float, float]]) -> pd.DataFrame:
    """Deviations of the counts in `bins`, of each gravity type from those before it."""
    found = {
        gravity: counts(products, gravity, bins) for gravity in products.config.campaign.gravities
    }
    tables = [
        count_deviation(found[gravity], found[baseline], products.bootstrap).assign(
            gravity=gravity, baseline=baseline
        )
        for gravity, baseline in products.plan.comparisons
    ]
    columns = ["gravity", "baseline", *BIN, "halos", "deviation", "error"]
    return (
        pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)
    )


def mass_ratio(products: Products) -> pd.DataFrame:
    """Mass-function deviations between gravity types."""
    return _with_centres(deviations(products, _bins(products)))


def resolved_profiles(products: Products, low: float, high: float) -> pd.DataFrame:
    """The profiles of the resolved masses in a range, at the radii that all of them have."""
    low = max(low, min(products.thresholds.values()))
    rows = products.per_run("profiles", lambda files: files.profiles)
    rows = rows[rows["mass_low"].between(low * 0.999, high * 0.999)]
    return rows[~rows["radius"].isin(rows.loc[rows["phi"].isna(), "radius"])]


def profiles(products: Products) -> pd.DataFrame:
    """Stacked profiles of the paper's mass range, or of all resolved halos if it holds none."""
    low, high = PROFILE_MASSES
    chosen = resolved_profiles(products, low, high)
    if chosen.empty:
        chosen, high = resolved_profiles(products, 0, HEAVIEST), np.inf
    halos, fields = chosen["halos"], list(chosen.loc[:, "density":"khoury_wyman_gradient"])
    stack = weighted_means(chosen, ["radius"], fields, halos).assign(
        error=products.bootstrap.mean(chosen, ["radius"], chosen["phi_gradient"], halos)["error"],
        halos=halos.groupby(chosen["radius"]).sum(),
    )
    return stack.reset_index().assign(mass_low=chosen["mass_low"].min(), mass_high=high)
