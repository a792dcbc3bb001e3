"""The other ways in which people state a cosmology, and the slips that they invite."""

import math
from collections.abc import Container, Iterable
from typing import Any

from dgp.config.errors import DGPError, warn_once
from dgp.config.validation import lower_case

NEUTRINO_EV = 93.14  # the sum of masses that makes Ω_ν h² = 1
NO_CROSSOVER = 1e12  # H0·r_c → ∞ is standard gravity

AMPLITUDES = "A_s", "ln_1e10_A_s", "1e9_A_s", "sigma8", "S8"
# Each group states one thing.
_GROUPS = (
    ("h", "H0"),
    ("omega_b", "omega_b_h2"),
    ("omega_m", "omega_c_h2", "omega_m_h2", "Omega_c"),
    ("m_nu", "omega_nu_h2"),
    ("h0_rc", "omega_rc", "log10_h0_rc"),
    ("f_R0", "log10_fR0"),
    AMPLITUDES,
)
_ALTERNATIVES = {key for group in _GROUPS for key in group[1:]} - {"sigma8"}
# Far from the measured density, but near it with h² put right.
_SLIPS = {
    "omega_b": (0.019, 0.02625),
    "omega_m": (0.1045, 0.1499),
    "omega_b_h2": (0.04, 0.06),
    "omega_c_h2": (0.21, 0.31),
    "omega_m_h2": (0.24, 0.36),
}


def overlaid(below: dict[str, Any], layer: dict[str, Any]) -> dict[str, Any]:
    """The keys of `layer`, and those from `below` for all that it does not state in any way."""
    superseded = {key for group in _GROUPS if _stated(group, layer) for key in group}
    return {key: value for key, value in below.items() if key not in superseded} | layer


def forms_of(key: str) -> tuple[str, ...]:
    """The keys that state the same thing as this one."""
    return next((group for group in _GROUPS if key in group), (key,))


def unstated(keys: Iterable[str], given: Container[str]) -> list[str]:
    """Those of `keys` that are not `given` in any form."""
    return [key for key in keys if not any(form in given for form in forms_of(key))]


def resolved(given: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """The same cosmology in the keys that a Cosmology keeps."""
    keys = {key: value for key, value in given.items() if key not in _ALTERNATIVES}
    # A dump has every key, so A_s at its default does not count as stated.
    stated = given | ({"A_s": None} if given.get("A_s") == defaults["A_s"] else {})
    others = {_stated(group, stated) for group in _GROUPS}

    def number(key: str, least: float = 0, most: float = 1e30) -> float:
        value = (defaults | given | keys)[key]
        try:
            if not isinstance(value, bool) and least <= float(value) <= most:
                return float(value)
        except (TypeError, ValueError):
            pass
        limits = f"a number from {least:g} to {most:g}" if least else "a positive number"
        raise ValueError(f"{key} must be {limits}, got {value!r}")

    def h2() -> float:
        return max(number("h"), 1e-3) ** 2

    def all_matter(cold_h2: float) -> float:
        return number("omega_b") + (cold_h2 + number("m_nu") / NEUTRINO_EV) / h2()

    if "H0" in others and not 20 <= number("H0") <= 200:
        raise ValueError(f"H0 = {given['H0']} is not from 20 to 200 km/s/Mpc: is it h?")
    for other, key, value in (  # each may need those before it
        ("H0", "h", lambda: number("H0") / 100),
        ("omega_nu_h2", "m_nu", lambda: number("omega_nu_h2") * NEUTRINO_EV),
        ("omega_b_h2", "omega_b", lambda: number("omega_b_h2") / h2()),
        ("omega_m_h2", "omega_m", lambda: number("omega_m_h2") / h2()),
        ("omega_c_h2", "omega_m", lambda: all_matter(number("omega_c_h2"))),
        ("Omega_c", "omega_m", lambda: all_matter(number("Omega_c") * h2())),
        ("omega_rc", "h0_rc", lambda: 0.5 / (math.sqrt(number("omega_rc")) or 0.5 / NO_CROSSOVER)),
        ("log10_h0_rc", "h0_rc", lambda: 10 ** number("log10_h0_rc", -12, 12)),
        # Some designs list its negative. No f_R0 is above 1, so that is clear.
        ("log10_fR0", "f_R0", lambda: 10 ** -abs(number("log10_fR0", -20, 20))),
        ("ln_1e10_A_s", "A_s", lambda: math.exp(number("ln_1e10_A_s", -9, 9)) / 1e10),
        ("1e9_A_s", "A_s", lambda: number("1e9_A_s") / 1e9),
        ("S8", "sigma8", lambda: number("S8") / math.sqrt(number("omega_m", 0.01, 1) / 0.3)),
    ):
        if other in others:
            keys[key] = float(f"{value():.12g}")  # so that H0: 67.7 shares its runs with h: 0.677
    if str(keys.get("h0_rc")).lower() in ("inf", "infinity", "∞"):
        keys["h0_rc"] = NO_CROSSOVER
    if "f_R0" in others:  # it is negative, and mostly quoted without its sign
        keys["f_R0"] = abs(number("f_R0", -1, 1))
        if not keys["f_R0"] and lower_case(keys.get("model")) != "hu_sawicki":
            del keys["f_R0"]  # as in a design that has a column for each theory
    for key in sorted(_SLIPS.keys() & others):
        _warn_of_slip(key, given[key])
    return keys


def _stated(group: tuple[str, ...], keys: dict[str, Any]) -> str | None:
    present = [key for key in group if keys.get(key) is not None]
    if len(present) > 1:
        raise DGPError(f"give {present[0]} or {present[1]}, not both: each fixes the other")
    return next(iter(present), None)


def _warn_of_slip(key: str, given: Any) -> None:
    try:
        value, (low, high) = float(given), _SLIPS[key]
    except (TypeError, ValueError):  # the key's own check names that
        return
    if low < value < high:
        meant, taken, other = "Ω h²", "Ω", f"{key}_h2"
        if key.endswith("_h2"):
            meant, taken, other = taken, meant, key.removesuffix("_h2").capitalize()
        warn_once(
            f"cosmology: {key} = {value:g} looks like {meant}, but is taken as {taken}. "
            f"If it is {meant}, give it as {other}"
        )
