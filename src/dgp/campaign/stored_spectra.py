"""What identifies a spectrum file, and the stored linear theory that was made from it."""

import hashlib
from pathlib import Path

import numpy as np

from dgp.config.errors import DGPError
from dgp.config.settings import LinearPowerSettings
from dgp.io.linear_table import read_linear_theory
from dgp.io.tables import read_header
from dgp.io.text.config import Config
from dgp.jobs.linear_power import normalised
from dgp.theory.cosmology import Cosmology
from dgp.theory.tabulated import Tabulated


def fingerprint(table: Tabulated) -> str:
    """Of the numbers as they were read, to six digits: no comment, and no round-off, counts."""
    numbers = np.log([table.spectrum.k, table.spectrum.power]).astype("<f4")
    meaning = f"{table.redshift:g}" + " cold" * table.cold
    return hashlib.sha256(numbers.tobytes() + meaning.encode()).hexdigest()


def tables_made_from(table: Tabulated, config: Config, store: Path) -> list[Path]:
    """The stored tables of linear power that hold what this config would compute, newest first.

    Their numbers are compared, so one that an earlier release got wrong is not among them.
    """
    paths = [path for path in store.glob("linear_power-*.csv") if _same_settings(path, config)]
    if not paths:
        return []
    wanted = normalised(table.today(config.cosmology)[0], config.cosmology, config.linear_power)

    def same(path: Path) -> bool:
        stored = read_linear_theory(path)[0].lcdm
        return len(stored.k) == len(wanted.k) and np.allclose(
            [stored.k, stored.power], [wanted.k, wanted.power], rtol=1e-9, atol=0
        )

    return sorted(filter(same, paths), key=lambda path: -path.stat().st_mtime)


def _same_settings(path: Path, config: Config) -> bool:
    try:
        settings = read_header(path)["settings"]
        source = settings["linear_power"] | {"path": config.linear_power.path}
        return (
            LinearPowerSettings(**source) == config.linear_power
            and Cosmology(**settings["cosmology"]) == config.cosmology
            and settings["start_redshift"] == config.initial_conditions.shared_redshift
        )
    except (DGPError, ValueError, KeyError):  # damaged, or not from a file: no matter to this one
        return False
