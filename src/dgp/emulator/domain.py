"""The cosmologies that an emulator serves, and a user's parameters as one of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dgp.config.arrays import Array
from dgp.config.errors import DGPError
from dgp.config.gravity_types import STANDARD
from dgp.config.parameter_names import NO_CROSSOVER, forms_of
from dgp.config.validation import lower_case
from dgp.emulator.universe import Universe
from dgp.theory.cosmology import Cosmology

_LCDM = {"m_nu": 0.0, "w0": -1.0, "wa": 0.0}
_ROUNDING = 1e-9  # at the end of a range
_SAME = 5e-3  # as a value that the study held fixed: σ8 follows from A_s no better

# The forms that mix several keys. To fix Ω_b h² and vary h is to have one parameter, not two.
MIXED = {
    "omega_b_h2": lambda c: c["omega_b"] * c["h"] ** 2,
    "omega_m_h2": lambda c: c["omega_m"] * c["h"] ** 2,
    "omega_c_h2": lambda c: (c["omega_cb"] - c["omega_b"]) * c["h"] ** 2,
    "Omega_c": lambda c: c["omega_cb"] - c["omega_b"],
    "S8": lambda c: c["sigma8"] * math.sqrt(c["omega_m"] / 0.3),
}


def value_of(key: str, cosmology: Cosmology, **amplitudes: float) -> Any:
    """One parameter, in any form that a `Domain` may have."""
    values = vars(cosmology) | amplitudes
    if key in MIXED:
        return MIXED[key](values | {"omega_cb": cosmology.omega_cb})
    return math.inf if key == "h0_rc" and (values[key] or 0) >= NO_CROSSOVER else values[key]


@dataclass(frozen=True)
class Domain:
    """Each parameter is in the form that the study stated, and varies or is `fixed`."""

    ranges: Mapping[str, tuple[float, float]]
    fixed: Mapping[str, Any]
    sigma8_of: str
    calibration: Array  # see `Universe`

    def universe(self, parameters: Mapping[str, Any]) -> Universe:
        """Of a user's parameters, which must lie within the ranges."""
        given = {key: value for key, value in parameters.items() if value is not None}
        meaning = lower_case(given.pop("sigma8_of", self.sigma8_of))
        if meaning not in ("lcdm", STANDARD):
            raise DGPError(f"sigma8_of must be lcdm or gr, got {meaning!r:.60}")
        cosmology = Cosmology(**self._completed(Cosmology.overlaid({}, given)))
        if not cosmology.sigma8 and math.isnan(self.calibration[0]):
            raise DGPError(
                "the emulator's study took its spectrum from a file: give sigma8, not A_s"
            )
        universe = Universe(cosmology, meaning, self.calibration)
        to_ours = universe.lcdm_over_standard ** (
            (meaning == STANDARD) - (self.sigma8_of == STANDARD)
        )
        self._check(cosmology, sigma8=universe.sigma8 * to_ours, A_s=universe.A_s)
        return universe

    def _completed(self, given: dict[str, Any]) -> dict[str, Any]:
        known = {"tau", *(form for key in (*self.ranges, *self.fixed) for form in forms_of(key))}
        if unknown := given.keys() - known:
            raise DGPError(f"the emulator's study had no use for {', '.join(sorted(unknown))}")
        usual = {key: value for key, value in _LCDM.items() if self._holds(key, value)}
        keys = Cosmology.overlaid(usual | dict(self.fixed), given)
        if missing := [key for key in self.ranges if keys.keys().isdisjoint(forms_of(key))]:
            names = (" or ".join(dict.fromkeys([key, *_partner(key)])) for key in missing)
            raise DGPError(f"the emulator needs a value for {', '.join(names)}")
        return keys

    def _holds(self, key: str, value: float) -> bool:
        low, high = self.ranges.get(key, (math.inf, math.inf))
        return low - _ROUNDING * abs(low) <= value <= high + _ROUNDING * abs(high)

    def _check(self, cosmology: Cosmology, **amplitudes: float) -> None:
        faults = []
        for key, (low, high) in self.ranges.items():
            if not self._holds(key, value := value_of(key, cosmology, **amplitudes)):
                faults.append(f"{key} = {value:.6g} is outside its range, {low:g} to {high:g}")
        for key, held in self.fixed.items():
            if (value := value_of(key, cosmology, **amplitudes)) == held:
                continue
            if not isinstance(held, float):
                faults.append(f"its study had another {key}" + f", {held}" * (key != "table"))
            elif not math.isclose(value, held, rel_tol=_SAME):
                faults.append(f"{key} = {value:.6g}, but its study kept that at {held:g}")
        if faults:
            raise DGPError(f"the emulator does not extrapolate: {'; '.join(faults)}")


def _partner(key: str) -> tuple[str, ...]:
    return ("sigma8", "A_s") if "A_s" in forms_of(key) else ()
