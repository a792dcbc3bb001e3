"""How far in k p3m is within 2% of a converged one. benchmarks/convergence.py measures it.

The particles set the limit, and their errors hardly depend on anything but σ, the linear
rms of δ at their spacing. So the limits are shares of their Nyquist frequency, by σ.
"""

import math

import numpy as np

from dgp.config.settings import InitialSettings, SimulationSettings, late_steps
from dgp.theory.late_start import catch_up_time, lattice_sigma
from dgp.theory.linear import LinearTheory

# By σ at the output: after a start by 2lpt at z = 49, and after a late start's lattice caught up.
_EARLY = (0.7, 1.0, 1.7, 2.35, 3.1), (0.17, 0.18, 0.21, 0.3, 0.5)
_LATE = (0.75, 1.0, 1.25), (0.43, 0.6, 0.9)
# By σ today: the most that shot noise and time steps leave of P(k), and the limit of the boost.
_MOST = (2.35, 2.9, 3.3, 3.9), (0.6, 0.9, 0.9, 0.7)
_BOOST = {True: ((2.35, 2.9), (1.0, 1.6)), False: ((2.35, 2.9), (0.6, 1.0))}  # by late start


def power_limit(
    theory: LinearTheory, initial: InitialSettings, run: SimulationSettings, box: float, a: float
) -> float:
    """k_max of P(k) at scale factor `a`, in h/Mpc."""
    spacing = box / run.n_grid
    sigma = lattice_sigma(theory, spacing, a)
    if not initial.late:
        # The loss goes as k². It grows while the lattice lasts, and with first order's transients.
        earlier = (1 + (initial.redshift or 0)) / 50
        loss = 1 + max(math.log(earlier), 0) / 1.25 + 0.8 / earlier * (initial.method != "2lpt")
        share = float(np.interp(sigma, *_EARLY)) / math.sqrt(loss)
    elif (lead := lattice_sigma(theory, spacing, catch_up_time(theory, spacing)) / sigma) > 1.02:
        share = math.sqrt(0.02 / (0.11 + 0.25 * math.log(lead)))  # short waves are still too strong
    else:
        share = float(np.interp(sigma, *_LATE))
    most = np.interp(lattice_sigma(theory, spacing, 1.0), *_MOST)
    return float(min(share, most * _share_of_steps(run, spacing)) * np.pi / spacing)


def boost_limit(
    theory: LinearTheory, initial: InitialSettings, run: SimulationSettings, box: float, a: float
) -> float:
    """k_max of the boost, in which most of the errors of two runs cancel."""
    spacing, least = box / run.n_grid, power_limit(theory, initial, run, box, a)
    share = np.interp(lattice_sigma(theory, spacing, 1.0), *_BOOST[initial.late])
    return float(max(least, share * _share_of_steps(run, spacing) * np.pi / spacing))


def _share_of_steps(run: SimulationSettings, spacing: float) -> float:
    """What too few steps leave of a limit. Their error goes as k^1.5/steps²."""
    return float(min(run.step_count / late_steps(spacing), 1) ** (4 / 3))
