"""The transfer functions of CAMB and CLASS."""

from dgp.config.arrays import Array
from dgp.config.errors import DGPError
from dgp.io.text.spectrum_columns import Columns, checked
from dgp.io.text.table_heading import Unit, stated_unit
from dgp.theory.cosmology import Cosmology
from dgp.theory.spectra import from_transfer
from dgp.theory.tabulated import RADIATION_REDSHIFT, Tabulated


def read_transfer(columns: Columns, cosmology: Cosmology, redshift: float) -> Tabulated:
    """P(k) for the config's A_s and n_s: of the cold matter if neutrinos have mass, and it can."""
    table, k_label = columns.table, columns.k_label
    k = columns.values(k_label)
    k = k / (k_label.unit or stated_unit(table, volume=False) or Unit()).length(cosmology.h)
    baryons = cosmology.omega_b / cosmology.omega_cb
    # CLASS's totals count radiation, which is too much of the density at high redshift.
    late = redshift <= RADIATION_REDSHIFT
    neutrinos = any("ncdm" in label.name for label in columns.labels)

    def mixed(cdm: str, baryon: str) -> Array:
        return baryons * columns[baryon] + (1 - baryons) * columns[cdm]

    cold = bool(cosmology.m_nu)
    if not any(name in columns for name in ("dm", "dcdm", "db", "dg", "dtot")):
        transfer, reading = _camb_total(columns), "CAMB's T(k)"
        massive = [name for name in ("massnu", "-tncdm/k2") if name in columns]
        shown = bool(columns[massive[0]].any()) if massive else None
        if cold and "nonu" in columns and columns["nonu"].all():
            transfer = columns["nonu"]
        elif "-tcdm/k2" in columns and "-tb/k2" in columns and (cold or not late):
            transfer = mixed("-tcdm/k2", "-tb/k2")
        elif cold and "cdm" in columns and "baryon" in columns:
            transfer = mixed("cdm", "baryon")
        else:
            cold = False
        k, transfer = checked(table, k, transfer, "the total transfer function")
        return Tabulated(from_transfer(cosmology, k, transfer), redshift, reading, cold, shown)

    parts = "dcdm" in columns and "db" in columns
    if "dm" in columns and not (cold and parts):
        contrast, cold = columns["dm"], False
    elif parts and (cold or not (late and neutrinos and "dtot" in columns)):
        contrast = mixed("dcdm", "db")
    elif "dtot" in columns and late:
        contrast, cold = columns["dtot"], False
    else:
        raise DGPError("it has no matter column: expected d_m, or d_cdm and d_b")
    k, contrast = checked(table, k, -contrast, "−δ")
    spectrum = from_transfer(cosmology, k, contrast / (k * cosmology.h) ** 2)
    return Tabulated(spectrum, redshift, "CLASS's δ(k)", cold, neutrinos if parts else None)


def _camb_total(columns: Columns) -> Array:
    values = columns.table.values
    if "cdm" in columns and "total" in columns:
        cdm, total = columns["cdm"], columns["total"]
    elif values.shape[1] in (7, 13):
        cdm, total = values[:, 1], values[:, 6]
    else:
        names = ", ".join(label.name for label in columns.labels[:16] if label.name)
        raise DGPError(f"none of its columns ({names}) is a linear P(k): name it P_lin")
    largest = columns.values(columns.k_label).argmin()
    if total[largest] > 0 and not 0.5 < cdm[largest] / total[largest] < 2:
        raise DGPError("it has the width of a CAMB transfer file, but not its columns")
    return total
