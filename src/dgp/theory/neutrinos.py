"""Massive neutrinos in linear theory: how they follow the cold matter, which alone is simulated."""

import numpy as np

from dgp.config.arrays import Array, Values
from dgp.theory.cosmology import Cosmology

_SPLITTINGS = np.array([0, 7.5e-5, 2.5e-3])  # m² − m₁² of the normal ordering, in eV²


def masses(total: float) -> Array:
    """The three masses in eV. Below the least sum that oscillations allow, one has it all."""
    lightest = np.linspace(0, total / 3, 200)
    sums = np.sqrt(lightest[:, None] ** 2 + _SPLITTINGS).sum(axis=1)
    if total <= sums[0]:
        return np.array([total])
    return np.asarray(np.sqrt(np.interp(total, sums, lightest) ** 2 + _SPLITTINGS))


def response(cosmology: Cosmology, k: Values, a: Values) -> Values:
    """δ_ν/δ_cb: the mean over mass of 1/(1 + k/k_fs)², with k_fs = 1.28 (m/eV) √(Ω_m a) h/Mpc.

    The factor in the free-streaming wavenumber is fitted to CAMB.
    """
    each = masses(cosmology.m_nu)
    free_streaming = 1.28 * np.sqrt(cosmology.omega_m * a)
    return sum(m / each.sum() / (1 + k / (m * free_streaming)) ** 2 for m in each)


def total_over_cold(cosmology: Cosmology, k: Values, a: float) -> Values:
    """P(k) of all matter over that of the cold matter, (f_cb + f_ν δ_ν/δ_cb)²."""
    if not cosmology.m_nu:
        return 1.0
    cold = cosmology.cold_fraction
    return (cold + (1 - cold) * response(cosmology, k, a)) ** 2


def clustering_gain(cosmology: Cosmology, k: Array, a: float) -> Values:
    """How much more P(k) grows from `a` to today than if the neutrinos were smooth.

    A share ε more of the source raises the growth rate f ≈ Ω_m(a)^0.55 by the share 3ε/5.
    """
    if not cosmology.m_nu:
        return 1.0
    log_a = np.linspace(np.log(a), 0, 33)
    times = np.exp(log_a)
    rate = cosmology.matter_fraction(times, lcdm=True) ** 0.55
    gained = np.trapezoid(rate * response(cosmology, k[:, None], times), log_a)
    return np.exp(1.2 * (1 - cosmology.cold_fraction) * gained)


def suppression(cosmology: Cosmology, k: Array) -> Values:
    """Roughly, today's P(k) of cold matter over that with massless neutrinos and the same Ω_m."""
    if not cosmology.m_nu:
        return 1.0
    # The known 1 − 6 f_ν of small scales, faded out where the neutrinos cluster.
    return np.exp(-6 * (1 - cosmology.cold_fraction) * (1 - response(cosmology, k, 1.0)) ** 2)
