"""A table of models that fills ranges of the cosmology's keys."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import qmc

from dgp.config.errors import DGPError, collected, note, say, warn
from dgp.config.parameter_names import unstated
from dgp.config.spellings import hint, our_key
from dgp.config.validation import ALSO, lower_case
from dgp.io.text.model_columns import UNSET, model_columns
from dgp.io.text.models_table import Keys, row_keys, write_models
from dgp.io.text.named_table import NamedTable
from dgp.io.text.row_messages import grouped, with_names
from dgp.theory.cosmology import Cosmology

_DIGITS = 7
_TEXTS = "model", "branch", "table"
_LENIENT = {"h0_rc": 1, "f_R0": 1e-5, "omega_b": 0.005, "omega_m": 0.5}


def _value(key: str, text: str) -> str:
    """A table's reader takes 1,5 for 1.5, and adds up a list of neutrino masses."""
    if our_key(key) in _TEXTS or text.lower() in (*UNSET, "∞"):
        return text
    if re.fullmatch(r"-?0,\d+", text):
        warn(f"{key}={text} is read as one number, with a decimal comma")
        text = text.replace(",", ".")
    try:
        float(text.replace("−", "-"))
    except ValueError:
        raise DGPError(
            f"{key}={text}: give one number, with a decimal point, or a range as LOW:HIGH"
        ) from None
    return text


def _range(key: str, text: str) -> tuple[float, float, bool]:
    ends = text.lower().removesuffix(":log").split(":")
    try:
        low, high = map(float, ends)
    except ValueError:
        raise DGPError(f"{key}={text}: write a range as LOW:HIGH or LOW:HIGH:log") from None
    if not -math.inf < low < high < math.inf:
        raise DGPError(f"{key}={text}: the ends must be finite, and the lower one first")
    if (logarithmic := text.lower().endswith(":log")) and low <= 0:
        raise DGPError(f"{key}={text}: a logarithmic range must be above 0")
    return low, high, logarithmic


def _unit_cube(method: str, dimensions: int, count: int, seed: int) -> np.ndarray:
    generator = np.random.default_rng(seed)
    if method == "latin":
        return qmc.LatinHypercube(dimensions, seed=generator).random(count)
    if count & (count - 1):
        note(f"a Sobol sample is most even at a power of two, which {count} is not")
    return qmc.Sobol(dimensions, seed=generator).random_base2((count - 1).bit_length())[:count]


def _completed(keys: Keys) -> Keys:
    """A row with what a config might add to it, so that only its own faults remain."""
    keys = dict(keys)
    if keys.pop("table", None) or lower_case(keys.get("model")) == "table":
        keys.pop("model", None)  # its file need not exist yet
    if keys.get("f_R0") or "log10_fR0" in keys:
        keys.setdefault("model", "hu_sawicki")
    lacking = unstated(["h0_rc", "omega_b", "omega_m"], keys)
    if lower_case(keys.get("model")) == "hu_sawicki":
        lacking += unstated(["f_R0"], keys)
    dark_energy = keys.get("w0", -1) != -1 or keys.get("wa")
    if "h0_rc" not in lacking or dark_energy:
        keys.setdefault("branch", "normal")
    if lower_case(keys.get("branch")) != "normal" and "h0_rc" in lacking:
        lacking.remove("h0_rc")
    return {key: _LENIENT[key] for key in lacking} | keys


def _check(columns: dict[str, list[Any]]) -> None:
    """Read the rows as a study will. A corner of the ranges may fail, but not all of them."""
    rows = dict(enumerate(map(list, zip(*columns.values(), strict=True))))
    table = NamedTable(list(columns), rows)
    kinds = model_columns(table, ())
    if kinds.faults:
        raise DGPError(ALSO.join(kinds.faults))
    read, faults, said = table.reader(list(kinds.keys)), {}, {}
    for cells in rows.values():
        with collected() as said[cells[0]]:
            try:
                Cosmology(**_completed(row_keys(kinds, cells, read)))
            except DGPError as error:
                faults[cells[0]] = str(error).split(ALSO)
    if len(faults) == len(rows):
        raise DGPError(f"no model could run: {ALSO.join(cause for cause, _ in grouped(faults))}")
    for line, names in grouped(said):
        if 2 * len(names) > len(rows):  # the end of a wide range may look like a slip
            say(line)
    for line in with_names(faults):
        warn(f"a study will refuse the table until you remove some rows: {line}")


def design(keys: Sequence[str], count: int, method: str, seed: int, output: Path) -> None:
    """Write `count` rows. Each of `keys` is KEY=LOW:HIGH, KEY=LOW:HIGH:log or KEY=VALUE."""
    given: dict[str, str] = {}
    for argument in keys:
        if not (parts := re.fullmatch(r"\s*([^=\s]+)\s*=\s*(.*\S)\s*", argument)):
            raise DGPError(f"{argument!r}: expected KEY=LOW:HIGH, or KEY=VALUE")
        if not our_key(parts[1]):
            raise DGPError(f"unknown key '{parts[1]}': {hint(parts[1])}")
        if our_key(parts[1]) in map(our_key, given):
            raise DGPError(f"the key '{parts[1]}' is given twice")
        given[parts[1]] = parts[2] if ":" in parts[2] else _value(parts[1], parts[2])
    ranges = {key: _range(key, text) for key, text in given.items() if ":" in text}
    if not ranges:
        raise DGPError("give at least one range, such as h0_rc=0.5:10:log")

    columns: dict[str, list[Any]] = {"name": [f"model_{i:03}" for i in range(1, count + 1)]}
    columns |= {key: [text] * count for key, text in given.items()}
    for key, unit in zip(ranges, _unit_cube(method, len(ranges), count, seed).T, strict=True):
        low, high, logarithmic = ranges[key]
        values = low * (high / low) ** unit if logarithmic else low + (high - low) * unit
        columns[key] = [f"{value:.{_DIGITS}g}" for value in values]
    _check(columns)
    write_models(output, columns)
