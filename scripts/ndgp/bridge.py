"""How far the emulator's halo masses lie above those of the BRIDGE simulations."""

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from dgp.emulator.emulator import Emulator
from dgp.emulator.universe import HALO_TRAITS

_SHARED, _TODAY = {"omega_b": 0.0492, "n_s": 0.9652}, np.array(1.0)
_LOG_MASS = np.log(10) * np.linspace(16, 12, 400)


def gaps(emulator: Emulator) -> pd.DataFrame:
    """Our shift of ln M200c, and theirs, which is their ratio of counts over its slope."""
    nodes = pd.read_csv("config/ndgp/bridge_counts.csv", comment="#")
    parts, masses = [], nodes.columns[5:]
    for node in nodes.to_dict("records"):
        keys = {key: node[key] for key in nodes.columns[1:5]}
        universe = emulator._domain.universe(keys | _SHARED)
        density = np.exp(universe.log_mass_function(np.exp(_LOG_MASS), _TODAY, "200c"))
        log_above = np.log(cumulative_trapezoid(density, -_LOG_MASS))
        log_mass, ratios = np.log(10) * masses.to_numpy(float), [node[x] for x in masses]
        wanted = np.interp(-log_mass, -_LOG_MASS[1:], log_above) + np.log(ratios)
        traits = universe.halo_traits(np.exp(log_mass), _TODAY)
        columns = {
            "log M": masses,
            "ours": emulator._abundances["200c"].shift_at(universe, np.exp(log_mass), _TODAY),
            "theirs": log_mass - np.interp(wanted, log_above, _LOG_MASS[1:]),
        }
        parts.append(pd.DataFrame(keys | columns | dict(zip(HALO_TRAITS, traits.T, strict=True))))
    rows = pd.concat(parts, ignore_index=True)
    return rows.assign(gap=rows["ours"] - rows["theirs"])
