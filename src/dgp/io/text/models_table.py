"""A study's table of models, as people and spreadsheets save it."""

import csv
import io
import re
import reprlib
import shlex
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dgp.config.errors import DGPError, note, warn
from dgp.io.files import UNREADABLE, read_text, write_text
from dgp.io.text.text_table import parse_cells
from dgp.theory.cosmology import Cosmology

MAX_MEGABYTES, MAX_NAME = 5, 200
DELIMITERS = ",;\t| "
_INVISIBLE = str.maketrans({"\ufeff": None, "\u200b": None, "\x1a": None})
_REMARKS = re.compile(r"#.*|(note|comment|remark|description)s?|unnamed: 0", re.I)  # not read
_BLANK, _NULL = ("", "na"), ("null", "none", "~")  # R writes NA for a blank
_FORMULA = re.compile(r"[=@]|[-+].*\w[(|!]")

Records = dict[int, list[str]]  # the cells of each row, by the line that it starts on


@dataclass(frozen=True)
class ModelRow:
    """`keys` has the cells that are not blank, with their values still unchecked."""

    line: int
    name: str
    keys: dict[str, Any]


def read_models(path: Path) -> list[ModelRow]:
    """The rows below the header, which has `name` and any keys of `cosmology`."""
    lines = read_lines(path)
    try:
        return _rows(lines)
    except (ValueError, csv.Error) as error:
        raise DGPError(f"{path}: {error}") from None


def read_lines(path: Path) -> list[str]:
    """Those of a small table that holds names."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers"):
        raise DGPError(f"{path} is a spreadsheet: save it as CSV")
    text = read_text(path, MAX_MEGABYTES)
    if UNREADABLE in read_text(path, MAX_MEGABYTES, guess=False):
        warn(f"{path} is not UTF-8, so its names are read as Western European")
    return io.StringIO(text.translate(_INVISIBLE), newline=None).readlines()


def write_models(path: Path, columns: Mapping[str, Sequence[Any]]) -> None:
    """Write a table that `read_models` reads."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([columns, *zip(*columns.values(), strict=True)])
    write_text(path, text.getvalue())


def _rows(lines: list[str]) -> list[ModelRow]:
    start, delimiter, header = _find_header(lines)
    records = records_below(lines, start, delimiter, header)
    if not records:
        raise DGPError(f"there is no model below the header on line {start}")
    name_at = [cell.lower() for cell in header].index("name")
    if not header[0]:  # the row numbers of pandas and R
        header[0] = "#" if all(re.fullmatch(r"\d*", row[0]) for row in records.values()) else ""
    read = [i for i, key in enumerate(header) if i != name_at and not _REMARKS.fullmatch(key)]
    for i in read:
        if not header[i] and (used := [at for at, row in records.items() if row[i]]):
            raise DGPError(f"line {used[0]}: column {i + 1} has a value, but no heading")
    read, header = [i for i in read if header[i]], [key.replace(" ", "_") for key in header]
    if len({header[i].lower() for i in read}) < len(read):
        raise DGPError(f"line {start}: a column is there twice")
    Cosmology._spelt(dict.fromkeys(header[i] for i in read))

    rows: dict[str, ModelRow] = {}
    for line, values in parse_cells({at: [records[at][i] for i in read] for at in records}).items():
        name = _checked_name(records[line][name_at], line)
        if name in rows:
            raise DGPError(f"the name {name!r} is on lines {rows[name].line} and {line}")
        keys = {
            header[i]: None if str(value).lower() in _NULL else value
            for i, value in zip(read, values, strict=True)
            if str(value).lower() not in _BLANK
        }
        rows[name] = ModelRow(line, name, keys)
    if name.lower() in ("total", "sum", "average", "mean"):
        warn(f"line {line} of the models, {name!r}, is taken for a model")
    return list(rows.values())


def _find_header(lines: list[str]) -> tuple[int, str, list[str]]:
    """The line, delimiter and cells that give `name` and the most keys. A title may come first."""
    keys, found = {key.lower() for key in Cosmology._names()}, []
    for number, line in enumerate(lines[:1000], 1):
        for delimiter in DELIMITERS if "name" in line.lower() else "":
            try:
                cells = split_cells(line.lstrip(" ").lstrip("#"), delimiter)
            except ValueError:  # a title with an apostrophe
                continue
            if "name" in (words := [cell.lower() for cell in cells]):
                merit = len(keys.intersection(words)), not line.lstrip().startswith("#")
                found.append((merit, number, delimiter, cells))
    if not found:
        raise DGPError("no line heads a column `name`. The header is such as: name,h0_rc,omega_m")
    return max(found, key=lambda each: each[0])[1:]


def split_cells(line: str, delimiter: str) -> list[str]:
    """The cells of a line, without their quotes and padding."""
    if delimiter == " ":
        words = shlex.shlex(line.replace("\xa0", " "), posix=True)
        words.whitespace_split, words.escape, words.commenters = True, "", ""
        return list(words)
    return _trimmed(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []))


def _trimmed(cells: list[str]) -> list[str]:
    return [" ".join(cell.split()) for cell in cells]


def records_below(lines: list[str], start: int, delimiter: str, header: list[str]) -> Records:
    """The rows after line `start`, each as wide as the header."""
    records, width, rest = {}, len(header), enumerate(lines[start:], start + 1)
    for number, line in rest:
        if line.lstrip(" ").startswith("#") or not line.strip(DELIMITERS + '\xa0\n"-=:+`'):
            if width > 1 and line.count(delimiter) == width - 1 and re.match(r" *#.*\d", line):
                note(f"line {number} of a table is a comment. If it is a row, quote its first cell")
            continue
        if delimiter != " ":  # a quoted cell may hold line breaks
            while re.search(rf'(^|[{delimiter}]) *"([^"]|"")*$', line) and line.count('"') % 2:
                if not (more := next(rest, (0, ""))[1]):
                    raise DGPError(f"line {number}: a quotation mark is never closed")
                line += more
        try:
            cells = split_cells(line, delimiter)
        except ValueError as error:
            raise DGPError(f"line {number}: {error}") from None
        # Editors trim trailing tabs. Any other missing cell could be from the middle of the row.
        if any(cells[width:]) or (any(header[len(cells) :]) and delimiter != "\t"):
            raise DGPError(
                f"line {number} has {len(cells)} cells, but the header has {width}: "
                f"{reprlib.repr(cells)}. Give every cell, and start a remark with #"
            )
        if cells[:width] != header:  # as where two tables were joined
            records[number] = (cells + [""] * width)[:width]
    return records


def _checked_name(cell: str, line: int) -> str:
    name = unicodedata.normalize("NFC", cell)
    if not name:
        raise DGPError(f"line {line} has no name")
    if len(name) > MAX_NAME or any(unicodedata.category(letter) == "Cc" for letter in name):
        raise DGPError(f"line {line}: a name is up to {MAX_NAME} printable characters")
    if _FORMULA.match(name):
        raise DGPError(
            f"line {line}: a spreadsheet that opens the results would run the name {name!r} as a "
            "formula. Start it with a letter or a digit"
        )
    return name
