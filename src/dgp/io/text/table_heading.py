"""What the text above a spectrum's rows says: the names of its columns, and their units."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dgp.config.errors import DGPError
from dgp.io.text.header import LOGARITHM, column_names, numbered_names
from dgp.io.text.text_table import TextTable

# Matched after `_plain`, which leaves h^{-3} Mpc³ as h-3 mpc3. L stands for the length.
_VOLUMES = (
    r"[(\[] ?L/h ?[)\]] ?3|[(\[] ?h-1 ?L ?[)\]] ?3|[(\[] ?L ?h-1 ?[)\]] ?3|[(\[]h/L[)\]]-3"
    r"|\bh-3 ?L ?3|L ?3 ?(/ ?h ?3?|h-3|h ?3)\b|L[/ ]?h ?3|\(L\) ?3|L ?3"
)
_WAVENUMBERS = (
    r"[(\[]L/h[)\]]-1|[(\[]h-1 ?L[)\]]-1|1/\(L/h\)|\bh ?(/ ?L|L ?-1|per L|inv ?L)|L-1 ?h\b"
    r"|\b1 ?/ ?L|\(L\)-1|L ?-1|\b(per|inv) ?L|(?<=[(\[])/L|(?<=\bk )(h ?|1 )?L\b(?!/)"
)
_UNIT = re.compile(f"(?P<volume>{_VOLUMES})|{_WAVENUMBERS}".replace("L", "[kmg]pc"))
_MEGAPARSECS = {"kpc": 1e-3, "mpc": 1.0, "gpc": 1e3}
_AFTER_A_VALUE = re.compile(r"(?<![a-z\d])\d[\d.e+-]* ?[(\[]?$|km ?(/ ?s|s-1) ?$")
_HISTORY = re.compile(r"convert|multipl|divid|original|pivot")
_EPOCH = re.compile(r"(?<![a-z])(z|a(?= ?=)) ?=? ?(\d+(?:\.\d+)?)")
_K_NAME = re.compile(r"k|k/?h|wavenumbers?k?|kvals?|kvalues")


@dataclass(frozen=True)
class Unit:
    """A length: so many Mpc, or so many Mpc/h."""

    megaparsecs: float = 1.0
    over_h: bool = True

    def length(self, h: float) -> float:
        """In Mpc/h."""
        return self.megaparsecs * (1 if self.over_h else h)

    def __str__(self) -> str:
        name = {1e-3: "kpc", 1.0: "Mpc", 1e3: "Gpc"}[self.megaparsecs]
        return name + "/h" * self.over_h


@dataclass(frozen=True)
class Label:
    """A column's heading. `name` is in lower case, without spaces, underscores or arguments."""

    name: str
    unit: Unit | None = None
    log_base: float | None = None
    redshift: float | None = None

    @property
    def is_k(self) -> bool:
        return bool(_K_NAME.fullmatch(self.name))


def column_labels(table: TextTable, known: Callable[[str], object]) -> list[Label] | None:
    """The last heading that has k and a `known` name, or else that starts with k.

    Any other is a comment that happens to have a word for each column.
    """

    def merit(names: list[str]) -> int:
        labels = list(map(_label, names))
        if not any(label.is_k for label in labels):
            return 0
        return 2 if any(known(label.name) for label in labels) else labels[0].is_k

    lines = [_UNIT.sub(r"[\g<0>]", _plain(line)) for line in table.preamble]
    lines.append(" ".join(f"0:{name}" for line in lines for name in numbered_names(line)))
    names = column_names(table.values, lines, merit)
    return list(map(_label, names)) if names else None


def stated_unit(table: TextTable, *, volume: bool) -> Unit | None:
    """The length in the unit that any line of the header gives for P, or else for k."""
    units = {
        _unit(match)
        for line in (_plain(line).replace("_", " ") for line in table.preamble)
        if not _HISTORY.search(line)
        for match in _UNIT.finditer(line)
        if bool(match["volume"]) == volume and not _AFTER_A_VALUE.search(line[: match.start()])
    }
    if len(units) > 1:
        raise DGPError(
            f"its header gives {'P' if volume else 'k'} in both "
            f"{' and '.join(sorted(map(str, units)))}: head the columns 'k [unit]  P [unit]'"
        )
    return next(iter(units), None)


def _plain(line: str) -> str:
    line = unicodedata.normalize("NFKC", line).lower().replace("−", "-").replace("δ", "delta")
    line = re.sub(r"\^\((-?\d)\)", r"\1", line).replace("\\,", " ")
    line = re.sub(r"\\(math)?rm ?|\*\*|[\^{}$\\]", "", line)
    return re.sub(r"(?<=\S) ?[*·] ?(?=\S)", " ", line).strip().lstrip("#%!/ ")


def _unit(match: re.Match[str]) -> Unit:
    length = next(size for name, size in _MEGAPARSECS.items() if name in match[0])
    return Unit(length, "h" in match[0])


def _label(cell: str) -> Label:
    cell = cell.replace("_", " ").strip(" \t\"'")
    unit = _unit(match) if (match := _UNIT.search(cell)) else None
    cell = _UNIT.sub(" ", cell)
    redshift = None
    if (epoch := _EPOCH.search(cell)) and (epoch[1] == "z" or float(epoch[2])):
        redshift = float(epoch[2]) if epoch[1] == "z" else 1 / float(epoch[2]) - 1
    base = None
    if logarithm := LOGARITHM.match(cell):
        base = np.e if logarithm[1] == "ln" else 10.0
        cell = cell[logarithm.end() :].lstrip("([ ")
    # What is left in brackets is an argument, unless it says which spectrum this is.
    cell = re.sub(r"[(\[]((non.?)?lin(ear)?|total|cb)[)\]]", r"\1", _EPOCH.sub("", cell))
    name = re.sub(r"\b(in|at)\b|[\s)\],;]", "", re.split(r"[(\[]", cell)[0] + _suffix(cell))
    if name in ("k/h", "kh"):
        unit = Unit(unit.megaparsecs if unit else 1.0)
    return Label(name.rstrip("/"), unit, base, redshift)


def _suffix(cell: str) -> str:
    """The `nl` of `P(k) nl`."""
    match = re.search(r"[(\[].*[)\]]([a-z -]*)$", cell)
    return match[1] if match else ""
