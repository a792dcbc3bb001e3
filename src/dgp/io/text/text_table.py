"""Tables of numbers as people and spreadsheets save them."""

import csv
import re
import reprlib
import statistics
import unicodedata
from dataclasses import dataclass

import numpy as np

from dgp.config.arrays import Array
from dgp.config.errors import DGPError

_LOOKALIKES = str.maketrans(
    {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\ufeff": None, "\u200b": None, "\x1a": None}
)
_COMMENT = re.compile(r"#|%|!|//")
# A spreadsheet's error value is a damaged number, so it must not pass for a comment.
_CELL_ERROR = re.compile(r"#(N/A\b|NAME\?)|#(DIV/0|NULL|NUM|REF|VALUE)!")
_NUMERIC = re.compile(r"[-+]?([.,]?\d[\d.,]*([ed]?[-+]\d+|[ed]\d+)?|nan|inf)", re.I)
_FORTRAN_EXPONENT = re.compile(r"d|(?<=[\d.])(?=[-+])", re.I)  # 1.5D-03, and 1.5-103
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{mark}\d*)?")
    for mark, group in (".,", ",.")
}
_MAX_LINE = 10_000


@dataclass(frozen=True)
class TextTable:
    """The rows, the line that each is on, and the text above the first."""

    values: Array
    lines: list[int]
    preamble: list[str]


def parse_table(text: str) -> TextTable:
    """Read columns set apart by spaces, tabs, commas or semicolons, with either decimal mark.

    A column that holds text, and never a number, comes back as NaN.
    """
    lines = text.translate(_LOOKALIKES).splitlines()
    for number, line in enumerate(lines, 1):
        if len(line) > _MAX_LINE:
            raise DGPError(f"line {number} is longer than the limit of {_MAX_LINE} characters")
    try:
        return _parse_numbers(lines)
    except DGPError:
        for delimiter in "\t;|, ":
            if blanked := _blank_text_columns(lines, delimiter):
                return _parse_numbers(blanked)
        raise


def parse_cells(rows: dict[int, list[str]]) -> dict[int, list[str | float]]:
    """The cells of each numbered line, with numbers for those that are.

    Each has its own decimal mark, but 1.200 and 1,200 are read only if no other number differs.
    """

    def mark_of(cell: str) -> str:
        return "," if cell.rfind(",") > cell.rfind(".") else "."

    def doubtful(cell: str) -> bool:
        return bool(_GROUPED["." if mark_of(cell) == "," else ","].fullmatch(cell))

    plain = {at: [cell.translate(_LOOKALIKES) for cell in cells] for at, cells in rows.items()}
    numbers = (cell for cells in plain.values() for cell in cells if _NUMERIC.fullmatch(cell))
    marks = {mark_of(cell) for cell in numbers if mark_of(cell) in cell and not doubtful(cell)}

    def number(cell: str, at: int) -> float:
        if doubtful(cell) and (marks or {"."}) != {mark_of(cell)}:
            raise DGPError(f"line {at}: is {cell} in thousands? Write only points as decimal marks")
        return _to_float(cell, mark_of(cell), at)

    return {
        at: [
            number(text, at) if _NUMERIC.fullmatch(text) else cell
            for cell, text in zip(cells, plain[at], strict=True)
        ]
        for at, cells in rows.items()
    }


def _uncommented(line: str) -> str:
    return _COMMENT.split(_CELL_ERROR.sub(r"\1\2", line), maxsplit=1)[0]


def _blank_text_columns(lines: list[str], delimiter: str) -> list[str] | None:
    """The lines with nan for each cell of a text column, if this delimiter shows there is one."""
    rows = {}
    for at, line in enumerate(lines):
        line = " ".join(line.split()) if delimiter == " " else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        cells = [cell.strip() for cell in cells]
        if _uncommented(line).strip() and sum(map(bool, map(_NUMERIC.fullmatch, cells))) >= 2:
            rows[at] = cells
    width = statistics.mode(map(len, rows.values())) if rows else 0
    rows = {at: cells for at, cells in rows.items() if len(cells) == width}
    columns = zip(*rows.values(), strict=True)
    is_text = [not any(map(_NUMERIC.fullmatch, column)) for column in columns]
    if len(rows) < 2 or not any(is_text):
        return None
    lines = lines.copy()
    for at, cells in rows.items():
        lines[at] = "\t".join("nan" if is_text[i] else cell for i, cell in enumerate(cells))
    return lines


def _parse_numbers(lines: list[str]) -> TextTable:
    preamble: list[str] = []
    rows: dict[int, list[str]] = {}
    above: tuple[int, list[str]] = 0, []
    for number, line in enumerate(lines, 1):
        fields = _split(_uncommented(line).strip())
        if not rows and len(fields) > 1 and fields == list(map(str, range(len(fields)))):
            continue  # how pandas heads columns that have no names
        words = [field for field in fields if not _NUMERIC.fullmatch(field)]
        if not rows and (words or len(fields) < 2):
            preamble += [line] if line.strip(' \t,;"#-=') else []
            above = (number, fields) if fields else above
        elif words:
            raise DGPError(f"line {number}: {reprlib.repr(words[0])} is not a number")
        elif fields:
            rows[number] = fields
    if not rows:
        last = f": line {above[0]} holds {reprlib.repr(above[1])}" if above[1] else ""
        raise DGPError(f"it has no rows of two or more numbers and nothing else{last}")

    mark, width = _decimal_mark(rows), len(next(iter(rows.values())))
    if len(above[1]) <= width and any(map(_is_measurement, above[1])):
        raise DGPError(
            f"line {above[0]}: {reprlib.repr(above[1])} is not a whole row of numbers. "
            "Mend it, or start it with # if it is a title"
        )
    values = []
    for number, fields in rows.items():
        if len(fields) != width:
            raise DGPError(
                f"line {number} has {len(fields)} columns, but the first row has {width}"
            )
        values.append([_to_float(field, mark, number) for field in fields])
    return TextTable(np.array(values), list(rows), preamble)


def _is_measurement(field: str) -> bool:
    """Whether it is a number, but not a whole one as in a title's year or a count of rows."""
    plain = unicodedata.normalize("NFKC", field)
    return bool(_NUMERIC.fullmatch(plain)) and not plain.isdecimal()


def _split(line: str) -> list[str]:
    if '"' in line and not re.search(r"[;\t]", line):
        delimiter = "," if re.search(r'"\s*,|,\s*"', line) else " "
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    elif re.search(r"[;\t|]|[^\s,]\s+[^\s,]", line):
        cells = re.split(r",?[\s;|]+", line)  # a comma inside a cell is then part of its number
    else:
        cells = line.split(",")
    return [field for cell in cells if (field := cell.strip(" \t\"',"))]


def _decimal_mark(rows: dict[int, list[str]]) -> str:
    """The mark of the first number that can be read in one way only: 1,234 cannot."""
    doubtful = None
    for number, fields in rows.items():
        for field in fields:
            at = max(field.rfind("."), field.rfind(","))
            if at < 0:
                continue
            other = "," if field[at] == "." else "."
            if not _GROUPED[other].fullmatch(field):
                return field[at]
            if field[at] == ",":
                doubtful = doubtful or f"line {number}: is the comma in {field} a decimal mark?"
    if doubtful:
        raise DGPError(f"{doubtful} Write decimal points, and no thousands separators")
    return "."


def _to_float(field: str, mark: str, number: int) -> float:
    other = "," if mark == "." else "."
    plain = field.replace(other, "") if _GROUPED[mark].fullmatch(field) else field
    if other in plain or plain.count(mark) > 1:
        raise DGPError(
            f"line {number}: cannot read {field} in a file whose decimal mark is '{mark}'"
        )
    return float(_FORTRAN_EXPONENT.sub("e", plain.replace(mark, ".")))
