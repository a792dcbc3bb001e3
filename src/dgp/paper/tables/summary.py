"""The paper's Tables I and II, and the numbers behind its constraints."""

import numpy as np
import pandas as pd

from dgp.analysis.mass_function import BIN
from dgp.analysis.stitching import trusted_k
from dgp.campaign.products import Products
from dgp.campaign.used_settings import used_parameters
from dgp.config.gravity_types import GRAVITIES
from dgp.paper.tables.halos import HEAVIEST, deviations, predicted
from dgp.theory.cosmology import PIVOT
from dgp.theory.growth import LINEAR_MODELS

CLUSTER_MASSES = 1e14, 3e14


def table1_parameters(products: Products) -> pd.DataFrame:
    """Table I, without the parameters that the runs did not use."""
    model = products.cosmology
    used = used_parameters(model, products.config.linear_power)
    omega_b = used["omega_b"] or np.nan
    rows = [
        ("omega_m", model.omega_m, ""),
        *([("omega_rc", model.omega_rc, "")] if model.model == "dgp" else []),
        ("H0", 100 * model.h, "km/s/Mpc"),
        ("100 omega_b h^2", 100 * omega_b * model.h**2, ""),
        ("omega_c h^2", (model.omega_cb - omega_b) * model.h**2, ""),
        ("tau", used["tau"], ""),
        ("n_s", used["n_s"], ""),
        (f"A_s at k = {PIVOT}/Mpc", used["A_s"], ""),
        ("sigma8 lcdm", products.theory.sigma8("lcdm"), ""),
    ]
    return pd.DataFrame(rows, columns=["quantity", "value", "unit"]).dropna()


def table2_runs(products: Products) -> pd.DataFrame:
    """Table II."""
    campaign, n = products.config.campaign, products.config.simulation.n_grid
    runs = {each: len(campaign.seeds) * (each in campaign.gravities) for each in GRAVITIES}
    return pd.DataFrame(
        {
            "box": box,
            "n_grid": n,
            **runs,
            "k_max": trusted_k(box, products.config.simulation),
            "cell": box / n,
            "mass_min": mass,
        }
        for box, mass in products.thresholds.items()
    )


def constraints(products: Products) -> pd.DataFrame:
    """σ8 of each model, and ratios of cluster abundances."""
    rows = [(f"sigma8 {model}", products.theory.sigma8(model), 0.0) for model in LINEAR_MODELS]
    bins = [(mass, HEAVIEST) for mass in CLUSTER_MASSES]
    ranges = pd.DataFrame(bins, columns=BIN)
    fitted = predicted(products, "gr", ranges) / predicted(products, "lcdm", ranges)
    for mass, ratio in zip(CLUSTER_MASSES, fitted, strict=True):
        rows.append((f"n(>{mass:.0e} Msun/h) gr/lcdm by Tinker", ratio, 0.0))
    for row in deviations(products, bins).to_dict("records"):
        name = f"n(>{row['mass_low']:.0e} Msun/h) {row['gravity']}/{row['baseline']}"
        rows.append((name, 1 + row["deviation"], row["error"]))
    return pd.DataFrame(rows, columns=["quantity", "value", "error"])
