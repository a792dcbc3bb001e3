"""A table of models that fills ranges of the cosmology's keys."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import qmc

from dgp.config.errors import DGPError, note
from dgp.config.spellings import hint, our_key
from dgp.io.text.models_table import write_models

_DIGITS = 7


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
        given[parts[1]] = parts[2]
    ranges = {key: _range(key, text) for key, text in given.items() if ":" in text}
    if not ranges:
        raise DGPError("give at least one range, such as h0_rc=0.5:10:log")

    columns: dict[str, list[Any]] = {"name": [f"model_{i:03}" for i in range(1, count + 1)]}
    columns |= {key: [text] * count for key, text in given.items()}
    for key, unit in zip(ranges, _unit_cube(method, len(ranges), count, seed).T, strict=True):
        low, high, logarithmic = ranges[key]
        values = low * (high / low) ** unit if logarithmic else low + (high - low) * unit
        columns[key] = [f"{value:.{_DIGITS}g}" for value in values]
    write_models(output, columns)
