"""A user's file of a, E, b, g and I, as `cosmology.table` takes it, or Hi-COLA's two."""

import re
from pathlib import Path

import numpy as np

from dgp.config.arrays import Array
from dgp.config.errors import DGPError, errors_in, note
from dgp.io.files import read_text
from dgp.io.text.header import column_names
from dgp.io.text.text_table import TextTable, parse_table
from dgp.theory.models.table import COLUMNS, as_text

MAX_MEGABYTES = 20
_NAMES = [name.lower() for name in COLUMNS]
_HI_COLA = re.compile(r"(.*_)(?:expansion|force)((?:_\d+)?\.txt)")
_SYNONYMS = {"h/h0": "e", "scalefactor": "a", "redshift": "z"}


def read_couplings(path: Path) -> str:
    """The checked table. Columns go by the names above them, or else in the order a, E, b, g, I."""
    text = read_text(path, MAX_MEGABYTES)
    with errors_in(path):
        table = parse_table(text)
        columns = _hi_cola(path, table) or _columns(table)
        if unread := [name for name in columns if name not in (*_NAMES, "z", "")]:
            note(f"{path}: these columns are not read: {', '.join(unread)}")
        return str(as_text(columns))


def _hi_cola(path: Path, table: TextTable) -> dict[str, Array] | None:
    """The columns of its two files, which have no headings, if `path` is either of them.

    Its force is I [1 + 2β/(1 + √(1 + χ))] times Newton's, so b = I β and g = (3/8) χ/δ.
    """
    width = table.values.shape[1]
    if not (match := _HI_COLA.fullmatch(path.name)) or table.preamble or width > 4:
        return None
    pair = [path.with_name(f"{match[1]}{kind}{match[2]}") for kind in ("expansion", "force")]
    if width == 4 and not all(each.is_file() for each in pair):
        return None  # it may be a, E, b and g, by such a name
    expansion, force = (parse_table(read_text(each, MAX_MEGABYTES)).values.T for each in pair)
    if (
        len(expansion) != 3
        or len(force) not in (3, 4)
        or not np.array_equal(expansion[0], force[0])
    ):
        raise DGPError(
            f"Hi-COLA's {pair[0].name} must have a, E and E'/E, and {pair[1].name} the same a, "
            "chi/delta, the coupling and maybe G_G4/G_N"
        )
    note(
        f"{pair[0]} and {pair[1].name} are read as Hi-COLA's, of a model with Vainshtein screening"
    )
    unscreened = force[3] if len(force) == 4 else np.ones_like(force[0])
    fifth, coupling = unscreened * force[2], 3 / 8 * force[1]
    return {"a": force[0], "e": expansion[1], "b": fifth, "g": coupling, "i": unscreened}


def _plain(line: str) -> str:
    """Without numbers as in `2:E`, arguments as in `E(a)`, or units, and with our own names."""
    line = re.sub(r"^[\s\"']*[#%!/]*\s*(columns?\s*[:=])?", "", line.lower())
    line = re.sub(r"\([^)]*\)|\[[^\]]*\]|\b\d+\s*:|=\s*[^\s,;|]+|[_$\"']", "", line)
    line = re.sub("[,;|]", "\t", line.replace("scale factor", "a"))
    return re.sub(r"\S+", lambda word: _SYNONYMS.get(word[0], word[0]), line)


def _known(names: list[str]) -> list[str]:
    return [name for name in names if name in (*_NAMES, "z")]


def _columns(table: TextTable) -> dict[str, Array]:
    width = table.values.shape[1]
    for line in reversed(table.preamble):
        if len(set(known := _known(_plain(line).split()))) < 3:
            continue
        names = column_names(table.values, [_plain(line)], lambda names: len(_known(names)))
        if names and _known(names) == known and len(set(known)) == len(known):
            return dict(zip(names, table.values.T, strict=True))
        if known != _NAMES[:width]:  # or else it is a sentence that gives the usual order
            raise DGPError(f"the heading {line.strip()!r:.80} does not name its {width} columns")
    if width not in (4, 5):
        raise DGPError(f"it has {width} columns and no names: head them a, E, b, g, and maybe I")
    return dict(zip(_NAMES, table.values.T, strict=False))
