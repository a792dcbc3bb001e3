"""Time PySCo's steps over a run to z = 0.

    pysco_steps.py N_GRID BOX THREADS SPECTRUM FOLDER [F_R0]

With F_R0, which may be 0, it also leaves its first and last particles in FOLDER/particles.npz.
"""

import json
import re
import statistics
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pysco

n_grid, box, threads, spectrum, folder, *f_r0 = sys.argv[1:]
integration = sys.modules[pysco.run.__module__].integration
integrate, durations = integration.integrate, []
particles = {}


def timed(*arguments: Any) -> Any:
    if f_r0 and not durations:
        units = arguments[6]
        particles["start"] = arguments[0] * float(box)
        particles["velocities"] = arguments[1] * (units["unit_l"] / units["unit_t"])
    start = time.perf_counter()
    result = integrate(*arguments)
    durations.append(time.perf_counter() - start)
    particles["end"] = result[0]
    return result


integration.integrate = timed
model = {"theory": "newton", "H0": 66, "Om_m": 0.258, "T_cmb": 0, "N_eff": 0, "w0": -1, "wa": 0}
start = {
    "z_start": 49,
    "seed": 1,
    "position_ICS": "edge",  # between its nodes, as ours
    "fixed_ICS": False,
    "paired_ICS": False,
    "dealiased_ICS": False,
    "power_spectrum_file": spectrum,
    "initial_conditions": "2LPT",
}
mesh = {
    "boxlen": float(box),
    "ncoarse": int(n_grid).bit_length() - 1,
    "npart": int(n_grid) ** 3,
    "mass_scheme": "CIC",
    "linear_newton_solver": "fft_7pt",
    "gradient_stencil_order": 3,  # the centred difference, as ours: 2 is one-sided
}
steps = {"integrator": "leapfrog", "n_reorder": 50, "Courant_factor": 1.0, "max_aexp_stepping": 10}
output = {"base": folder, "z_out": "[0]", "output_snapshot_format": "HDF5", "verbose": 0}
if f_r0 and float(f_r0[0]):  # the solver's settings are those of PySCo's own example
    model |= {"theory": "fr", "fR_logfR0": -np.log10(float(f_r0[0])), "fR_n": 1}
    mesh |= {"Npre": 2, "Npost": 1, "epsrel": 1e-2}
pysco.run(
    model | start | mesh | steps | output | {"save_power_spectrum": "no", "nthreads": int(threads)}
)
peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
if f_r0:
    np.savez(Path(folder, "particles.npz"), **particles | {"end": particles["end"] * float(box)})
# The first step compiles.
print(json.dumps({"step": statistics.mean(durations[1:]), "bytes": 1024 * int(peak)}))
