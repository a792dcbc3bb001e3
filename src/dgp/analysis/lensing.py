"""Weak lensing from a light cone's shells, in the Born approximation."""

from dataclasses import dataclass

import numpy as np

from dgp.config.arrays import Array
from dgp.config.errors import DGPError
from dgp.config.gravity_types import STANDARD, Gravity, solves_field
from dgp.nbody.light_cone import LightCone
from dgp.theory.cosmology import Cosmology
from dgp.theory.models import gravity_model


def check_lensing(cosmology: Cosmology, gravity: Gravity) -> None:
    """Refuse a light cone for a model that does not say how its fifth force bends light."""
    if gravity != STANDARD and gravity_model(cosmology).lensing(np.linspace(0.01, 1)) is None:
        raise DGPError(
            "a light cone needs the model's lensing potential, which it does not state. Give "
            "cosmology.table a column `lensing` with linear theory's Σ: that is I if the fifth "
            "force bends no light, as in DGP, and I + b if Φ = Ψ, as in the cubic Galileon"
        )


def convergence(cone: LightCone, gravity: Gravity, source: float) -> Array:
    """κ = (3/2) Ω_cb (H0/c)² ∫ dχ χ (1 − χ/χ_s) [I δ + (l/g) u]/a, for sources at this redshift.

    δ is that of the shell around χ. Unless the field is solved for, u is g δ.
    """
    model = gravity_model(cone.cosmology, lcdm=gravity == STANDARD)
    fifth, kappa = cone.weights(source, model.lensing), np.zeros(cone.settings.pixels)
    if solves_field(gravity) and len(cone.response):
        fifth *= cone.response
        kappa += cone.screened[cone.settings.sources.index(source)]
    weights = cone.weights(source, model.newtonian) + fifth
    kappa -= weights.sum()
    for counts, weight in zip(cone.counts, weights / cone.mean_counts, strict=True):
        kappa += weight * counts
    return kappa


@dataclass(frozen=True)
class SkyMaps:
    """A light cone, as HEALPix maps in RING order. The shells are counted from the observer.

    Attributes:
        distances: The comoving distances of the shells' edges, in Mpc/h.
        redshifts: The redshifts of the shells' edges.
        mass: The mass of cold matter in M☉/h, with a row for each shell and a column for each
            pixel.
        mean_mass: For each shell, the mass in M☉/h that a pixel would hold at the mean density.
        convergence: A map of the lensing convergence κ for each redshift of the sources.
        trusted_multipoles: For each of those maps, the range of ℓ in which C_ℓ is good to about
            10%. It may be empty.
    """

    distances: Array
    redshifts: Array
    mass: Array
    mean_mass: Array
    convergence: dict[float, Array]
    trusted_multipoles: dict[float, range]


def sky_maps(cone: LightCone, gravity: Gravity) -> SkyMaps:
    """All the maps of a finished cone."""
    kappa = {source: convergence(cone, gravity, source) for source in cone.settings.sources}
    mass = np.multiply(cone.counts, cone.particle_mass, dtype=float)
    mean = cone.mean_counts * cone.particle_mass
    return SkyMaps(cone.edges, cone.redshifts, mass, mean, kappa, cone.trusted)
