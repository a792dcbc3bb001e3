"""A user's table of published boosts, which a study draws over its own."""

import csv
import math
import unicodedata
from contextlib import suppress
from pathlib import Path

import pandas as pd

from dgp.config.errors import DGPError, note
from dgp.io.text.models_table import DELIMITERS, read_lines, records_below, split_cells
from dgp.io.text.text_table import parse_cells

_NAMES, _NUMBERS = ["source", "model"], ["redshift", "k", "boost", "error"]
_COLUMNS = [*_NAMES, *_NUMBERS]
_NEEDED = _COLUMNS[:-1]


def no_points() -> pd.DataFrame:
    """The columns alone."""
    return pd.DataFrame(columns=_COLUMNS)


def read_published(path: Path) -> pd.DataFrame:
    """`source`, `model`, `redshift`, `k` in h/Mpc, `boost`, and `error` or else NaN."""
    lines = read_lines(path)
    try:
        start, delimiter, header = _find_header(lines)
        records = records_below(lines, start, delimiter, header)
        if not records:
            raise DGPError(f"there is no point below the header on line {start}")
        keys = [cell.lower() for cell in header]
        if twice := [key for key in _COLUMNS if keys.count(key) > 1]:
            raise DGPError(f"line {start}: the column {twice[0]} is there twice")
        if unread := [key for key in keys if key and key not in _COLUMNS]:
            note(f"{path}: these columns are not read: {', '.join(unread)}")
        rows = {at: dict(zip(keys, cells, strict=True)) for at, cells in records.items()}
        values = parse_cells({at: [rows[at].get(key, "") for key in _NUMBERS] for at in rows})
        points = [[*_names(rows[at], at), *_numbers(values[at], at)] for at in rows]
    except (ValueError, csv.Error) as error:
        raise DGPError(f"{path}: {error}") from None
    return pd.DataFrame(points, columns=_COLUMNS)


def _find_header(lines: list[str]) -> tuple[int, str, list[str]]:
    for number, line in enumerate(lines[:1000], 1):
        for delimiter in DELIMITERS:
            with suppress(ValueError):  # a title with an apostrophe
                cells = split_cells(line.lstrip(" #"), delimiter)
                if {cell.lower() for cell in cells}.issuperset(_NEEDED):
                    return number, delimiter, cells
    raise DGPError(f"no line heads the columns {', '.join(_NEEDED)}, and maybe error")


def _names(row: dict[str, str], line: int) -> list[str]:
    if blank := [key for key in _NAMES if not row[key]]:
        raise DGPError(f"line {line} has no {blank[0]}")
    return [unicodedata.normalize("NFC", row[key]) for key in _NAMES]


def _numbers(values: list[str | float], line: int) -> list[float]:
    numbers = []
    for key, value in zip(_NUMBERS, values, strict=True):
        positive = key in ("k", "boost")
        if key == "error" and str(value).lower() in ("", "na", "nan"):
            value = math.nan
        elif isinstance(value, str) or not 0 <= value < math.inf or (positive and value == 0):
            least = "above 0" if positive else "from 0 up"
            raise DGPError(f"line {line}: {key} must be a number {least}, got {value!r:.40}")
        numbers.append(value)
    return numbers
