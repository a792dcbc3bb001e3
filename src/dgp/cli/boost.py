"""`dgp boost`."""

import argparse
from pathlib import Path
from typing import Any

from dgp.config.errors import DGPError, note

# What a flag stands at, if the emulator varies it and it is left out: Planck's ΛCDM, rounded.
_PLANCK = {"omega_m": 0.31, "omega_b": 0.049, "h": 0.677, "n_s": 0.967, "A_s": 2.1e-9}
_FLAGS = {
    "h0_rc": "The crossover scale, as H0 r_c/c. `inf` is standard gravity.",
    "f_R0": "The strength of f(R), for the emulator of a study of that model.",
    "omega_m": "The density of all matter today, over the critical one.",
    "omega_b": "The density of baryons today, over the critical one.",
    "h": "H0 in units of 100 km/s/Mpc.",
    "n_s": "The spectral index.",
    "A_s": "The primordial amplitude at k = 0.05/Mpc.",
    "sigma8": "The linear amplitude today in ΛCDM, in place of `--A-s`.",
    "m_nu": "The sum of the neutrinos' masses in eV. The default is 0.",
    "w0": "Dark energy's equation of state today. The default is -1.",
    "wa": "Its slope, in w = w0 + wa (1 - a). The default is 0.",
}
_COLUMNS = {
    "redshift": "z",
    "k": "wavenumber [h/Mpc]",
    "boost": "P(k) over that of standard gravity",
    "error": "standard error of the boost",
}
_LOWEST_K, _POINTS = 0.01, 200


def add_boost(sub: argparse.ArgumentParser) -> None:
    for key, text in _FLAGS.items():
        flag = "--" + key.replace("_", "-")
        usual = f" For `ndgp` the default is {_PLANCK[key]:g}." if key in _PLANCK else ""
        names = dict.fromkeys([flag, flag.lower()])
        sub.add_argument(*names, dest=key, type=float, metavar="X", help=text + usual)
    other = "A parameter in any other form that a config takes, such as `ombh2=0.0224`."
    sub.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help=other)
    redshifts = "One redshift or several. The default is 0."
    sub.add_argument(
        "--redshift", type=float, nargs="+", default=[0.0], metavar="Z", help=redshifts
    )
    k = f"Wavenumbers in h/Mpc. The default is {_POINTS}, from {_LOWEST_K} to the highest possible."
    sub.add_argument("--k", type=float, nargs="+", metavar="K", help=k)
    past = "Allow a higher k or z than the emulator's last, with a larger error."
    sub.add_argument("--extrapolate", action="store_true", help=past)
    which = "A study's `emulator.h5`. The default is `ndgp`, the emulator of the normal branch."
    sub.add_argument("--emulator", default="ndgp", metavar="FILE", help=which)
    sub.add_argument("-o", "--output", type=Path, required=True, help="The CSV table to write.")


def boost(arguments: argparse.Namespace) -> None:
    """Write the boost and its error, with a row for each redshift and k."""
    import numpy as np
    import pandas as pd

    from dgp.config.parameter_names import forms_of
    from dgp.emulator.stored import SHIPPED, load_emulator
    from dgp.io.tables import write_table

    emulator, given = load_emulator(arguments.emulator), _parameters(arguments)
    if arguments.emulator.lower() in SHIPPED:
        assumed = {key: x for key, x in _PLANCK.items() if given.keys().isdisjoint(forms_of(key))}
        given |= assumed
        if assumed:
            note("assuming " + ", ".join(f"{key} = {value:g}" for key, value in assumed.items()))
    k_max = emulator.ranges["k"][1]
    k = arguments.k or np.geomspace(min(_LOWEST_K, k_max / 10), k_max, _POINTS)
    z = arguments.redshift
    keys = {"extrapolate": arguments.extrapolate} | given
    values = emulator.boost(k, z, **keys)
    columns = *np.meshgrid(z, k, indexing="ij"), values, values * emulator.error(k, z, **keys)
    table = pd.DataFrame(dict(zip(_COLUMNS, map(np.ravel, columns), strict=True)))
    stated = {key: str(x) if x == np.inf else x for key, x in given.items()}  # JSON has no infinity
    header = {"title": "The emulated boost", "emulator": arguments.emulator, "parameters": stated}
    write_table(arguments.output, table, header, _COLUMNS)


def _parameters(arguments: argparse.Namespace) -> dict[str, Any]:
    from dgp.config.cosmology import Parameters

    given = {key: value for key in _FLAGS if (value := getattr(arguments, key)) is not None}
    for each in arguments.set:
        key, equals, text = each.partition("=")
        if not equals:
            raise DGPError(f"--set takes KEY=VALUE, got {each!r}")
        if key in given:
            raise DGPError(f"the key '{key}' is given twice")
        try:
            given[key] = float(text)
        except ValueError:
            given[key] = text
    meaning = {key: given.pop(key) for key in given.keys() & {"sigma8_of"}}
    return Parameters.overlaid({}, given) | meaning
