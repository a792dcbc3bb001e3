"""CSV tables, with their format version, units and origin in leading `# key: JSON` lines."""

import csv
import json
from collections.abc import Mapping
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dgp.config.errors import DGPError
from dgp.io.columns import COLUMNS
from dgp.io.files import write_text
from dgp.version import __version__

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
# A model may be called 007, or NA.
_NAMES_AS_TEXT: Any = {"dtype": {"model": str}, "keep_default_na": False, "na_values": ""}


def write_table(
    path: Path,
    table: "pd.DataFrame",
    header: Mapping[str, Any],
    meanings: Mapping[str, str] = COLUMNS,
    *,
    digits: int = 9,
) -> None:
    """Write `table`. `header` says what it is and what made it, and `meanings` its columns."""
    entries = {"format_version": FORMAT_VERSION, "dgp_version": __version__, **header}
    entries |= {f"column {name}": meanings[name] for name in table.columns}
    lines = "".join(f"# {key}: {json.dumps(value)}\n" for key, value in entries.items())
    as_text = partial(table.to_csv, index=False, float_format=f"%.{digits}g", lineterminator="\n")
    if "#" in (rows := as_text()):  # outside quotes, a reader would take it for a comment
        rows = as_text(quoting=csv.QUOTE_NONNUMERIC)
    write_text(path, lines + rows)


def read_header(path: Path) -> dict[str, Any]:
    """The header of a table that `write_table` wrote, an entry for each line."""
    try:
        with path.open(encoding="utf-8") as file:
            lines = takewhile(lambda line: line.startswith("#"), file)
            pairs = (line[1:].strip().split(": ", 1) for line in lines)
            header = {key: json.loads(value) for key, value in pairs}
        version = int(header["format_version"])
    except (ValueError, KeyError, TypeError) as error:
        raise DGPError(f"{path} is damaged, or not a table of dgp-nbody") from error
    if version > FORMAT_VERSION:
        raise DGPError(f"{path} has table format {version}: it needs a newer dgp-nbody")
    return header


def read_table(path: Path) -> tuple["pd.DataFrame", dict[str, Any]]:
    """A table and its header."""
    import pandas as pd

    header = read_header(path)
    try:
        table = pd.read_csv(path, skiprows=len(header), **_NAMES_AS_TEXT)
    except ValueError as error:
        raise DGPError(f"{path} is damaged: {error}") from error
    return table if len(table) else table.astype(float), header
