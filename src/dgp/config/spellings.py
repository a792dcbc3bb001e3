"""What Boltzmann codes, papers and published designs call each parameter of a cosmology."""

import math
import re
import unicodedata
from collections.abc import Container, Iterable
from functools import cache
from typing import Any, NamedTuple

from dgp.config.parameter_names import AMPLITUDES

# Our keys, and patterns for what `bare` leaves of their other names.
_SPELLINGS = {
    "omega_m": r"om(ega)?(m|matter)0?|om0?|omega0",
    "omega_b": r"o(m|mega)?b(aryons?)?0?",
    "omega_m_h2": r"o(m|mega)?m0?h2",
    "omega_b_h2": r"o(m|mega)?b0?h2",
    "omega_c_h2": r"o(m|mega)?c(dm)?0?h2",
    "omega_nu_h2": r"o(m|mega)?(nu|ncdm)h2",
    "h": r"(little|small)?h(100)?|hubble(param)?",
    "H0": r"h0|hubbleconstant",
    "n_s": r"ns(pec)?|spectralindex",
    "A_s": r"as",
    "1e9_A_s": r"(1e9|109)x?as|as[x/]?(1e9|109)",
    "ln_1e10_A_s": r"loga|(ln|log)(1e10|1010)x?as?|ln10as|lnasx?(1e10|1010)",
    "sigma8": r"sig(ma)?8(m|input)?",
    "m_nu": r"(sum|sigma)?m(nu|ncdm)|(nu|neutrino)mass",
    "w0": r"w0?(fld|de)?",
    "wa": r"wa(fld|de)?",
    "tau": r"tau(reio)?",
    "h0_rc": r"(h0rc|rch0)(/c)?",
    "log10_h0_rc": r"log10(h0rc|rch0)",
    "omega_rc": r"o(m|mega)?rc",
    "f_R0": r"(abs)?f(bar)?r0?(abs)?|(abs)?barfr0",
    "log10_fR0": r"(m|minus|neg)?(log|lg)(10)?(abs)?(bar)?fr0?",
    **{key: key for key in ("model", "branch", "table")},
}
# The letter case alone tells these from what they are mistaken for.
_BY_CASE = {"S8": r"S8(input)?", "Omega_c": r"O(m|mega)?c(dm)?0?"}
# CosmoSIS heads a column SECTION--NAME, in either letter case.
_COSMOSIS = {"h0": "h", "hubble": "H0", "omega_c": "Omega_c", "s8": "S8", "s_8": "S8"}
_COSMOSIS |= {"s_8_input": "S8input"}
# Forms that we do not read, with the key that they would fix and what to do.
_ONLY_N = "f(R) gravity has n = 1 here"
_HINTS = {
    r"n": ("n_s", f"give n_s for the spectral index. {_ONLY_N}, which needs no key"),
    r"o(m|mega)?c(dm)?": (
        "omega_m",
        "give omega_c_h2 for Ω_c h², or Omega_c, with its capital, for Ω_c",
    ),
    r"o(m|mega)?(l|lambda|de)0?": ("omega_m", "the universe is flat, so give omega_m in its place"),
    r"o(m|mega)?(nu|ncdm)": ("m_nu", "give omega_nu_h2 for Ω_ν h², or m_nu in eV"),
    r"s8": ("sigma8", "give sigma8 for σ8, or S8, with its capital, for σ8 √(Ω_m/0.3)"),
    r"rc": ("h0_rc", "give h0_rc for H0 r_c/c"),
    r"(100)?(cosmomc)?theta(mc|s|star)?(100)?": ("h", "give the h or H0 that follows from it"),
}
_NAME = r"name|label|root|id|index|node|sim|cosmo|(box|sim|run|cosmo|model|node)(num|id|name)"
_REMARK = r"#.*|(note|comment|remark|description)s?|unnamed:0"
_OF_A_SAMPLER = r"(log)?weight|(minus)?(log)?(post|prior|like|lkl)|(chi2|minuslogprior).*"
# Each follows from any one of these keys.
_DERIVED = {"sigma8cb": AMPLITUDES, "nncdm": ("m_nu", "omega_nu_h2")}
_GREEK = {"Ω": "Omega", "ω": "omega", "σ": "sigma", "Σ": "sum", "ν": "nu", "τ": "tau", "×": "x"}
_GREEK |= {"Λ": "Lambda", "α": "alpha"}


class Fixed(NamedTuple):
    """A parameter that we cannot vary, and the values at which it describes our universe."""

    pattern: str
    values: tuple[float, ...]
    meaning: str

    def holds(self, value: Any) -> bool:
        close = (math.isclose(value, ours, rel_tol=3e-3) for ours in self.values)
        return isinstance(value, float) and any(close)


_FIXED = (
    Fixed(r"alphas|nrun|running", (0,), "the spectral index does not run here"),
    Fixed(r"neff|nnu", (3.046,), "N_eff is 3.046 here"),
    # CLASS leaves the massive neutrinos out of this one.
    Fixed(r"nur", (3.046, 2.0328, 1.0196, 0.00641), "N_eff is 3.046 here"),
    Fixed(r"o(m|mega)?k0?", (0,), "the universe is flat here"),
    Fixed(r"b0", (0,), "f(R) gravity is Hu and Sawicki's here, so give f_R0"),
    Fixed(r"n(fr|hs)|frn", (1,), _ONLY_N),
    Fixed(r"fnl", (0,), "the initial conditions are Gaussian here"),
    Fixed(r"tcmb0?", (2.7255,), "the CMB is at 2.7255 K here"),
)


@cache
def bare(key: str) -> str:
    """A name without its typesetting and units. The ω of a paper or of CLASS is Ω h²."""
    if (name := key.lower().removeprefix("cosmological_parameters--")) != key.lower():
        key = _COSMOSIS.get(name, name)
    name = unicodedata.normalize("NFKC", key).replace("\\omega", "ω").replace("\\times", "x")
    name = re.sub(r"\\(math)?rm|\\text|[\s_^*$|\\{}()\[\]−-]", "", name)
    name = re.sub(r"(?i)ev$|km/s/mpc$", "", name)
    name += "h2" * bool(re.fullmatch(r"ω(m|b|c|cdm|ν|nu)|omegan?cdm", name))
    return "".join(_GREEK.get(letter, letter) for letter in name)


@cache
def our_key(key: str) -> str | None:
    """The key that means the same, if there is one."""
    for spellings, name in (_BY_CASE, bare(key)), (_SPELLINGS, bare(key).lower()):
        for ours, pattern in spellings.items():
            if re.fullmatch(pattern, name):
                return ours
    return None


def fixed(key: str) -> Fixed | None:
    """The parameter of this name, if it is one that we cannot vary."""
    return next((each for each in _FIXED if re.fullmatch(each.pattern, bare(key).lower())), None)


def names_a_model(key: str) -> bool:
    """Whether a column of this heading holds the models' names."""
    return bool(re.fullmatch(_NAME, bare(key).lower()))


def passed_over(key: str, beside: Iterable[str]) -> bool:
    """Whether a key is a name, a remark or a sampler's own, or follows from those `beside` it."""
    word = bare(key).lower()
    derived = not set(_DERIVED.get(word, ())).isdisjoint(map(our_key, beside))
    return derived or bool(re.fullmatch(f"{_NAME}|{_REMARK}|{_OF_A_SAMPLER}", word))


def hint(key: str) -> str:
    """Why a key is not ours. A likeness is no guide: alpha_s is not A_s, nor is w_b w0."""
    hints = {pattern: text for pattern, (_, text) in _HINTS.items()}
    hints |= {each.pattern: each.meaning for each in _FIXED}
    found = (text for pattern, text in hints.items() if re.fullmatch(pattern, bare(key).lower()))
    return next(found, "it is not among the keys of cosmology in config/default.yaml")


def stands_for(key: str) -> str | None:
    """The key of ours that this one would fix, if it is a form that we know and do not read."""
    word = bare(key).lower()
    return next((ours for form, (ours, _) in _HINTS.items() if re.fullmatch(form, word)), None)


def from_class(keys: Container[Any]) -> bool:
    """Whether these are CLASS's names, in which omega_b is Ω_b h²."""
    return "omega_cdm" in keys and "omega_b" in keys
