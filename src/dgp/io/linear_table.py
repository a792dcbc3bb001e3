"""Linear theory as a table, so that a campaign computes it once."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dgp.io.tables import read_header, write_table
from dgp.theory.cosmology import Cosmology
from dgp.theory.linear import LinearTheory
from dgp.theory.spectra import Spectrum


def write_linear_theory(path: Path, theory: LinearTheory, settings: Mapping[str, Any]) -> None:
    """Write the two spectra. `settings` says what made them, and includes the cosmology."""
    import pandas as pd

    columns = {
        "k": theory.lcdm.k,
        "power": theory.lcdm.power,
        "initial_power": theory.initial.power,
    }
    header = {"title": "Linear power of LCDM at z = 0, and at the start", "a_start": theory.a_start}
    write_table(path, pd.DataFrame(columns), {**header, "settings": settings}, digits=12)


def read_linear_theory(path: Path) -> tuple[LinearTheory, dict[str, Any]]:
    """The theory and its settings. Read without pandas, which would slow every run's start."""
    header = read_header(path)
    k, power, initial = np.loadtxt(path, delimiter=",", skiprows=len(header) + 1, unpack=True)
    settings = header["settings"]
    spectra = Spectrum(k, power), header["a_start"], Spectrum(k, initial)
    corrected, late = settings["linear_power"]["early_correction"], not settings["start_redshift"]
    return LinearTheory(Cosmology(**settings["cosmology"]), *spectra, corrected, late), settings
