"""Which line of a table names its columns, and how it divides into those names."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from dgp.config.arrays import Array
from dgp.io.text.cells import DELIMITERS, split_cells

_NUMBERED = re.compile(r"(?:^|[\s,;\"#])(?:col(?:umn)?\.? ?)?\d+ ?:")
LOGARITHM = re.compile(r"^(log ?10|log|lg|ln) ?")


def find_header(
    lines: Iterable[tuple[int, str]], merit: Callable[[list[str]], Any]
) -> tuple[int, list[str]] | None:
    """The number and names of the first line with the most merit, if one has any."""
    found = ((merit(names), at, names) for at, line in lines for names in _divisions(line))
    best = max((each for each in found if each[0]), key=lambda each: each[0], default=None)
    return best and best[1:]


def column_names(
    values: Array, preamble: list[str], merit: Callable[[list[str]], int]
) -> list[str] | None:
    """The last of the best lines that name each column of these numbers. An index needs no name."""
    width, first = values.shape[1], values[:, 0]
    indexed = width > 2 and bool((first == first.round()).all())

    def whole(names: list[str]) -> list[str]:
        return [""] * (indexed and len(names) == width - 1) + names

    lines = enumerate(reversed(preamble))
    found = find_header(lines, lambda names: len(whole(names)) == width and merit(whole(names)))
    return whole(found[1]) if found else None


def numbered_names(line: str) -> list[str]:
    """Those of `1:k  2:P`, as CLASS has them."""
    return [cell.strip(' ,;"') for cell in _NUMBERED.split(line)[1:]]


def _divisions(line: str) -> Iterator[list[str]]:
    yield numbered_names(line)
    line = re.sub(r"(?i)^ *[#%!]*( #)* *((columns?|fields) ?: *)?", "", line.rstrip("\n"))
    line = re.sub(r",(?=[^(),]*\))", " ", line)  # the comma in P(k,z) divides nothing
    for delimiter in DELIMITERS.strip(" "):
        yield (cells := split_cells(line, delimiter))
        yield [cell for cell in cells if cell]
    yield re.split(r"\s{2,}(?![\s(\[])", line.strip())
    yield _words(line)


def _words(line: str) -> list[str]:
    """Split at spaces, but keep a name with its unit, its arguments and a `log` before it."""
    cells: list[str] = []
    depth = 0
    for word in split_cells(line, " "):
        joined = depth > 0 or word.startswith(("(", "[")) or word == "in"
        if cells and (joined or LOGARITHM.fullmatch(cells[-1])):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
        depth += sum(map(word.count, "([")) - sum(map(word.count, ")]"))
    return cells
