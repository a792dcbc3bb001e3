"""The columns of a spectrum file by name, and what any of them must satisfy."""

from dataclasses import dataclass

import numpy as np

from dgp.config.arrays import Array
from dgp.config.errors import DGPError
from dgp.io.text.table_heading import Label, Unit
from dgp.io.text.text_table import TextTable

_MIN_ROWS = 4


@dataclass(frozen=True)
class Columns:
    """A table whose columns have names."""

    table: TextTable
    labels: list[Label]

    def __contains__(self, name: str) -> bool:
        return any(label.name == name for label in self.labels)

    def __getitem__(self, name: str) -> Array:
        return self.values(next(label for label in self.labels if label.name == name))

    def values(self, label: Label) -> Array:
        column = self.table.values[:, self.labels.index(label)]
        return label.log_base ** column.clip(-200, 200) if label.log_base else column

    @property
    def k_label(self) -> Label:
        return min((each for each in self.labels if each.is_k), key=lambda k: k.unit != Unit())


def checked(table: TextTable, k: Array, values: Array, name: str) -> tuple[Array, Array]:
    """Positive columns in the order of rising k, without repeated rows."""
    for label, column in ("k", k), (name, values):
        wrong = np.flatnonzero(~((column > 1e-100) & (column < 1e100)))
        if len(wrong):
            raise DGPError(
                f"line {table.lines[wrong[0]]}: {label} is {column[wrong[0]]:g}, "
                "but must be positive and finite"
            )
    fresh = np.concatenate([[True], (np.diff(k) != 0) | (np.diff(values) != 0)])
    k, values, lines = k[fresh], values[fresh], np.array(table.lines)[fresh]
    if len(k) < _MIN_ROWS:
        raise DGPError(f"it has {len(k)} distinct rows, and at least {_MIN_ROWS} are needed")
    direction = 1 if k[1] > k[0] else -1
    turns = np.flatnonzero(np.diff(np.log(k)) * direction <= 0)
    if len(turns):
        raise DGPError(
            f"line {lines[turns[0] + 1]}: k must rise or fall throughout. "
            "Are the columns swapped, or are there several spectra?"
        )
    return k[::direction], values[::direction]
