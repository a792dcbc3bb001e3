"""The other ways in which people state a cosmology, and the slips that they invite."""

import math
import re
from functools import cache
from typing import Any

from dgp.config.errors import warn

NEUTRINO_EV = 93.14  # the sum of masses that makes Ω_ν h² = 1

# Each group states one thing. Its first key is the one that a Cosmology keeps.
_GROUPS = (
    ("h", "H0"),
    ("omega_b", "omega_b_h2"),
    ("omega_m", "omega_c_h2", "omega_m_h2"),
    ("h0_rc", "omega_rc"),
    ("A_s", "sigma8"),
)
ALTERNATIVES = "H0", "omega_b_h2", "omega_c_h2", "omega_m_h2", "omega_rc"
_SPELLINGS = {name.lower().replace("_", ""): name for name in (*ALTERNATIVES, "sigma8", "m_nu")}
_SPELLINGS |= {"ombh2": "omega_b_h2", "omch2": "omega_c_h2", "omegacdmh2": "omega_c_h2"}
_SPELLINGS |= {"ommh2": "omega_m_h2", "σ8": "sigma8"}
# Keys are read in any case, so Ω and ω look the same.
_HINTS = {
    r"omegac(dm)?|ωc(dm)?": "give omega_c_h2 for Ω_c h², or else omega_m, which counts all matter",
    r"ωb": "give omega_b for Ω_b, or omega_b_h2 for Ω_b h²",
    r"ωm": "give omega_m for Ω_m, or omega_m_h2 for Ω_m h²",
    r"ωrc|rc": "give h0_rc for H0 r_c/c, or omega_rc for 1/(2 h0_rc)²",
    r"omega(l|lambda|de|k)": "the universe is flat, so omega_m fixes it",
    r"omeganu(h2)?|omnuh2": f"give m_nu in eV, which is {NEUTRINO_EV} Ω_ν h²",
    r"s8": "give sigma8, which is S8 √(0.3/Ω_m)",
    r"loga|ln.*as?\)?": "give A_s itself",
}

warn_once = cache(warn)


def usual_spelling(key: Any) -> Any:
    """Our name for a key of CAMB's or a paper's. One that could mean two things is refused."""
    bare = re.sub(r"[\s_^*-]", "", str(key).lower().replace("²", "2"))
    for pattern, hint in _HINTS.items():
        if re.fullmatch(pattern, bare):
            raise ValueError(f"unknown key '{key}': {hint}")
    return _SPELLINGS.get(bare, key)


def overlaid(below: dict[str, Any], layer: dict[str, Any]) -> dict[str, Any]:
    """The keys of `layer`, and those from `below` for all that it does not state in any way."""
    superseded = {key for group in _GROUPS if _stated(group, layer) for key in group}
    return {key: value for key, value in below.items() if key not in superseded} | layer


def resolved(given: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """The same cosmology without any of the ALTERNATIVES."""
    keys = {key: value for key, value in given.items() if key not in ALTERNATIVES}
    # A dump has every key, so A_s at its default does not count as stated.
    stated = given | ({"A_s": None} if given.get("A_s") == defaults["A_s"] else {})
    others = {_stated(group, stated) for group in _GROUPS}

    def number(key: str) -> float:
        value = (defaults | given | keys)[key]
        try:
            if not isinstance(value, bool) and 0 <= float(value) < math.inf:
                return float(value)
        except (TypeError, ValueError):
            pass
        raise ValueError(f"{key} must be a positive number, got {value!r}")

    def keep(key: str, value: float) -> None:
        keys[key] = float(f"{value:.12g}")  # so that H0: 67.7 shares its runs with h: 0.677

    if "H0" in others:
        if not 20 <= number("H0") <= 200:
            raise ValueError(f"H0 = {given['H0']} is not from 20 to 200 km/s/Mpc: is it h?")
        keep("h", number("H0") / 100)
    if others & {"omega_b_h2", "omega_c_h2", "omega_m_h2"}:
        h2 = max(number("h"), 1e-3) ** 2
        if "omega_b_h2" in others:
            keep("omega_b", number("omega_b_h2") / h2)
        if "omega_m_h2" in others:
            keep("omega_m", number("omega_m_h2") / h2)
        if "omega_c_h2" in others:
            dark = number("omega_c_h2") + number("m_nu") / NEUTRINO_EV
            keep("omega_m", number("omega_b") + dark / h2)
    if "omega_rc" in others:
        if not number("omega_rc"):
            raise ValueError("omega_rc = 0 is standard gravity: run the gravity type gr")
        keep("h0_rc", 0.5 / math.sqrt(number("omega_rc")))
    return keys


def _stated(group: tuple[str, ...], keys: dict[str, Any]) -> str | None:
    present = [key for key in group if keys.get(key) is not None]
    if len(present) > 1:
        raise ValueError(f"give {present[0]} or {present[1]}, not both: each fixes the other")
    return next(iter(present), None)


def warn_of_slips(omega_m: float, omega_b: float, h: float) -> None:
    """Warn of a density that is far from the measured one, but near it with h² put right."""
    for name, value, low, high in (
        ("omega_b", omega_b, 0.02, 0.025),
        ("omega_m", omega_m, 0.11, 0.16),
    ):
        if low * 0.95 < value < high * 1.05 and value * h**2 < 0.75 * low:
            warn_once(
                f"cosmology: {name} = {value:g} looks like Ω h², but is taken as Ω. "
                f"If it has h² in it, give it as {name}_h2"
            )
    if 0.04 < omega_b * h**2 < 0.06 and omega_b > 0.07:
        warn_once(f"cosmology: Ω_b h² = {omega_b * h**2:.4g} looks like Ω_b, whose key is omega_b")
    if 0.24 < omega_m * h**2 < 0.36 and 0.5 < omega_m < 0.9:
        warn_once(f"cosmology: Ω_m = {omega_m:.4g} is high. Was an Ω given for an Ω h²?")
