"""The shipped studies, combined as a user's are, and two more errors that all of them share."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from dgp.emulator.emulator import Emulator
from dgp.io.tables import read_table
from dgp.study.combine import combined
from dgp.study.emulation.abundance import shift_errors
from dgp.study.emulation.sample import error_map

from . import bridge

_NAMES = "ndgp", "ndgp/wide", "ndgp/small", "ndgp/small_coarse", "ndgp/clusters"
_NAMES += "ndgp/sparse", "ndgp/level_1", "ndgp/level_2", "ndgp_level", "ndgp_check", "isis"
STUDIES, FINER = [f"config/{name}.yaml" for name in _NAMES], "config/ndgp_fine.yaml"
K_MAX = 10.0  # h/Mpc


def refit() -> tuple[Emulator, pd.DataFrame, float]:
    """What `combined` gives, with those errors."""
    emulator, misses, excess = combined(STUDIES, FINER, K_MAX)
    # The pair force is off by up to a quarter, which is half of what the benchmark changes.
    rows = read_table(Path("benchmarks/screening_model.csv"))[0]
    screening = error_map(rows.assign(linear=rows["effect"]), rows["change"] / 2)
    gaps = bridge.gaps(emulator)
    abundances = {
        name: replace(each, errors={**each.errors, "BRIDGE": shift_errors(gaps, gaps["gap"])})
        for name, each in emulator._abundances.items()
    }
    errors = {**emulator._errors, "screening": screening}
    return replace(emulator, _errors=errors, _abundances=abundances), misses, excess
