"""The past light cone of an observer at the box's corner today, filled while the run steps."""

import numpy as np

from dgp.config.arrays import Array
from dgp.config.errors import DGPError, warn
from dgp.config.settings import LightConeSettings
from dgp.mesh.columns import Positions
from dgp.nbody.cone_crossings import count_crossings
from dgp.nbody.particles import Particles, arrays_of
from dgp.nbody.stepping import Step
from dgp.theory.cosmology import Cosmology
from dgp.theory.distances import box_copies, comoving_distance, scale_factors_at

_MANY_COPIES = 1000
_FEWEST_SHELLS = 15  # in front of a source: 10 lose about 5% of its C_ℓ
_FULLEST = 2**28  # particles in a mean pixel: 32 bits then hold 16 times the mean


class LightCone:
    """`counts` has the particles in each shell and pixel. It is all that a checkpoint needs."""

    def __init__(
        self, particles: Particles, cosmology: Cosmology, settings: LightConeSettings
    ) -> None:
        self.cosmology, self.settings, self._particles = cosmology, settings, particles
        if particles.a > settings.earliest:
            raise DGPError(
                f"the light cone reaches z = {max(settings.sources):g}, before the start at "
                f"z = {particles.redshift:.6g}: change simulation.light_cone.sources"
            )
        depth = comoving_distance(cosmology, settings.earliest)
        self.edges = np.linspace(0, depth, settings.shells + 1)  # Mpc/h
        self.box, density = particles.box, len(particles) / particles.box**3
        self.particle_mass = cosmology.mean_density / density
        self.mean_counts = density * 4 * np.pi / 3 * np.diff(self.edges**3) / settings.pixels

        if self.mean_counts[-1] > _FULLEST:
            raise DGPError(
                f"a pixel of the light cone would hold {self.mean_counts[-1]:.2g} particles, too "
                "many to count: raise its nside or its shells, or take a larger box"
            )
        if (copies := box_copies(cosmology, settings.earliest, self.box)) > _MANY_COPIES:
            warn(
                f"the light cone holds {copies:,.0f} copies of the box of {particles.box:g} Mpc/h, "
                "so it is slow, and its maps repeat: take a larger box, or nearer sources"
            )
        nearest = min(settings.sources)
        in_front = settings.shells * (comoving_distance(cosmology, 1 / (1 + nearest)) / depth)
        if in_front < _FEWEST_SHELLS:
            warn(
                f"with {in_front:.1f} shells in front of z = {nearest:g}, its convergence loses "
                f"power: raise the light cone's shells until there are {_FEWEST_SHELLS}"
            )
        self.counts = np.zeros((settings.shells, settings.pixels), np.uint32)
        self._before: Positions | None = None

    def remember(self, step: Step) -> None:
        """Note where the particles are before they drift. Their order must last until `collect`."""
        if step.after > self.settings.earliest:
            self._before = arrays_of(self._particles).positions.copy()

    def collect(self, step: Step, shift: list[int]) -> None:
        """Count those that the cone has passed since. All are displaced by `shift`."""
        if self._before is None:
            return
        box, now = self.box, arrays_of(self._particles).positions
        outer, inner = (comoving_distance(self.cosmology, a) / box for a in (step.a, step.after))
        count_crossings(self._before, now, shift, (outer, inner), self.edges[-1] / box, self.counts)
        self._before = None

    @property
    def redshifts(self) -> Array:
        """Those of the shells' edges."""
        return 1 / scale_factors_at(self.cosmology, self.edges, self.settings.earliest) - 1
