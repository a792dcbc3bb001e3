"""The early-time correction to the ΛCDM transfer function (the paper's Appendix C)."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import curve_fit

from dgp.config.arrays import Array
from dgp.config.gravity_types import LINEAR
from dgp.theory.cosmology import Cosmology
from dgp.theory.growth import Model, growth
from dgp.theory.models import gravity_model
from dgp.theory.models.dgp import SelfAccelerating
from dgp.theory.units import HUBBLE_LENGTH

_EARLY = 1e-6


def _metric_ratio(cosmology: Cosmology, a: float, k: float) -> tuple[float, float]:
    """DGP's g = (Φ + Ψ)/(Φ − Ψ) at wavenumber k, and its super-horizon limit."""
    rate = cosmology.expansion(a)
    h_rc = cosmology.crossover * rate
    super_horizon = 9 / (8 * h_rc - 1) * (1 + 0.51 / (h_rc - 1.08))
    weight = (0.14 * k * HUBBLE_LENGTH / (a * rate)) ** 3
    return (super_horizon - weight / (3 * cosmology.beta(a))) / (1 + weight), super_horizon


def _comoving_density(cosmology: Cosmology, model: Model, k: float, a_end: float) -> float:
    """Δ(k, a_end) for unit primordial curvature ζ, from the PPF equations (Hu & Sawicki 2007).

    With ′ = d/d ln a and k_H = k/aH:

        Φ₋ + Γ = (3/2) Ω_m(a) Δ/k_H²,   Ψ = (g − 1) Φ₋,   ζ = (g + 1) Φ₋ − V/k_H
        (Δ + 3ζ)′ = −k_H V,   V′ + V = k_H Ψ,   (1 + c² k_H²)(Γ′ + Γ + c² k_H² Γ) = S
        S = [(g′ − 2g) Φ₋ − (H′/H) V/k_H]/(g + 1) − (3/2) Ω_m(a) (1 + f_ζ) V/k_H

    The state is (Δ + 3ζ, V/k_H, Γ), which needs no ζ′.
    """
    lcdm, modified = model == "lcdm", model == LINEAR
    sound_speed = 1.0 if modified else 0.4

    def slope_and_density(state: Array, log_a: float) -> tuple[list[float], float]:
        total, v, gamma = state
        a = np.exp(log_a)
        k_h = k * HUBBLE_LENGTH / (a * cosmology.expansion(a, lcdm=lcdm))
        hubble_slope = cosmology.expansion_slope(a, lcdm=lcdm)
        matter = 1.5 * cosmology.matter_fraction(a, lcdm=lcdm)
        g = g_slope = f_zeta = 0.0
        if modified:
            g, super_horizon = _metric_ratio(cosmology, a, k)
            g_slope = (_metric_ratio(cosmology, a * np.exp(1e-5), k)[0] - g) / 1e-5
            f_zeta = 0.4 * super_horizon

        poisson = k_h**2 / matter
        lensing = (total + 3 * v - poisson * gamma) / (poisson + 3 * (g + 1))
        source = ((g_slope - 2 * g) * lensing - hubble_slope * v) / (g + 1)
        source -= matter * (1 + f_zeta) * v
        damping = 1 + (sound_speed * k_h) ** 2
        slope = [-(k_h**2) * v, (g - 1) * lensing + hubble_slope * v, source / damping]
        slope[2] -= damping * gamma
        return slope, poisson * (lensing + gamma)

    k_h = k * HUBBLE_LENGTH / (_EARLY * cosmology.expansion(_EARLY, lcdm=True))
    growing_mode = [3 + 0.4 * k_h**2, -0.4, 0.0]
    times = np.log([_EARLY, a_end])
    final = odeint(
        lambda state, log_a: slope_and_density(state, log_a)[0],
        growing_mode,
        times,
        rtol=1e-9,
        atol=1e-11,
        mxstep=100_000,
    )[-1]
    return slope_and_density(final, times[-1])[1]


def transfer_deviation(cosmology: Cosmology, model: Model, k: Array, a: float) -> Array:
    """T/T_ΛCDM − 1 at scale factor `a`, for `gr` or `linear_dgp`; k in h/Mpc.

    The PPF fit is for the self-accelerating branch. In any other model this is the sub-horizon
    limit, the ratio of the growth factors.
    """
    if not isinstance(gravity_model(cosmology), SelfAccelerating):
        ratio = growth(cosmology, model).factor(a) / growth(cosmology, "lcdm").factor(a)
        return np.full(len(k), ratio - 1)
    densities = [[_comoving_density(cosmology, m, each, a) for each in k] for m in (model, "lcdm")]
    return np.divide(densities[0], densities[1]) - 1


@dataclass(frozen=True)
class ArctanFit:
    """f(k) = constant + amplitude · arctan[(k/k_turn)^steepness], fitted on k ≥ k_min."""

    constant: float
    amplitude: float = 0.0
    k_turn: float = 1.0
    steepness: float = 1.0
    k_min: float = 0.0

    def __call__(self, k: Array) -> Array:
        return self.constant + self.amplitude * np.arctan((k / self.k_turn) ** self.steepness)


def fit_correction(cosmology: Cosmology, a: float) -> ArctanFit:
    """Fit the DGP deviation from its dip upward: no arctan can follow it on larger scales."""
    horizon = a * cosmology.expansion(a) / HUBBLE_LENGTH
    k = horizon * np.geomspace(1, 300, 21)
    deviation = transfer_deviation(cosmology, LINEAR, k, a)
    if not isinstance(gravity_model(cosmology), SelfAccelerating):
        return ArctanFit(float(deviation[0]))
    dip = int(deviation.argmin())
    guess = (deviation[dip], deviation[-1] - deviation[dip], 3 * k[dip], 2.0)
    best, _ = curve_fit(lambda k, *p: ArctanFit(*p)(k), k[dip:], deviation[dip:], guess)
    constant, amplitude, k_turn, steepness = map(float, best)
    return ArctanFit(constant, amplitude, k_turn, steepness, float(k[dip]))
