"""How long the shipped emulator takes to load and to answer: python benchmarks/emulator.py."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np
from tabulate import tabulate

import dgp
from dgp.theory.growth import Growth

PLANCK = {"omega_m": 0.31, "omega_b": 0.049, "h": 0.677, "n_s": 0.967, "A_s": 2.1e-9}
EMULATOR, K = dgp.load_emulator("ndgp"), np.geomspace(0.01, 10, 200)
MASS = np.geomspace(1e13, 1e15, 200)


def milliseconds(task: Callable[[float], object], repeats: int) -> float:
    """The median, with another H0 r_c each time so that nothing can be remembered."""
    times = []
    for h0_rc in np.linspace(0.5, 5, repeats).tolist():
        began = time.perf_counter()
        task(h0_rc)
        times.append(time.perf_counter() - began)
    return 1e3 * statistics.median(times)


def in_new_process(program: str) -> Callable[[float], object]:
    return lambda _: subprocess.run([sys.executable, "-c", program], check=True)


def linear_boost(h0_rc: float) -> float:
    cosmology = dgp.Cosmology(branch="normal", h0_rc=h0_rc, **PLANCK)
    linear, standard = (Growth(cosmology, name).factor(1 / 1.5) for name in ("linear_dgp", "gr"))
    return float(linear / standard) ** 2


TASKS = {
    "start Python, import dgp, load": (in_new_process("import dgp; dgp.load_emulator('ndgp')"), 9),
    "baseline: start Python, import NumPy and h5py": (in_new_process("import numpy, h5py"), 9),
    "boost at 200 k": (lambda x: EMULATOR.boost(K, 0.5, h0_rc=x, **PLANCK), 999),
    "boost at 200 k and 50 z": (
        lambda x: EMULATOR.boost(K, np.linspace(0, 2, 50), h0_rc=x, **PLANCK),
        99,
    ),
    "abundance at 200 masses": (
        lambda x: EMULATOR.abundance_ratio(MASS, 0.5, h0_rc=x, **PLANCK),
        999,
    ),
    "baseline: the linear boost alone, by SciPy's integrator": (linear_boost, 19),
}
rows = [(name, milliseconds(*task)) for name, task in TASKS.items()]
print(tabulate(rows, ["task", "time [ms]"], "github", floatfmt=".3g"))
