"""The boost on top of a non-linear spectrum of the Core Cosmology Library."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from dgp.config.errors import DGPError, warn_once
from dgp.config.gravity_types import STANDARD
from dgp.config.parameter_names import forms_of
from dgp.config.spellings import fixed
from dgp.emulator.domain import Domain
from dgp.emulator.response import Response
from dgp.theory.cosmology import Cosmology


def _keys(cosmology: Any) -> dict[str, Any]:
    """CCL's parameters by our names. Its σ8 is of all matter, on the cosmology's own expansion."""
    for name in "Omega_k", "Neff", "T_CMB":
        if (ours := fixed(name)) and not ours.holds(float(cosmology[name])):
            raise DGPError(
                f"the CCL cosmology has {name} = {cosmology[name]:g}, but {ours.meaning}"
            )
    if cosmology["mu_0"] or cosmology["sigma_0"]:
        raise DGPError("the CCL cosmology must have standard gravity, without mu_0 and sigma_0")
    keys = {name: cosmology[name] for name in ("Omega_c", "Omega_b", "h", "n_s", "w0", "wa")}
    amplitude = "A_s" if math.isnan(cosmology["sigma8"]) else "sigma8"
    m_nu = float(np.sum(cosmology["m_nu"]))
    return keys | {amplitude: cosmology[amplitude], "m_nu": m_nu, "sigma8_of": STANDARD}


def boosted_power(
    domain: Domain,
    response: Response,
    ranges: Mapping[str, tuple[float, float]],
    cosmology: Any,
    parameters: Mapping[str, Any],
) -> Any:
    """The boost is the cold matter's. Linear neutrinos follow that, so it is all matter's too."""
    try:
        import pyccl
    except ImportError:
        raise DGPError('ccl_power needs pyccl: pip install ".[ccl]" in a clone') from None
    if not isinstance(cosmology, pyccl.Cosmology):
        raise DGPError(f"expected a pyccl.Cosmology, got {type(cosmology).__name__}")
    if domain.fixed["branch"] != "normal":
        raise DGPError(
            "CCL has the expansion of the normal branch, but not of this emulator's model"
        )
    if others := Cosmology.overlaid({}, dict(parameters)).keys() - {*forms_of("h0_rc"), "branch"}:
        raise DGPError(f"{', '.join(sorted(others))} must come from the CCL cosmology")
    (_, k_max), (z_min, z_max) = ranges["k"], ranges["z"]
    if z_min > 0:
        raise DGPError(f"CCL needs the boost down to z = 0, and the emulator ends at z = {z_min:g}")
    universe = domain.universe({**_keys(cosmology), **parameters})
    warn_once(
        f"for CCL, the boost is continued past k = {k_max:g} h/Mpc and z = {z_max:g}: "
        "choose scales and sources that do not depend on it"
    )

    cosmology.compute_nonlin_power()
    a, log_k, power = cosmology.get_nonlin_power().get_spline_arrays()
    state = universe.at(np.maximum(a, 1 / (1 + z_max))[:, None])
    state = state._replace(log_linear_boost=universe.at(a[:, None]).log_linear_boost)
    log_boost = response.log_boost(np.minimum(np.exp(log_k) / cosmology["h"], k_max), state)
    return pyccl.Pk2D(a_arr=a, lk_arr=log_k, pk_arr=np.log(power) + log_boost, is_logp=True)
