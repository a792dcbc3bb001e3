"""Fit the shipped emulator again, draw its figure and print its accuracy: `make emulator`."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dgp.campaign import style
from dgp.emulator.emulator import Emulator
from dgp.emulator.stored import SHIPPED, write_emulator
from dgp.io.files import atomic_write
from dgp.jobs.process import clear_errors
from dgp.study.measured import joined

from . import bridge, published, unseen
from .fit import refit

PLANCK = {"omega_m": 0.31, "omega_b": 0.049, "h": 0.677, "n_s": 0.967, "sigma8": 0.81}


def rms(values: pd.Series) -> float:
    return np.sqrt((values**2).mean())


def sizes(rows: pd.DataFrame, *keys: Any) -> pd.DataFrame:
    """Of the misses, and of the runs' own noise."""
    rows = rows.assign(size=rows["miss"].abs(), within=rows["miss"].abs() < rows["error"])
    columns = {"rms": ("miss", rms), "most": ("size", "max"), "noise": ("noise", rms)}
    return 100 * rows.groupby(list(keys)).agg(**columns, within_error=("within", "mean"))


def left_out(fitted: pd.DataFrame) -> pd.DataFrame:
    return 100 * fitted["miss"].abs().groupby(fitted["study"]).agg([rms, "max"])


def error_budget(emulator: Emulator) -> pd.DataFrame:
    """At H0 r_c = 1."""
    parts = {}
    for z in 0.0, 1.0:
        effect = np.log(emulator.boost(0, z, h0_rc=1, **PLANCK))
        for k in 0.3, 1, 3, 10:
            where = np.array(k), np.array(z)
            parts[z, k] = {name: effect * x(*where) for name, x in emulator._errors.items()}
            parts[z, k]["all"] = emulator.error(k, z, h0_rc=1, **PLANCK)
    return 100 * pd.DataFrame(parts, dtype=float).rename_axis(columns=["z", "k"])


def main() -> None:
    with clear_errors():
        emulator, rows, excess = refit()
    with atomic_write(SHIPPED["ndgp"]) as file:
        write_emulator(file, emulator)
    others = published.compared(emulator)
    with style.journal_style(), atomic_write(Path("docs/emulator_comparison.png")) as file:
        published.figure(emulator, others).savefig(file, format="png")
    boosts = joined([unseen.boosts(emulator, config, excess) for config in unseen.TESTS])
    counts = joined([unseen.counts(emulator, config) for config in unseen.TESTS])
    past = np.where(boosts["k"] > 5, "k > 5", "k < 5")
    when = np.where(boosts["redshift"] > 0, "z > 0", "z = 0")
    many = np.where(counts["halos"] >= 1000, "1000 halos or more", "20 to 1000")
    print(f"The factor of the correction for the spacing is {excess:.3f}.\n")
    tables = {
        "Misses of the boost in the tests": sizes(boosts, "h0_rc", "study", past, when),
        "The same over all tests": sizes(boosts, "h0_rc"),
        "Misses of the counts in the tests": sizes(counts, "h0_rc", many, "study"),
        "Misses of the fitted boosts, when left out": left_out(rows),
        "Our shift of ln M200c less BRIDGE's": 100
        * bridge.gaps(emulator).pivot_table("gap", ["h0_rc", "omega_m"], "log M"),
        "The parts of the error at H0 r_c = 1": error_budget(emulator),
        "Our boost over other codes', less one": 100
        * others.pivot_table("miss", ["source", "h0_rc", "redshift"], "k"),
    }
    for title, table in tables.items():
        print(f"{title}, in percent\n{table.round(2).to_string(na_rep='')}\n")


main()
