"""What a light cone's maps can be trusted for, known before the run.

In Limber's approximation the convergence has C_ℓ = ∫ dχ q² P(ℓ/χ), with q ∝ (1 − χ/χ_s)/a. The
particles' spacing takes power from that integral, and adds noise. Both are estimated with the
Eisenstein–Hu spectrum and halofit, and for the mesh force, which is cautious for p3m.
"""

from functools import lru_cache

import numpy as np

from dgp.config.arrays import Array
from dgp.config.settings import LightConeSettings
from dgp.theory.cosmology import Cosmology
from dgp.theory.distances import box_copies, comoving_distance, scale_factors_at
from dgp.theory.growth import growth
from dgp.theory.halofit import halofit
from dgp.theory.spectra import K_MAX, K_MIN, eisenstein_hu

_TOLERANCE = 0.1  # of C_ℓ
_MANY_COPIES = 1000
_FEWEST_SHELLS = 15  # in front of a source: 10 lose about 5% of its C_ℓ
_POINTS = 1000  # along the line of sight


def _power(cosmology: Cosmology, k: Array, a: Array) -> Array:
    """Roughly, the non-linear P(k, a), in the shape that it has at the median of these times."""
    today, factor = eisenstein_hu(cosmology), growth(cosmology, "lcdm").factor
    amplitude = cosmology.sigma8 / today.sigma8() if cosmology.sigma8 else 1
    middle, grid = float(np.median(a)), np.geomspace(K_MIN, K_MAX, 400)
    linear = today.scaled((amplitude * factor(middle) / factor(1.0)) ** 2)
    share = float(cosmology.matter_fraction(middle, lcdm=True))
    shape = np.fmax(halofit(linear, grid, share), linear(grid))
    return np.asarray(np.interp(k, grid, shape) * (factor(a) / factor(middle)) ** 2)


def _shells_in_front(cone: LightConeSettings, cosmology: Cosmology, source: float) -> float:
    depth = comoving_distance(cosmology, cone.earliest)
    return round(cone.shells * comoving_distance(cosmology, 1 / (1 + source)) / depth, 1)


def _error(
    cone: LightConeSettings, cosmology: Cosmology, spacing: float, source: float, ell: Array
) -> Array:
    """The share of C_ℓ that is lost, or that is noise, with this spacing of particles in Mpc/h."""
    distance = comoving_distance(cosmology, 1 / (1 + source))
    thickness = comoving_distance(cosmology, cone.earliest) / cone.shells
    reach = thickness * np.ceil(distance / thickness - 1e-6)
    chi = reach * (np.arange(_POINTS) + 0.5) / _POINTS
    a, shell = scale_factors_at(cosmology, chi, cone.earliest), (chi / thickness).astype(int)
    exact = np.maximum(1 - chi / distance, 0) / a
    # A shell spreads its weight by volume.
    used = chi * np.bincount(shell, chi * exact)[shell] / np.bincount(shell, chi**2)[shell]

    k = (ell[:, None] + 0.5) / chi
    power, over_nyquist = _power(cosmology, k, a), k * spacing / np.pi
    lost = power * -np.expm1(-(over_nyquist**2))  # to the mesh force, and past the particles
    # The lattice is as strong as shot noise past its own scale, and pixels alias some of the rest.
    aliased = ell[:, None] ** 2 * np.pi / (3 * cone.pixels)
    noise = spacing**3 * np.where(over_nyquist > 1.5, 1, aliased)
    return np.asarray(np.maximum(lost @ used**2, noise @ used**2) / (power @ exact**2))


@lru_cache(maxsize=64)
def trusted_multipoles(
    cone: LightConeSettings, cosmology: Cosmology, box: float, particles: int, source: float
) -> range:
    """The ℓ at which this source's convergence has the right power to about 10%. It may be empty.

    Below them the box has too few waves, and above half of nside the pixels are too coarse.
    """
    least = int(np.ceil(4 * np.pi * comoving_distance(cosmology, 1 / (1 + source)) / box))
    if _shells_in_front(cone, cosmology, source) < _FEWEST_SHELLS:
        return range(least, least)
    ell = np.arange(least, cone.nside // 2 + 1, dtype=float)
    good = _error(cone, cosmology, box / particles ** (1 / 3), source, ell) <= _TOLERANCE
    return range(least, least + int(good.cumprod().sum()))


def cone_warnings(
    cone: LightConeSettings, cosmology: Cosmology, box: float, particles: int
) -> list[str]:
    """What is doubtful about this cone, for so many particles in a box of this side in Mpc/h."""
    found = []
    if (copies := box_copies(cosmology, cone.earliest, box)) > _MANY_COPIES:
        found.append(
            f"the light cone holds {copies:,.0f} copies of the box of {box:g} Mpc/h, "
            "so it is slow, and its maps repeat: take a larger box, or nearer sources"
        )
    for source in cone.sources:
        trusted = trusted_multipoles(cone, cosmology, box, particles, source)
        if (in_front := _shells_in_front(cone, cosmology, source)) < _FEWEST_SHELLS:
            cause = (
                f"it loses power with {in_front:g} shells in front of z = {source:g}: raise the "
                f"light cone's shells until there are {_FEWEST_SHELLS}"
            )
        elif trusted.start > cone.nside // 2:
            cause = (
                f"a box of {box:g} Mpc/h has too few waves on the scales that nside = "
                f"{cone.nside} resolves: raise either"
            )
        elif trusted.stop <= cone.nside // 2:
            cause = (
                f"{particles:,} particles in {box:g} Mpc/h are too few for nside = {cone.nside}: "
                "raise n_grid"
            )
        else:
            continue
        where = f"only from ℓ = {trusted[0]} to {trusted[-1]}" if trusted else "at no multipole"
        found.append(f"the convergence for z = {source:g} can be trusted {where}, since {cause}")
    return found
