"""The fifth force on top of a cosmology of the Core Cosmology Library."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from dgp.config.arrays import Array
from dgp.config.errors import DGPError
from dgp.config.gravity_types import STANDARD
from dgp.config.parameter_names import forms_of
from dgp.emulator import ccl_tables
from dgp.emulator.domain import Domain
from dgp.emulator.universe import Universe
from dgp.theory.cosmology import Cosmology

_KEYS = "Omega_m", "Omega_b", "h", "n_s", "w0", "wa", "Omega_k", "Neff", "T_CMB"
_OURS = {*forms_of("h0_rc"), *forms_of("f_R0"), "branch"}
_MATTER = "delta_matter:delta_matter"

LogBoost = Callable[[Array, Array], Array]  # of k in h/Mpc, and a


@contextmanager
def _asking_ccl() -> Iterator[None]:
    try:
        yield
    except DGPError:
        raise
    except Exception as error:  # CCL, CAMB and each emulator have kinds of their own
        raise DGPError(f"CCL cannot compute this cosmology's spectrum: {error}") from error


def library() -> Any:
    try:
        import pyccl
    except ImportError:
        raise DGPError('this needs pyccl: pip install ".[ccl]" in a clone') from None
    return pyccl


def universe_of(domain: Domain, cosmology: Any, parameters: Mapping[str, Any]) -> Universe:
    """CCL's σ8 is of all matter, on the cosmology's own expansion."""
    pyccl = library()
    if not isinstance(cosmology, pyccl.Cosmology):
        raise DGPError(f"expected a pyccl.Cosmology, got {type(cosmology).__name__}")
    if others := Cosmology.overlaid({}, dict(parameters)).keys() - _OURS:
        raise DGPError(f"{', '.join(sorted(others))} must come from the CCL cosmology")
    if hasattr(cosmology, "_has_fifth_force"):
        raise DGPError("this CCL cosmology has the fifth force already: give the one it came from")
    if cosmology["mu_0"] or cosmology["sigma_0"]:
        raise DGPError("the CCL cosmology must have standard gravity, without mu_0 and sigma_0")
    keys = {name: cosmology[name] for name in _KEYS}
    keys |= {"m_nu": float(np.sum(cosmology["m_nu"])), "sigma8_of": STANDARD, **parameters}
    # Beside an A_s, CCL stores the σ8 of the first spectrum that it is asked about.
    amplitude = "sigma8" if math.isnan(cosmology["A_s"]) else "A_s"
    with _asking_ccl():
        if isinstance(cosmology, pyccl.CosmologyCalculator):
            return ccl_tables.universe(domain, cosmology, keys, amplitude)
        if amplitude == "A_s" and math.isnan(domain.calibration[0]):
            return domain.universe(keys | {"sigma8": cosmology.sigmaR(8 / cosmology["h"])})
    return domain.universe(keys | {amplitude: cosmology[amplitude]})


def _times(cosmology: Any, base: Any, log_boost: LogBoost) -> Any:
    """On CCL's whole grid, since CCL would extrapolate the boost along with a shorter table."""
    import pyccl

    a, log_k = cosmology.get_pk_spline_a(), cosmology.get_pk_spline_lk()
    first = base.get_spline_arrays()[0][0]
    a[np.argmin(abs(a[:-1] - first))] = first
    rows = ccl_tables.where_known(lambda each: base(np.exp(log_k), each, cosmology), a)
    a, power = np.array(list(rows)), np.array(list(rows.values()))
    if not (power >= 0).all():
        raise DGPError("the CCL cosmology's spectrum is negative or NaN at some k")
    power = np.log(np.maximum(power, 1e-300))  # an extrapolation may underflow
    return pyccl.Pk2D(
        a_arr=a,
        lk_arr=log_k,
        pk_arr=power + log_boost(np.exp(log_k) / cosmology["h"], a[:, None]),
        extrap_order_lok=base.extrap_order_lok,
        extrap_order_hik=base.extrap_order_hik,
    )


def boosted_power(cosmology: Any, log_boost: LogBoost) -> Any:
    """The boost is the cold matter's. Linear neutrinos follow that, so it is all matter's too."""
    with _asking_ccl():
        cosmology.compute_nonlin_power()
        return _times(cosmology, cosmology.get_nonlin_power(), log_boost)


def boosted_cosmology(cosmology: Any, log_boost: LogBoost, universe: Universe) -> Any:
    """Each quantity is CCL's own, changed by what the fifth force does to ours."""
    import pyccl

    def table(spectrum: Any) -> dict[str, Array]:
        a, log_k, power = spectrum.get_spline_arrays()
        return {"a": a, "k": np.exp(log_k), _MATTER: power}

    nonlinear, growth = boosted_power(cosmology, log_boost), universe.growth
    keys = {key: cosmology[key] for key in (*_KEYS[1:], "Omega_c", "T_ncdm", "m_nu")}
    keys |= {"w0": universe.cosmology.w0, "wa": universe.cosmology.wa, "mass_split": "list"}
    with _asking_ccl():
        cosmology.compute_linear_power()
        linear = _times(cosmology, cosmology.get_linear_power(), lambda _, a: growth(a)[1])
        # CCL would integrate a calculator's growth from before its background begins.
        plain = pyccl.Cosmology(**keys, sigma8=1)
        a, (factor, rate) = ccl_tables.splined(plain, "growth_factor_unnorm", "growth_rate")
        standard, ours = growth.rates(a)
        grown = {
            "growth_factor": factor * np.exp(growth(a)[1] / 2),
            "growth_rate": rate + ours - standard,
        }
        times, (rates,) = ccl_tables.splined(cosmology, "h_over_h0")
        chi = cosmology.comoving_radial_distance(times)
        result = pyccl.CosmologyCalculator(
            **keys,
            sigma8=cosmology.sigmaR(8 / cosmology["h"], p_of_k_a=linear),
            background={"a": times, "chi": chi, "h_over_h0": rates},
            growth={"a": a, **grown},
            pk_linear=table(linear),
            pk_nonlin=table(nonlinear),
        )
    vars(result)["_has_fifth_force"] = True
    return result
