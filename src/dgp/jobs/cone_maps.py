"""From a finished light cone to its files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dgp.analysis.lensing import convergence
from dgp.config.gravity_types import Gravity
from dgp.io.names import convergence_name, shell_name
from dgp.io.sky_maps import Cards, write_map
from dgp.nbody.light_cone import LightCone
from dgp.theory.distances import comoving_distance


def write_cone(cone: LightCone, gravity: Gravity, folder: Path, origin: Mapping[str, Any]) -> None:
    """Write each shell's mass and each source's convergence. `origin` is the run's settings."""
    common: Cards = {
        "MODEL": (cone.cosmology.model, "gravity model"),
        "GRAVITY": (gravity, "gravity type"),
        "BOX": (cone.box, "[Mpc/h] side of the repeated box"),
        "OBSERVER": ("box corner, z = 0", "the axes are those of the box"),
    }
    redshifts = cone.redshifts
    for shell, mean in enumerate(cone.mean_counts):
        cards: Cards = {
            "CHI_MIN": (cone.edges[shell], "[Mpc/h] comoving distance of the near edge"),
            "CHI_MAX": (cone.edges[shell + 1], "[Mpc/h] comoving distance of the far edge"),
            "Z_MIN": (redshifts[shell], "redshift of the near edge"),
            "Z_MAX": (redshifts[shell + 1], "redshift of the far edge"),
            "PARTMASS": (cone.particle_mass, "[Msun/h] one particle"),
            "MEANMASS": (mean * cone.particle_mass, "[Msun/h] a pixel at the mean density"),
        }
        path, mass = folder / shell_name(shell), cone.counts[shell] * cone.particle_mass
        write_map(path, mass, "MASS", "Msun/h", {**common, **cards}, origin)

    for source in cone.settings.sources:
        distance = comoving_distance(cone.cosmology, 1 / (1 + source))
        trusted = cone.trusted[source] or [0]
        cards = {
            "Z_SOURCE": (source, "redshift of the sources"),
            "CHI_SRC": (distance, "[Mpc/h] their comoving distance"),
            "ELL_MIN": (trusted[0], "first trusted multipole, or 0 if none is"),
            "ELL_MAX": (trusted[-1], "last trusted multipole, or 0 if none is"),
            "LENSING": ("Born", "with the lensing potential of this gravity"),
        }
        path, kappa = folder / convergence_name(source), convergence(cone, gravity, source)
        write_map(path, kappa, "KAPPA", "1", {**common, **cards}, origin)
