"""A model's halo mass function."""

import numpy as np
import pandas as pd

from dgp.analysis.mass_function import BIN, Catalogues, count_halos, mass_bins
from dgp.config.gravity_types import STANDARD
from dgp.io.product_names import Product
from dgp.io.tables import read_table
from dgp.study.measured import Measured

_HEAVIEST = 1e17  # M☉/h: no halo is


def mass_function(model: Measured, gravity: str) -> pd.DataFrame:
    """dn/dlnM at each redshift, from the catalogues' lightest bin to the last that a run fills."""
    redshifts = sorted(model.products.analysis.halo_redshifts)
    return pd.concat((_at(model, gravity, z) for z in redshifts), ignore_index=True)


def _masses(model: Measured, gravity: str, redshift: float) -> Catalogues:
    name = Product("counts", redshift, model.products.analysis.catalogue_particles).name
    masses = {}
    for run in model.plan.roles[gravity]:
        table, header = read_table(model.plan.files(run).folder / name)
        sizes = np.repeat(table["n_particles"].to_numpy(), table["count"].to_numpy(int))
        masses[run.box, run.seed] = sizes * header["particle_mass"]
    return masses


def _at(model: Measured, gravity: str, redshift: float) -> pd.DataFrame:
    products, keys = model.products, ["box", *BIN]
    analysis, resolved = products.analysis, products.thresholds
    listed = {box: analysis.catalogue_particles * products.particle_mass(box) for box in resolved}
    bins = mass_bins(min(listed.values()), _HEAVIEST, analysis.mass_bins_per_decade)
    counts = count_halos(_masses(model, gravity, redshift), listed, bins)
    standard = counts.assign(halos=0)
    if STANDARD in model.plan.roles:
        standard = count_halos(_masses(model, STANDARD, redshift), listed, bins)

    volume = counts["box"] ** 3 * np.log(10) / analysis.mass_bins_per_decade
    density = model.ratio(counts, keys, counts["halos"], volume)
    ratio = model.ratio(counts, keys, counts["halos"], standard["halos"])
    halos = counts.groupby(keys)["halos"].sum()
    table = pd.DataFrame(
        {
            "abundance": density["value"],
            # A few seeds often scatter less than Poisson's law, by chance.
            "error": np.fmax(density["error"], density["value"] / np.sqrt(halos)),
            "ratio": ratio["value"],
            "ratio_error": ratio["error"],
            "halos": halos,
        }
    ).reset_index()
    table.insert(1, "redshift", redshift)
    table.insert(2, "mass", np.sqrt(table["mass_low"] * table["mass_high"]))
    table["mass_min"] = table["box"].map(resolved)
    table["trusted"] = table["mass_low"] >= table["mass_min"]
    filled = table["mass"].where((table["halos"] > 0) | table["ratio"].notna())
    return table[table["mass"] <= filled.groupby(table["box"]).transform("max")]
