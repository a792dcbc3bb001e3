"""Weak lensing from a light cone's shells, in the Born approximation."""

from dataclasses import dataclass

import numpy as np

from dgp.config.arrays import Array
from dgp.config.gravity_types import STANDARD, Gravity
from dgp.config.parameter_names import warn_once
from dgp.nbody.light_cone import LightCone
from dgp.theory.cosmology import Cosmology
from dgp.theory.couplings import couplings
from dgp.theory.distances import comoving_distance, scale_factors_at
from dgp.theory.units import HUBBLE_LENGTH

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def warn_of_lensing(cosmology: Cosmology, gravity: Gravity) -> None:
    """Say so if the fifth force may bend light, which `convergence` leaves out."""
    if gravity != STANDARD and cosmology.model != "dgp":
        verdict = "In the cubic Galileon it does, so they are not that model's lensing"
        if cosmology.model != "cubic_galileon":
            verdict = "Check that this holds in your model"
        warn_once(f"the convergence maps assume that the fifth force bends no light. {verdict}")


def convergence(cone: LightCone, gravity: Gravity, source: float) -> Array:
    """κ = (3/2) Ω_m (H0/c)² ∫ dχ χ (1 − χ/χ_s) I δ/a, for sources at this redshift.

    δ is that of the shell around χ. I is the Newtonian coupling of the cold matter: as in DGP, the
    fifth force moves the two potentials in opposite ways, and leaves their sum alone.
    """
    cosmology = cone.cosmology
    distance = comoving_distance(cosmology, 1 / (1 + source))
    edges = np.minimum(cone.edges, distance)
    halves = np.diff(edges)[:, None] / 2
    chi = edges[:-1, None] + halves * (1 + _NODES)
    a = scale_factors_at(cosmology, chi, cone.settings.earliest)
    strength = 1.5 * cosmology.omega_m / HUBBLE_LENGTH**2 * couplings(cosmology, gravity, a)[0] / a
    weights = (halves * strength * chi * (1 - chi / distance)) @ _WEIGHTS

    kappa = np.full(cone.settings.pixels, -weights.sum())
    for counts, weight in zip(cone.counts, weights / cone.mean_counts, strict=True):
        kappa += weight * counts
    return kappa


@dataclass(frozen=True)
class SkyMaps:
    """A light cone, as HEALPix maps in RING order. The shells are counted from the observer."""

    distances: Array  # of the shells' edges, comoving, in Mpc/h
    redshifts: Array  # of the same
    mass: Array  # by shell and pixel, in M☉/h
    mean_mass: Array  # of a pixel of each shell, at the mean density
    convergence: dict[float, Array]  # by the redshift of the sources


def sky_maps(cone: LightCone, gravity: Gravity) -> SkyMaps:
    """All the maps of a finished cone."""
    kappa = {source: convergence(cone, gravity, source) for source in cone.settings.sources}
    mass = np.multiply(cone.counts, cone.particle_mass, dtype=float)
    return SkyMaps(cone.edges, cone.redshifts, mass, cone.mean_counts * cone.particle_mass, kappa)
