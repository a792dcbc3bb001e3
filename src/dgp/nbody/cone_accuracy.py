"""What a light cone's maps can be trusted for, known before the run.

In Limber's approximation the convergence has C_ℓ = ∫ dχ q² P(ℓ/χ), with q ∝ (1 − χ/χ_s)/a. Each
fault of a map changes that integral in a way that can be estimated. The estimate is made with the
Eisenstein–Hu spectrum and halofit, and for the mesh force, so it is cautious for p3m.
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


def _errors(
    cone: LightConeSettings, cosmology: Cosmology, spacing: float, source: float, ell: Array
) -> tuple[Array, Array]:
    """The shares of C_ℓ that the particles' spacing, in Mpc/h, and the shells get wrong."""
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
    signal = power @ exact**2
    return np.maximum(lost @ used**2, noise @ used**2) / signal, abs(power @ used**2 / signal - 1)


@lru_cache(maxsize=64)
def trusted_multipoles(
    cone: LightConeSettings, cosmology: Cosmology, box: float, particles: int, source: float
) -> range:
    """The ℓ at which this source's convergence has the right power to about 10%. It may be empty.

    Below them the box has too few waves, and above half of nside the pixels are too coarse.
    """
    least = int(np.ceil(4 * np.pi * comoving_distance(cosmology, 1 / (1 + source)) / box))
    ell = np.arange(max(least, 2), cone.nside // 2 + 1)
    errors = _errors(cone, cosmology, box / particles ** (1 / 3), source, ell)
    good = np.maximum(*errors) <= _TOLERANCE
    return range(max(least, 2), max(least, 2) + int(good.cumprod().sum()))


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
    depth = comoving_distance(cosmology, cone.earliest)
    for source in cone.sources:
        trusted = trusted_multipoles(cone, cosmology, box, particles, source)
        in_front = cone.shells * comoving_distance(cosmology, 1 / (1 + source)) / depth
        if in_front < _FEWEST_SHELLS - 1e-6:
            found.append(
                f"with {in_front:.1f} shells in front of z = {source:g}, its convergence loses "
                f"power: raise the light cone's shells until there are {_FEWEST_SHELLS}"
            )
        subject = f"the convergence for z = {source:g} can be trusted"
        if trusted.start > cone.nside // 2:
            found.append(
                f"{subject} at no multipole, since a box of {box:g} Mpc/h has too few waves on "
                f"the scales that nside = {cone.nside} resolves: raise either"
            )
        elif trusted.stop <= cone.nside // 2:
            where = f"only from ℓ = {trusted[0]} to {trusted[-1]}" if trusted else "at no multipole"
            found.append(
                f"{subject} {where}, since {particles:,} particles in {box:g} Mpc/h and "
                f"{cone.shells} shells are too few for nside = {cone.nside}: raise n_grid"
                + " and the shells"
                * (in_front < _FEWEST_SHELLS)
            )
    return found
