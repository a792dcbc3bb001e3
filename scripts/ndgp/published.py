"""Other codes' boosts beside the emulator's, each in its own cosmology."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dgp.campaign import style
from dgp.emulator.emulator import Emulator

COSMOLOGIES = {
    "ISIS": {"omega_m": 0.271, "omega_b": 0.045, "h": 0.703, "n_s": 0.966, "sigma8": 0.8},
    # Ω_b and σ8 are WMAP9's.
    "ECOSMOG": {"omega_m": 0.281, "omega_b": 0.046, "h": 0.697, "n_s": 0.971, "sigma8": 0.82},
    "nDGPemu": {"omega_m": 0.281, "omega_b": 0.045, "h": 0.703, "n_s": 0.966, "A_s": 2.05e-9},
}
_CURVE = ["source", "h0_rc", "redshift"]


def compared(emulator: Emulator) -> pd.DataFrame:
    """Their points, with our boost over theirs, less one, as `miss`."""
    isis, others = (
        pd.read_csv(Path("config", f"{name}_published.csv"), comment="#")
        for name in ("isis", "ndgp")
    )
    isis = isis.assign(source="ISIS", h0_rc=isis["model"].str.split().str[-1].astype(float))
    rows = pd.concat([isis[others.columns], others], ignore_index=True)
    ours = [
        emulator.boost(x["k"], x["redshift"], h0_rc=x["h0_rc"], **COSMOLOGIES[x["source"]])
        for x in rows.to_dict("records")
    ]
    return rows.assign(miss=np.array(ours) / rows["boost"] - 1)


def figure(emulator: Emulator, rows: pd.DataFrame) -> Figure:
    """A panel for each code in the `compared` rows, with the emulator's error as a band."""
    k = np.geomspace(0.07, 10, 200)
    drawn = style.new_figure(style.PAGE, 3.3)
    for axes, (source, cosmology) in zip(
        drawn.subplots(1, len(COSMOLOGIES), sharey=True), COSMOLOGIES.items(), strict=True
    ):
        curves = rows[rows["source"] == source].groupby(_CURVE)
        keys = []
        for colour, marker, (_, curve) in zip(style.COLOURS, style.MARKERS, curves, strict=False):
            h0_rc, z = curve[["h0_rc", "redshift"]].iloc[0]
            boost = emulator.boost(k, z, h0_rc=h0_rc, **cosmology)
            error = boost * emulator.error(k, z, h0_rc=h0_rc, **cosmology)
            axes.fill_between(k, boost - error, boost + error, color=colour, alpha=0.2, lw=0)
            axes.plot(k, boost, color=colour)
            axes.plot(curve["k"], curve["boost"], marker, color=colour)
            label = f"$H_0 r_c = {h0_rc:g}$, $z = {z:g}$"
            keys.append(Line2D([], [], color=colour, marker=marker, label=label))
        axes.legend(handles=keys, loc="upper left")
        axes.set(xscale="log", xlabel=style.K_LABEL, ylabel="boost", ylim=(1, 1.35))
        axes.set_title(f"{source} (points) and ours (lines)")
        style.plain_log_scale(axes.xaxis)
        axes.label_outer()
    return drawn
