"""Users' linear spectra: CAMB and CLASS output, N-GenIC's table, or any table of k and P(k)."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from dgp.config.arrays import Array
from dgp.config.errors import DGPError, errors_in
from dgp.io.files import read_text
from dgp.io.text.spectrum_columns import Columns, checked
from dgp.io.text.table_heading import Label, Unit, column_labels, stated_unit
from dgp.io.text.text_table import TextTable, parse_table
from dgp.io.text.transfer_files import read_transfer
from dgp.theory.cosmology import Cosmology
from dgp.theory.spectra import Spectrum
from dgp.theory.tabulated import Tabulated

MAX_MEGABYTES = 16

_CLASS_REDSHIFT = re.compile(r"at redshift z\s*=\s*(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)", re.I)
_TOTAL, _COLD = r"d?tot(al)?|matter|mm?", r"cb|bc|cdm\+?b|nonu|cold"
_COLD_FILE = re.compile(r"p_?k?_cb(?![a-z])", re.I)
_QUALIFIERS = rf"(l|lin|linear|{_TOTAL}|{_COLD})*"
_DIMENSIONLESS = re.compile(r"delta(2|sq(uared)?)|k3pk?/?(2pi2)?|d2")
_POWER = re.compile(
    rf"{_QUALIFIERS}(pk?|pofk|power(spectrum)?(pk?)?|{_DIMENSIONLESS.pattern}){_QUALIFIERS}k?"
)
_NON_LINEAR = re.compile(r"(?<!o)nl|non-?lin|halofit|hmcode")
_TRANSFER = re.compile(r"tk?|transfer(function)?|delta")
_QUANTITY = re.compile(
    rf"{_POWER.pattern}|{_TRANSFER.pattern}|p.*({_NON_LINEAR.pattern}).*|d?cdm|dm|dtot|-tcdm/k2"
)
_CAMB_COLUMNS = "k", "cdm", "baryon", "photon", "nu", "massnu", "total", "nonu"


def read_spectrum(path: Path, cosmology: Cosmology, redshift: float | None = None) -> Tabulated:
    """The spectrum in a file, at `redshift`, or else at the one that it states, or else at 0."""
    text = read_text(path, MAX_MEGABYTES)
    with errors_in(path):
        table = _interpret(parse_table(text), cosmology, redshift)
    # CLASS heads pk.dat and pk_cb.dat alike.
    if cosmology.m_nu and table.massive_neutrinos is None and _COLD_FILE.search(path.name):
        return replace(table, cold=True)
    return table


def _interpret(table: TextTable, cosmology: Cosmology, given: float | None) -> Tabulated:
    columns = Columns(table, _named(table) or _unnamed(table))
    if match := _CLASS_REDSHIFT.search("\n".join(table.preamble)):
        given = _chosen_redshift({float(match[1].replace(",", "."))}, given)
    for name in ("z", "redshift"):
        if name in columns:
            given = _chosen_redshift(set(columns[name].tolist()), given)
            rows = np.flatnonzero(columns[name] == given)
            table = replace(table, values=table.values[rows], lines=[table.lines[i] for i in rows])
            columns = replace(columns, table=table)

    powers = [label for label in columns.labels if _POWER.fullmatch(label.name)]
    if epochs := {label.redshift for label in powers if label.redshift is not None}:
        given = _chosen_redshift(epochs, given)
        powers = [label for label in powers if label.redshift == given]
    if powers:
        return _of_species(columns, powers, cosmology, given or 0.0)
    if len(columns.labels) > 2:
        return read_transfer(columns, cosmology, given or 0.0)

    other = columns.labels[1 - columns.labels.index(columns.k_label)]
    if _NON_LINEAR.search(other.name):
        raise DGPError("it is headed as a non-linear spectrum, but the linear one is needed")
    if _TRANSFER.fullmatch(other.name):
        raise DGPError("its columns are headed k and T(k), not k and P(k): give P ∝ k^n_s T²")
    return _power(columns, other, cosmology, given or 0.0)


def _chosen_redshift(stated: set[float], given: float | None) -> float:
    wanted = given if given is not None else min(stated)
    nearest = min(stated, key=lambda z: abs(z - wanted))
    if not abs(nearest - wanted) <= 1e-3 * (1 + abs(nearest)):
        listed = ", ".join(f"{z:g}" for z in sorted(stated)[:8])
        raise DGPError(f"its header says z = {listed}, but linear_power.redshift is {wanted:g}")
    if not 0 <= nearest <= 1000:
        raise DGPError(f"its header says z = {nearest:g}, and the limits are 0 and 1000")
    return nearest


def _named(table: TextTable) -> list[Label] | None:
    labels = column_labels(table, _QUANTITY.fullmatch)
    if labels and len(labels) == 2 and not labels[0].log_base and _is_logarithm(table.values[:, 0]):
        return None
    return labels


def _is_logarithm(k: Array) -> bool:
    return bool((k < 0).sum() > 1)


def _unnamed(table: TextTable) -> list[Label]:
    """What the columns must be, from their number and their values."""
    values = table.values
    used = [i for i, column in enumerate(values.T) if not np.isnan(column).all()]
    if len(used) > 2 and np.array_equal(
        values[:, used[0]] - values[0, used[0]], range(len(values))
    ):
        used = used[1:]  # an index
    if len(used) in (7, 13):
        labels = [Label(name) for name in _CAMB_COLUMNS]
    elif len(used) != 2:
        raise DGPError(
            f"it has {len(used)} columns: expected k and P(k), the 7 or 13 of a CAMB transfer "
            "function, or a line that names them, such as '# k P_tot P_cb'. "
            "Commas cannot be both separators and decimal marks"
        )
    elif not _is_logarithm(values[:, used[0]]):
        labels = [Label("k"), Label("p")]
    else:
        # N-GenIC, 2LPTic and Gadget-4 tabulate log10 Δ², and MP-Gadget log10 P. The first ends
        # near its greatest value, and the second far below it.
        logarithm = values[values[:, used[0]].argsort(), used[1]]
        rises = logarithm[-1] - logarithm[0] > 0.6 * np.ptp(logarithm)
        labels = [Label("k", log_base=10.0), Label("delta2" if rises else "p", log_base=10.0)]
    by_column = dict(zip(used, labels, strict=False))
    return [by_column.get(i, Label("")) for i in range(values.shape[1])]


def _best(powers: list[Label]) -> Label:
    """Of several spectra: total matter, one that says it is linear, P rather than Δ²."""

    def rank(label: Label) -> tuple[bool, ...]:
        name = label.name
        cold, total = bool(re.search(_COLD, name)), bool(re.search(_TOTAL, name))
        return cold, "lin" not in name, bool(_DIMENSIONLESS.search(name)), total

    best = [label for label in powers if rank(label) == min(map(rank, powers))]
    if len(best) > 1:
        raise DGPError(f"it has {len(best)} columns that could be P(k): keep one, or name it P_lin")
    return best[0]


def _of_species(
    columns: Columns, powers: list[Label], cosmology: Cosmology, redshift: float
) -> Tabulated:
    """The cold matter's column if neutrinos have mass and there is one, or else the total's."""
    first = _best(powers)
    table = _power(columns, first, cosmology, redshift)
    cold = [label for label in powers if re.search(_COLD, label.name)]
    if not cold or first in cold:
        return replace(table, cold=bool(cold and cosmology.m_nu))
    other = _power(columns, _best(cold), cosmology, redshift)
    excess = other.spectrum.power[-1] / table.spectrum.power[-1] - 1
    if cosmology.m_nu:
        # Cold matter has the more power. FML's script heads the two the wrong way round.
        swapped = replace(table, reading=f"{table.reading} (P_cb and P_tot are swapped)")
        table = replace(other if excess > -1e-4 else swapped, cold=True)
    return replace(table, massive_neutrinos=bool(abs(excess) > 1e-4))


def _power(columns: Columns, label: Label, cosmology: Cosmology, redshift: float) -> Tabulated:
    table, k_label = columns.table, columns.k_label
    dimensionless = bool(_DIMENSIONLESS.search(label.name))
    k, values = checked(table, columns.values(k_label), columns.values(label), "P(k)")
    # Where only one of the two has its unit stated, the other goes with it.
    k_unit = k_label.unit or stated_unit(table, volume=False)
    unit = label.unit or stated_unit(table, volume=True) or k_unit or Unit()
    k_unit = k_unit or unit
    k = k / k_unit.length(cosmology.h)
    power = values * (2 * np.pi**2 / k**3 if dimensionless else unit.length(cosmology.h) ** 3)

    def logarithm(of: Label) -> str:
        return {None: "", 10.0: "log10 "}.get(of.log_base, "ln ")

    quantity = "Δ²" if dimensionless else f"P in ({unit})³"
    per_length = f"{'h' if k_unit.over_h else 1}/{str(k_unit).removesuffix('/h')}"
    reading = f"{logarithm(k_label)}k in {per_length} and {logarithm(label)}{quantity}"
    return Tabulated(Spectrum(k, power), redshift, reading)
