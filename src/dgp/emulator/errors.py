"""An emulator's error, which is in proportion to the fifth force's effect."""

from dataclasses import dataclass

import numpy as np

from dgp.config.arrays import Array


@dataclass(frozen=True)
class ErrorMap:
    """One cause's rms error of ln B, over |ln B_linear|. It is held past its first and last k."""

    redshifts: Array  # rising
    k: Array
    values: Array  # a row for each redshift

    def __call__(self, k: Array, z: Array) -> Array:
        shares = (np.interp(z, self.redshifts, each) for each in np.eye(len(self.redshifts)))
        curves = (np.interp(np.log(k), np.log(self.k), row) for row in self.values)
        return np.asarray(sum(share * curve for share, curve in zip(shares, curves, strict=True)))
