"""The halo mass function over standard gravity's, from the shift s in ln M at equal abundance:

    n(> M) = n_standard(> M e^(−s)),    s = s_linear · Σ w_t term_t

Here s_linear is the shift that keeps the peak height ν with no screening, and the terms are the
products of up to two of the halo's traits. Of n_standard only the slope matters, which we take
from Tinker's fit.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dgp.config.arrays import Array
from dgp.emulator.errors import ErrorMap, continued
from dgp.emulator.response import quadratic_terms
from dgp.emulator.universe import Universe

_NUDGE = 0.05  # in ln M


@dataclass(frozen=True)
class Shift:
    """It is linear in the `weights`, and held past the peak heights that it was fitted to."""

    heights: Array  # the lowest and the highest ln ν
    middles: Array  # of the traits
    scales: Array
    weights: Array

    def basis(self, traits: Array) -> Array:
        """What each weight adds to s, along the last axis."""
        held = np.concatenate([np.clip(traits[..., :1], *self.heights), traits[..., 1:]], -1)
        linear = traits[..., -1:] / (2 * traits[..., 1:2])
        return np.asarray(linear * quadratic_terms((held - self.middles) / self.scales))


@dataclass(frozen=True)
class Abundance:
    """That of one definition of mass. Masses are in M☉/h."""

    definition: str
    shift: Shift
    masses: Array  # the lowest and the highest
    redshifts: Array
    errors: Mapping[str, ErrorMap]  # of s, by cause, and with ν in place of k

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        (light, heavy), (last, first) = self.masses.tolist(), self.redshifts.tolist()
        return {"mass": (light, heavy), "z": (last, first)}

    def shift_at(self, universe: Universe, mass: Array, a: Array) -> Array:
        """s, which is held past the masses, and fades with linear theory before the redshifts."""
        mass, first = np.clip(mass, *self.masses), np.maximum(a, 1 / (1 + self.redshifts[1]))
        traits = universe.halo_traits(mass, first)
        shift = self.shift.basis(traits) @ self.shift.weights
        if np.any(a < first):
            shift *= universe.halo_traits(mass, a)[..., -1] / np.maximum(traits[..., -1], 1e-300)
        return np.asarray(shift)

    def ratio(self, universe: Universe, mass: Array, a: Array) -> Array:
        """Of dn/dlnM."""
        mass, a = np.broadcast_arrays(mass, a)
        near = np.multiply.outer(np.exp([-_NUDGE, _NUDGE]), mass)
        below, above = self.shift_at(universe, near, a)
        both = np.stack([mass * np.exp(-(below + above) / 2), mass])
        then, now = universe.log_mass_function(both, a, self.definition)
        return np.asarray(np.exp(np.minimum(then - now, 50)) * (1 - (above - below) / (2 * _NUDGE)))

    def error(self, universe: Universe, mass: Array, a: Array) -> Array:
        """As a fraction of the ratio. Past the data, it grows towards that of the whole shift."""
        mass, a = np.broadcast_arrays(mass, a)
        traits = universe.halo_traits(mass, a)
        height, z = np.exp(traits[..., 0]), 1 / a - 1
        measured = np.sqrt(sum(each(height, z) ** 2 for each in self.errors.values()))
        held = continued(height, z, np.exp(self.shift.heights[1]), self.redshifts[1])
        held += 1 - np.exp(-abs(np.log(mass / np.clip(mass, *self.masses))))
        near = np.multiply.outer(np.exp([-_NUDGE, _NUDGE]), mass)
        below, above = universe.log_mass_function(near, a, self.definition)
        slope = (below - above) / (2 * _NUDGE)
        return np.asarray(slope * abs(traits[..., -1]) * (measured + held))
