"""A user's table of published boosts, which a study draws over its own."""

import math
import unicodedata
from pathlib import Path

import pandas as pd

from dgp.config.errors import DGPError, note
from dgp.io.text.named_table import read_named_table

_NAMES, _NUMBERS = ["source", "model"], ["redshift", "k", "boost", "error"]
_COLUMNS = [*_NAMES, *_NUMBERS]
_NEEDED = _COLUMNS[:-1]


def no_points() -> pd.DataFrame:
    """The columns alone."""
    return pd.DataFrame(columns=_COLUMNS)


def read_published(path: Path) -> pd.DataFrame:
    """`source`, `model`, `redshift`, `k` in h/Mpc, `boost`, and `error` or else NaN."""
    table = read_named_table(path, lambda name: name.lower() in _COLUMNS)
    if not table or not set(keys := [name.lower() for name in table.header]) >= set(_NEEDED):
        raise DGPError(f"{path}: no line heads the columns {', '.join(_NEEDED)}, and maybe error")
    if twice := [key for key in _COLUMNS if keys.count(key) > 1]:
        raise DGPError(f"{path}: the column {twice[0]} is there twice")
    if unread := [key for key in keys if key and key not in _COLUMNS]:
        note(f"{path}: these columns are not read: {', '.join(unread)}")
    points, read = [], table.reader([keys.index(key) for key in _NUMBERS if key in keys])
    for line, cells in table.rows.items():
        row = dict(zip(keys, cells, strict=True))
        try:
            numbers = [_number(key, read(row.get(key, ""))) for key in _NUMBERS]
            points.append([*(_name(key, row[key]) for key in _NAMES), *numbers])
        except DGPError as error:
            table.faults[line] = str(error)
    if table.faults:
        raise DGPError(f"{path}: line {min(table.faults)}: {table.faults[min(table.faults)]}")
    if not points:
        raise DGPError(f"{path}: there is no point below the header")
    return pd.DataFrame(points, columns=_COLUMNS)


def _name(key: str, cell: str) -> str:
    if not cell:
        raise DGPError(f"it has no {key}")
    return unicodedata.normalize("NFC", cell)


def _number(key: str, value: str | float) -> float:
    positive = key in ("k", "boost")
    if key == "error" and str(value).lower() in ("", "na", "nan"):
        return math.nan
    if isinstance(value, str) or not 0 <= value < math.inf or (positive and value == 0):
        least = "above 0" if positive else "from 0 up"
        raise DGPError(f"{key} must be a number {least}, got {value!r:.40}")
    return value
