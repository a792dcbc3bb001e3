"""What linear theory says of one cosmology, with no Boltzmann code: the inputs of the fit."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from colossus.cosmology.power_spectrum import modelEisenstein98ZeroBaryon

from dgp.config.arrays import Array
from dgp.config.gravity_types import STANDARD
from dgp.emulator.growth import QuickGrowth
from dgp.theory.cosmology import PIVOT, Cosmology
from dgp.theory.models import gravity_model
from dgp.theory.multiplicity import log_multiplicity
from dgp.theory.neutrinos import total_over_cold
from dgp.theory.units import HUBBLE_LENGTH

SHAPE_TERMS = 13  # files of format 1 have the first six
# What the fifth force's effects may depend on, and a change in each that matters. At k_nl the
# linear δ in a Gaussian of radius 1/k has an rms of 1, and the effect is ln of the linear boost.
TRAITS = {"log_k_nl": 1.5, "index": 0.5, "matter": 0.6, "screening": 3.0, "effect": 0.4}
TRAITS |= {"flow": 1.2}  # ln(k_nl σ_v), for the power on far larger scales. Format 1 lacks it
# For a halo, its peak height ν = δ_c/σ(M), and the slope −d ln σ/d ln M, come first.
HALO_TRAITS = {"log_height": 0.5, "slope": 0.15, "matter": 0.6, "screening": 3.0, "effect": 0.6}
_COLLAPSE = 1.686
_LOG_K, _STEP = np.linspace(math.log(1e-3), math.log(1e4), 160, retstep=True)
_K = np.exp(_LOG_K)
_LOG_SCALES = np.linspace(math.log(1e-2), math.log(1e3), 96)  # of 1/R
_KR2 = np.exp(2 * (_LOG_K - _LOG_SCALES[:, None]))
_GAUSSIANS = np.exp(-np.minimum(_KR2, 500))
_WINDOWS = np.stack([_GAUSSIANS, 2 * _KR2 * _GAUSSIANS])  # for σ², and dσ²/d ln(1/R)
_LOG_RADII = np.linspace(math.log(1e-2), math.log(3e2), 64)


def _top_hat(x: Array) -> Array:
    return (3 * (np.sin(x) - x * np.cos(x)) / x**3) ** 2


_SPHERE = _top_hat(8 * _K)
_KR = np.maximum(np.exp(_LOG_RADII[:, None]) * _K, 1e-2)
_SPHERES = np.where(_KR < 10.2, _top_hat(_KR), 4.5 / _KR**4)  # our few k would alias the ripples
_TO_SERIES = np.linalg.pinv(np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, 64), 11))


def _shape(c: Cosmology) -> Array:
    baryons, neutrinos = c.omega_b / c.omega_m, 1 - c.cold_fraction
    turnover, density = math.log(c.omega_m * c.h / 0.21), math.log(c.omega_m * c.h**2 / 0.14)
    first = 1, math.log(c.omega_m), math.log(c.h), c.n_s, baryons, neutrinos
    second = (x * y for x in (baryons, neutrinos) for y in (x, turnover, density))
    return np.array([*first, *second, turnover**2])


class Universe:
    """The spectrum is Eisenstein & Hu's smooth one, which only has to be the same as in the fit.

    Its σ8 for a given A_s is off by a few percent. The logarithm of the factor that mends it is
    `calibration` · `shape`.
    """

    def __init__(self, cosmology: Cosmology, sigma8_of: str, calibration: Array) -> None:
        self.cosmology = c = cosmology
        self.growth = growth = QuickGrowth(c)
        transfer = modelEisenstein98ZeroBaryon(_K, c.h, c.omega_m, c.omega_b, 2.7255)
        # In matter domination δ = (2/5) (k/H0)² D ζ/Ω_m. This is the variance for A_s = D = 1.
        delta = 0.4 * (_K * HUBBLE_LENGTH) ** 2 * transfer / c.omega_m
        variance = delta**2 * (_K * c.h / PIVOT) ** (c.n_s - 1) * _STEP
        in_spheres = math.sqrt(_SPHERE @ variance)
        self.shape = _shape(c)

        today = growth.standard_today if sigma8_of == STANDARD else growth.lcdm_today
        per_root = in_spheres * today * math.exp(calibration @ self.shape[: len(calibration)])
        self.sigma8 = c.sigma8 or per_root * math.sqrt(c.A_s)
        self.A_s = (c.sigma8 / per_root) ** 2 if c.sigma8 else c.A_s
        self._variance = variance * (self.sigma8 / (in_spheres * today)) ** 2  # for D = 1
        self.lcdm_over_standard = growth.lcdm_today / growth.standard_today

        squares, slopes = _WINDOWS @ self._variance
        self._log_sigma = np.log(squares) / 2
        self._index = slopes / squares - 3

    @cached_property
    def _cold_variance(self) -> Array:
        total = total_over_cold(self.cosmology, _K, 1.0) + 0 * _K
        return np.asarray(self._variance / np.average(total, weights=_SPHERE * self._variance))

    def fsigma8(self, a: Array) -> Array:
        """dσ8/d ln a of the cold matter, with the fifth force."""
        factor, log_boost = self.growth(a[..., None], _K)
        shares = _SPHERE * self._cold_variance * factor**2 * np.exp(log_boost)
        rates = self.growth.rates(a[..., None], _K)[1]
        return np.asarray((rates * shares).sum(-1) / np.sqrt(shares.sum(-1)))

    def displacement_variance(self, a: Array) -> Array:
        """Along one axis, in standard gravity, in (Mpc/h)²."""
        return np.asarray(self._variance @ _K**-2 / 3 * self.growth(a)[0] ** 2)

    def traits(self, a: Array) -> Array:
        """Along a new last axis."""
        log_k_nl = np.interp(-np.log(self.growth(a)[0]), self._log_sigma, _LOG_SCALES)
        index = np.interp(log_k_nl, _LOG_SCALES, self._index)
        flow = log_k_nl + np.log(self.displacement_variance(a)) / 2
        return self._traits(log_k_nl, index, a, np.exp(log_k_nl), flow)

    def halo_traits(self, mass: Array, a: Array) -> Array:
        """Along a new last axis, for masses in M☉/h."""
        log_radius, log_sigma, slope = self._sphere(mass, a)
        return self._traits(math.log(_COLLAPSE) - log_sigma, slope, a, np.exp(-log_radius))

    def log_mass_function(self, mass: Array, a: Array, definition: str) -> Array:
        """ln(dn/dlnM) in (h/Mpc)³, by Tinker's fit for standard gravity."""
        _, log_sigma, slope = self._sphere(mass, a)
        mean_share = self.cosmology.matter_fraction(a) if definition[-1] == "c" else 1
        overdensity = int(definition[:-1]) / mean_share
        shares = log_multiplicity(np.exp(log_sigma), overdensity, np.maximum(a, 0.25))
        return np.asarray(shares + np.log(slope * self.cosmology.mean_density / mass))

    @cached_property
    def _spheres(self) -> tuple[Any, Any]:
        """ln σ for D = 1, and its derivative, as series in ln R. A table's kinks would show."""
        log_sigma = np.log(_SPHERES @ self._cold_variance) / 2
        series = np.polynomial.Chebyshev(_TO_SERIES @ log_sigma, _LOG_RADII[[0, -1]])
        return series, series.deriv()

    def _sphere(self, mass: Array, a: Array) -> tuple[Array, Array, Array]:
        """ln R in Mpc/h, ln σ, and −d ln σ/d ln M."""
        log_radius = np.log(3 * mass / (4 * np.pi * self.cosmology.mean_density)) / 3
        log_radius = np.clip(log_radius, *_LOG_RADII[[0, -1]])
        log_sigma, slope = (series(log_radius) for series in self._spheres)
        return log_radius, log_sigma + np.log(self.growth(a)[0]), -slope / 3

    def _traits(self, first: Array, second: Array, a: Array, k: Array, *more: Array) -> Array:
        screening = np.log(np.maximum(gravity_model(self.cosmology).onset(a, k), 1e-4))
        traits = first, second, self.cosmology.matter_fraction(a), screening, self.growth(a, k)[1]
        return np.stack(np.broadcast_arrays(*traits, *more), -1)
