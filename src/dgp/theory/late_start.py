"""When a late start begins, by how far the particles' own scale has come toward collapse.

Perturbation theory holds while that scale is nearly linear, and a lattice errs for as long as it
lasts. So a run should start as late as the first allows. All gravity types start at one time.
"""

import math
from functools import lru_cache

import numpy as np

from dgp.config.errors import DGPError
from dgp.config.gravity_types import STANDARD
from dgp.config.settings import InitialSettings, SimulationSettings
from dgp.theory.growth import growth
from dgp.theory.linear import LinearTheory
from dgp.theory.models import gravity_model

# Values of `lattice_sigma`: at the start, at the latest start, and while the lattice dissolves.
_START, _TOO_LATE, _DISSOLVING = 0.35, 0.6, (0.75, 1.2)
_USUAL_FIRST_OUTPUT = 1 / 3
_LEAST_REDSHIFT = 4.0  # the third order takes its size from a universe of matter alone
_MARGIN = 1.2  # of 1 + z, before the first output


@lru_cache(maxsize=256)  # a study asks for each of its runs
def lattice_sigma(theory: LinearTheory, spacing: float, a: float) -> float:
    """Standard gravity's linear rms of δ, in the waves below the particles' Nyquist frequency."""
    k, variance = theory.growing_mode(STANDARD, a).per_log_k()
    return float(np.sqrt(np.interp(np.pi / spacing, k, np.cumsum(variance))))


def _time_of(theory: LinearTheory, spacing: float, sigma: float) -> float:
    """The scale factor at which `lattice_sigma` has this value, or 1 if it never does."""
    times = np.geomspace(1e-3, 1, 400)
    factors = growth(theory.cosmology, STANDARD).factor(times)
    return float(
        np.interp(sigma, lattice_sigma(theory, spacing, 1.0) * factors / factors[-1], times)
    )


def catch_up_time(theory: LinearTheory, spacing: float) -> float:
    """The scale factor at which the slow modes of a lattice are to have a fluid's amplitude.

    Before then they are too strong. After it they fall behind, unless the lattice has dissolved.
    """
    earliest, latest = (_time_of(theory, spacing, sigma) for sigma in _DISSOLVING)
    return min(max(_USUAL_FIRST_OUTPUT, earliest), latest)


def start_time(
    theory: LinearTheory, spacing: float, initial: InitialSettings, simulation: SimulationSettings
) -> float:
    """The scale factor at which particles this many Mpc/h apart start."""
    if initial.redshift is None:
        earliest = max(*simulation.redshifts, *getattr(simulation.light_cone, "sources", ()), 0)
        wanted = 1 / _time_of(theory, spacing, _START) - 1
        redshift = _rounded_up(max(wanted, _MARGIN * (1 + earliest) - 1, _LEAST_REDSHIFT))
    else:
        redshift, latest = (
            initial.redshift,
            _rounded_up(1 / _time_of(theory, spacing, _TOO_LATE) - 1),
        )
        if redshift < latest:
            raise DGPError(
                f"initial_conditions.redshift: z = {redshift:g} is too late for particles "
                f"{spacing:.3g} Mpc/h apart, whose orbits have begun to cross by then. "
                f"Start at z = {latest:g} or earlier, or leave the redshift out"
            )
    gravity_model(theory.cosmology).check_start(1 / (1 + redshift))
    return 1 / (1 + redshift)


def _rounded_up(redshift: float) -> float:
    """To a tenth, so that every machine picks the same."""
    return math.ceil(10 * redshift - 1e-6) / 10
