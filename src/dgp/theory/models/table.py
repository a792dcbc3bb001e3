"""Any Vainshtein model, from a table of a, E, b, g and I, and of Σ in the column `lensing`.

A cosmology keeps the table's values as one short text of our own making. So it stays hashable, goes
into JSON, and names its runs by the numbers alone.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from dgp.config.arguments import as_floats
from dgp.config.arrays import Array, Values
from dgp.config.cosmology import Parameters
from dgp.config.errors import DGPError, note, warn_once
from dgp.theory.models.base import GravityModel
from dgp.theory.radiation import radiation_density

COLUMNS = "a", "E", "b", "g", "I", "lensing"
MIN_ROWS, MAX_ROWS = 10, 200  # a longer table is thinned: it goes into every file and command
_HEADINGS = tuple(",".join(COLUMNS[:width]) + "\n" for width in (5, 6))
_EARLIEST = 1e-3 / 1.1  # a little before the first possible start
_ACCURACY = 1e-3
_EARLY_ACCURACY = 0.01  # of E² against ΛCDM's, in the first row
_LEAST_COUPLING = 1e-8  # screens nothing, but can be divided by


class _Curves:
    """Smooth functions of ln a through the rows: a spline for E, and no overshoot for the rest."""

    def __init__(self, rows: Array) -> None:
        from scipy.interpolate import CubicSpline, PchipInterpolator

        self.rows, log_a = rows, np.log(rows[:, 0])
        self.log_expansion = CubicSpline(log_a, np.log(rows[:, 1]))
        self.couplings = PchipInterpolator(log_a, rows[:, 2:])

    def misfit(self, rows: Array) -> tuple[float, str]:
        """The worst error at other rows, in b and I and as a share of E and g, and where it is."""
        log_a = np.log(rows[:, 0])
        errors = np.column_stack(
            [self.log_expansion(log_a) - np.log(rows[:, 1]), self.couplings(log_a) - rows[:, 2:]]
        )
        errors[:, 2] /= max(rows[:, 3].max(), _LEAST_COUPLING)
        row, column = np.unravel_index(np.abs(errors).argmax(), errors.shape)
        return float(np.abs(errors).max()), f"{COLUMNS[column + 1]} near a = {rows[row, 0]:.3g}"


@lru_cache(maxsize=256)
def _curves(text: str) -> _Curves:
    return _Curves(_rows(text))


def _rows(text: str) -> Array:
    return np.loadtxt(text.splitlines()[1:], delimiter=",", ndmin=2)


def _stacked(columns: Mapping[Any, Any]) -> Array:
    """The rows by rising a, from named columns. z may stand for a, and I is 1 unless given."""
    named = {str(name).strip().lower(): columns[name] for name in columns}
    if "a" not in named and "z" in named:
        with np.errstate(divide="ignore"):
            named["a"] = 1 / (1 + as_floats(named["z"], "values of z").astype(float))
    if missing := [name for name in COLUMNS[:4] if name.lower() not in named]:
        raise DGPError(f"it has no column {missing[0]}: it needs a (or z), E, b, g, and may have I")
    named.setdefault("i", np.ones(np.shape(named["a"])))
    given = [name for name in COLUMNS if name.lower() in named]
    values = [as_floats(named[name.lower()], f"values of {name}") for name in given]
    if len({column.shape for column in values}) > 1 or values[0].ndim != 1:
        raise DGPError("its columns must be lists of one length")
    rows = np.column_stack(values).astype(float)
    return rows[::-1] if len(rows) and rows[0, 0] > rows[-1, 0] else rows


def _check_physical(rows: Array) -> None:
    if len(rows) < MIN_ROWS:
        raise DGPError(f"it is too short: it has {len(rows)} rows, and needs {MIN_ROWS} or more")
    a, expansion, fifth, coupling, newtonian = rows.T[:5]
    for bad, complaint in (
        (a <= 0, "a must be above 0 (a column of redshifts must be headed z)"),
        (np.diff(a, prepend=0) <= 1e-9 * a, "a must rise, or fall, from row to row"),
        (expansion <= 0, "E must be above 0"),
        (coupling < 0, "g must not be negative, or halos have no real solution"),
        ((newtonian <= 0) | (newtonian + fifth <= 0), "gravity must attract: I and I + b above 0"),
    ):
        if bad.any():
            raise DGPError(f"at a = {a[bad][0]:.6g}: {complaint}")
    if a[-1] < 1 - 1e-6 or np.count_nonzero(a < 1 + 1e-6) < MIN_ROWS:
        raise DGPError(
            f"it is too short: it runs from a = {a[0]:.6g} to {a[-1]:.6g}, and needs "
            f"{MIN_ROWS} rows or more from the start of the runs to a = 1"
        )


def _without_radiation(rows: Array) -> Array:
    """Its Ω_r becomes vacuum energy, so that E stays 1 today. The radiation era is cut off."""
    first = max(np.searchsorted(rows[:, 0], _EARLIEST) - 1, 0)
    later = rows[min(first, len(rows) - MIN_ROWS) :].copy()
    a, expansion = later[:, :2].T
    if not (omega_r := radiation_density(a, expansion)):
        return rows
    note(f"cosmology.table has radiation in E, with Ω_r = {omega_r:.2g}, which is taken out")
    later[:, 1] = np.sqrt(np.maximum(expansion**2 - omega_r * (a**-4 - 1), 0))
    _check_physical(later)
    return later


def _thinned(rows: Array) -> Array:
    """At most MAX_ROWS, closer at late times, and few from the future."""
    rows = rows[: np.searchsorted(rows[:, 0], 1 + 1e-6) + 2]
    if len(rows) <= MAX_ROWS:
        return rows
    clock = np.log(rows[:, 0]) + 8 * np.sqrt(rows[:, 0])
    wanted = np.interp(np.linspace(clock[0], clock[-1], MAX_ROWS), clock, np.arange(len(rows)))
    kept = rows[np.unique(np.floor(wanted + 0.499).astype(int))]  # not 0.5, which is often a tie
    error, place = _Curves(kept).misfit(rows)
    if error > _ACCURACY:
        raise DGPError(f"{place} is too rough or too sudden for the {MAX_ROWS} rows that are kept")
    return kept


def as_text(table: Any) -> Any:
    """The checked text that a cosmology keeps, from a DataFrame or a dictionary of columns."""
    if table is None:
        return None
    if isinstance(table, str) and table.startswith(_HEADINGS):
        return _checked_again(table)
    if not hasattr(table, "keys"):
        raise DGPError(
            "expected a DataFrame or a dictionary of columns; a file is named in a config, "
            "which dgp.load_config reads"
        )
    rows = _stacked(table)
    _check_physical(rows)
    return _text(_without_radiation(rows))


def _text(rows: Array) -> str:
    rows = _thinned(rows)
    if abs((today := np.exp(_Curves(rows).log_expansion(0.0))) - 1) > _ACCURACY:
        raise DGPError(f"E is H/H0, so it must be 1 at a = 1, and is {today:.6g}")
    # Interpolation is of third order, so twice the rows have an eighth of the error.
    error, place = _Curves(rows[np.unique([*range(0, len(rows), 2), len(rows) - 1])]).misfit(rows)
    if error / 8 > _ACCURACY:
        warn_once(f"cosmology.table has too few rows to fix {place} to {_ACCURACY:g}")
    lines = (",".join(f"{x + 0.0:.10g}" for x in row) + "\n" for row in rows)
    return _HEADINGS[rows.shape[1] - 5] + "".join(lines)


@lru_cache(maxsize=256)
def _checked_again(text: str) -> str:
    """E stays as it is, since a stored run was made with it."""
    rows = _stacked(dict(zip(COLUMNS, _rows(text).T, strict=False)))
    _check_physical(rows)
    return _text(rows)


class TabulatedModel(GravityModel):
    """Before the first row, each departure from ΛCDM fades as a power of a, and g stays."""

    name, label, standard_label = "table", "tabulated model", "GR"

    @property
    def _curves(self) -> _Curves:
        return _curves(self.cosmology.table)

    def background(self) -> Parameters:
        a, expansion = self._curves.rows[:, :2].T
        table = _text(_stacked({"a": a, "E": expansion, "b": 0 * a, "g": 0 * a}))
        return self.cosmology.model_copy(update={"table": table})

    def check(self) -> None:
        """Refuse a table that does not start from the early universe that the spectra assume."""
        a, expansion = self._curves.rows[0, :2]
        if abs((expansion / super().expansion(a)) ** 2 - 1) > _EARLY_ACCURACY:
            raise DGPError(
                f"the table starts with E²a³ = {expansion**2 * a**3:.4g} at a = {a:.3g}, but "
                f"omega_m is {self.cosmology.omega_m:g}. It must start within "
                f"{_EARLY_ACCURACY:.0%} of ΛCDM, with that omega_m"
            )

    def check_start(self, a: float) -> None:
        if (first := self._curves.rows[0, 0]) > a * (1 + 1e-6):
            raise DGPError(
                f"cosmology.table is too short: it starts at a = {first:.6g}, "
                f"and is needed from a = {a:.6g} (z = {1 / a - 1:.6g})"
            )

    def expansion(self, a: Values) -> Values:
        inside, before = self._split(a)
        excess, power = self._early_expansion()
        lcdm = super().expansion(a) / super().expansion(np.exp(inside))
        fading = excess * np.expm1(power * before)
        return lcdm * np.exp(self._curves.log_expansion(inside) + fading)

    def expansion_slope(self, a: Values) -> Values:
        inside, before = self._split(a)
        excess, power = self._early_expansion()
        early = GravityModel(self.cosmology).expansion_slope(a)
        early = early + excess * power * np.exp(power * before)
        return np.where(before < 0, early, self._curves.log_expansion(inside, 1))[()]

    def newtonian(self, a: Values) -> Values:
        return 1 + self._fading(a, "I", 1.0)

    def fifth_force(self, a: Values) -> Values:
        return self._fading(a, "b", 0.0)

    def coupling(self, a: Values) -> Values:
        return np.maximum(self._curves.couplings(self._split(a)[0])[..., 1], _LEAST_COUPLING)

    def lensing(self, a: Values) -> Values | None:
        if self._curves.rows.shape[1] < len(COLUMNS):
            return None if self._curves.rows[:, 2].any() else 0.0
        return self._fading(a, "lensing", 1.0) - self._fading(a, "I", 1.0)

    def _split(self, a: Values) -> tuple[Values, Values]:
        """ln a within the table, and how far it lies before the first row."""
        first, last = self._curves.rows[[0, -1], 0]
        if np.max(a) > last * (1 + 1e-4):
            raise DGPError(f"cosmology.table ends at a = {last:.6g}, before a = {np.max(a):.6g}")
        return np.log(np.maximum(a, first)), np.log(np.minimum(a / first, 1))

    def _fading(self, a: Values, name: str, usual: float) -> Values:
        column, (inside, before) = COLUMNS.index(name), self._split(a)
        power = self._power(self._curves.rows[:2, column] - usual)
        return (self._curves.couplings(inside)[..., column - 2] - usual) * np.exp(power * before)

    def _early_expansion(self) -> tuple[float, float]:
        """ln(E/E_ΛCDM) in the first row, and the power that it fades with."""
        a, expansion = self._curves.rows[:2, :2].T
        excess = np.log(expansion / super().expansion(a))
        return excess[0], self._power(excess)

    def _power(self, departures: Array) -> float:
        """That of the first two rows, but from 1 to 6."""
        (first, second), (a, after) = departures, self._curves.rows[:2, 0]
        if first * second <= 0:
            return 1.0
        return float(min(max(np.log(second / first) / np.log(after / a), 1), 6))
