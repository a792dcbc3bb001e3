"""A user's file of a, E, b, g and I, as `cosmology.table` takes it."""

import re
from pathlib import Path

from dgp.config.arrays import Array
from dgp.config.errors import DGPError, note
from dgp.io.files import read_text
from dgp.io.text.text_table import TextTable, parse_table
from dgp.theory.models.table import COLUMNS, as_text

MAX_MEGABYTES = 20
_NAMES = [name.lower() for name in COLUMNS]
_SYNONYMS = {"h/h0": "e", "scalefactor": "a", "redshift": "z"}


def read_couplings(path: Path) -> str:
    """The checked table. Columns go by the names above them, or else in the order a, E, b, g, I."""
    text = read_text(path, MAX_MEGABYTES)
    try:
        columns = _columns(parse_table(text))
        if unread := [name for name in columns if name not in (*_NAMES, "z", "")]:
            note(f"{path}: these columns are not read: {', '.join(unread)}")
        return str(as_text(columns))
    except DGPError as error:
        raise DGPError(f"{path}: {error}") from None


def _headings(line: str) -> list[str]:
    """The names in a line, without numbers as in `2:E`, arguments as in `E(a)`, or units."""
    line = re.sub(r"^[\s\"']*[#%!/]*\s*(columns?\s*[:=])?", "", line.lower())
    line = re.sub(r"\([^)]*\)|\[[^\]]*\]|\b\d+\s*:|=\s*[^\s,;|]+|[_$\"']", "", line)
    words = re.findall(r"[^\s,;|]+", line.replace("scale factor", "a"))
    return [_SYNONYMS.get(word, word) for word in words]


def _columns(table: TextTable) -> dict[str, Array]:
    width = table.values.shape[1]
    indexed = (table.values[:, 0] == table.values[:, 0].round()).all()  # as pandas writes it
    for line in reversed(table.preamble):
        names = _headings(line)
        known = [name for name in names if name in (*_NAMES, "z")]
        if len(set(known)) < 3:
            continue
        names = [""] * bool(indexed and len(names) == width - 1) + names
        if len(names) == width and len(set(known)) == len(known):
            return dict(zip(names, table.values.T, strict=True))
        if known != _NAMES[:width]:  # or else it is a sentence that gives the usual order
            raise DGPError(f"the heading {line.strip()!r:.80} does not name its {width} columns")
    if width not in (4, 5):
        raise DGPError(f"it has {width} columns and no names: head them a, E, b, g, and maybe I")
    return dict(zip(_NAMES, table.values.T, strict=False))
