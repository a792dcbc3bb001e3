"""The emulator as users see it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dgp.config.arrays import Array
from dgp.config.errors import DGPError, warn_once
from dgp.emulator import ccl
from dgp.emulator.abundance import Abundance
from dgp.emulator.arguments import checked
from dgp.emulator.domain import Domain
from dgp.emulator.errors import ErrorMap, continued
from dgp.emulator.growth import LONGEST
from dgp.emulator.response import Response
from dgp.emulator.universe import Universe
from dgp.theory.models import model_class


@dataclass(frozen=True, repr=False, eq=False)
class Emulator:
    """The fifth force's effect on P(k), growth and halo counts. `load_emulator` returns one."""

    _domain: Domain
    _response: Response
    _k_max: float
    _redshifts: Array  # of the study's outputs, rising
    _typical: Array  # the rms of ln B_linear over the study's rows, at those redshifts
    _errors: Mapping[str, ErrorMap]  # by cause
    _caveat: str = ""
    _abundances: Mapping[str, Abundance] = field(default_factory=dict)  # by definition of mass
    _halo_caveat: str = ""

    def __repr__(self) -> str:
        return f"<Emulator of the boost for {self._coverage}>"

    @property
    def _coverage(self) -> str:
        return ", ".join(f"{key} from {x[0]:g} to {x[1]:g}" for key, x in self.ranges.items())

    @property
    def _caveats(self) -> list[str]:
        one_seed = "its study had one seed, so its `error` lacks sample variance"
        return [x for x in (self._caveat, one_seed * ("sample variance" not in self._errors)) if x]

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The lowest and highest value of each varied parameter, of `k` in h/Mpc and of `z`."""
        redshifts = float(self._redshifts[0]), float(self._redshifts[-1])
        return {**self._domain.ranges, "k": (0.0, self._k_max), "z": redshifts}

    @property
    def abundance_ranges(self) -> dict[str, dict[str, tuple[float, float]]]:
        """For each definition of halo mass that it has, the range of `mass` in M☉/h and of `z`."""
        return {name: each.ranges for name, each in self._abundances.items()}

    def boost(
        self, k: ArrayLike, z: ArrayLike, *, extrapolate: bool = False, **parameters: Any
    ) -> Array:
        """P(k) with the fifth force over P(k) in standard gravity, from the same early universe.

        Args:
            k: Wavenumbers in h/Mpc.
            z: One redshift or several.
            extrapolate: If true, the boost is held past the last k, and before the highest z it
                fades as linear theory's does. A parameter must still be within its range.
            **parameters: Each parameter in `ranges`, by any name and in any form that the config's
                `cosmology` takes. `m_nu`, `w0` and `wa` default to ΛCDM's. `sigma8` is that of
                standard gravity, and `sigma8_of` says on which expansion: `"lcdm"`, or `"gr"` for
                that of w0 and wa. Its default is the study's, and `"lcdm"` for `"ndgp"`.

        Returns:
            The boost, as an array like `k`. If `k` and `z` are both lists or one-dimensional
            arrays, it has a row for each redshift. Other shapes broadcast as in NumPy.

        Raises:
            OutOfRange: A value is sound, but outside `ranges`.
            DGPError: A parameter is unknown, missing or impossible.
        """
        k, z = self._checked(k, z, extrapolate)
        return np.asarray(
            np.exp(self._log_boost(self._domain.universe(parameters), k, 1 / (1 + z)))
        )

    def _log_boost(self, universe: Universe, k: Array, a: Array) -> Array:
        """At any k and any earlier time."""
        k = np.clip(k, LONGEST, self._k_max)
        ratio = self._response.ratio(universe, k, np.maximum(a, 1 / (1 + self._redshifts[-1])))
        return universe.growth(a, k)[1] * ratio

    def error(
        self, k: ArrayLike, z: ArrayLike, *, extrapolate: bool = False, **parameters: Any
    ) -> Array:
        """The standard error of the boost, as a fraction of it.

        Args:
            k: Wavenumbers in h/Mpc.
            z: One redshift or several.
            extrapolate: As for `boost`. Past the ranges, the error grows towards the whole of the
                fifth force's effect.
            **parameters: As for `boost`. The error grows with the fifth force, so give them for
                the error of one model. Without any, it is the rms over the study's models.

        Returns:
            An array of the shape that `boost` gives.

        Raises:
            DGPError: As for `boost`.
        """
        k, z = self._checked(k, z, extrapolate)
        if parameters:
            effect = abs(self._domain.universe(parameters).growth(1 / (1 + z), k)[1])
        else:
            effect = np.interp(z, self._redshifts, self._typical)
        measured = np.sqrt(sum(each(k, z) ** 2 for each in self._errors.values()))
        return np.asarray(effect * (measured + continued(k, z, self._k_max, self._redshifts[-1])))

    def fsigma8(self, z: ArrayLike, *, extrapolate: bool = False, **parameters: Any) -> Array:
        """The linear growth rate f times the cold matter's σ8 at z, both with the fifth force.

        Args:
            z: One redshift or several.
            extrapolate: If true, `z` may be above its range. Linear theory is as good there.
            **parameters: As for `boost`.

        Returns:
            An array like `z`.

        Raises:
            DGPError: As for `boost`.
        """
        _, z = self._checked(0, z, extrapolate)
        return np.asarray(self._domain.universe(parameters).fsigma8(1 / (1 + z)))

    def abundance_ratio(
        self,
        mass: ArrayLike,
        z: ArrayLike,
        definition: str = "200c",
        *,
        extrapolate: bool = False,
        **parameters: Any,
    ) -> Array:
        """The halo mass function dn/dlnM with the fifth force, over that in standard gravity.

        Args:
            mass: Halo masses in M☉/h.
            z: One redshift or several.
            definition: Of the mass: `"200m"`, `"200c"` or `"500c"`.
            extrapolate: If true, `mass` may be outside `abundance_ranges`, and `z` above them.
            **parameters: As for `boost`.

        Returns:
            The ratio, in the shape that `boost` gives for `mass` in place of `k`.

        Raises:
            DGPError: As for `boost`, or the emulator's study counted no halos of this definition.
        """
        abundance = self._abundance(definition)
        mass, z = checked("mass", abundance.ranges, mass, z, extrapolate)
        return abundance.ratio(self._domain.universe(parameters), mass, 1 / (1 + z))

    def abundance_error(
        self,
        mass: ArrayLike,
        z: ArrayLike,
        definition: str = "200c",
        *,
        extrapolate: bool = False,
        **parameters: Any,
    ) -> Array:
        """The standard error of `abundance_ratio`, as a fraction of it.

        Args:
            mass: Halo masses in M☉/h.
            z: One redshift or several.
            definition: As for `abundance_ratio`.
            extrapolate: As for `abundance_ratio`. Past the ranges, the error grows.
            **parameters: As for `boost`.

        Returns:
            An array of the shape that `abundance_ratio` gives.

        Raises:
            DGPError: As for `abundance_ratio`.
        """
        abundance = self._abundance(definition)
        mass, z = checked("mass", abundance.ranges, mass, z, extrapolate)
        return abundance.error(self._domain.universe(parameters), mass, 1 / (1 + z))

    def _abundance(self, definition: str) -> Abundance:
        if not self._abundances:
            raise DGPError("this emulator has no halo abundance, since it was fitted to no halos")
        if (name := str(definition).lower().removeprefix("m")) not in self._abundances:
            raise DGPError(
                f"the emulator has halo masses of {', '.join(self._abundances)}, but none of "
                f"{definition!r:.60}. A study's analysis.mass_definitions chooses them"
            )
        if self._halo_caveat:
            warn_once(f"this emulator's counts are not for science: {self._halo_caveat}")
        return self._abundances[name]

    def ccl_power(self, cosmology: Any, **parameters: Any) -> Any:
        """The non-linear power spectrum of all matter, for the Core Cosmology Library.

        It is the cosmology's own non-linear spectrum times the boost. CCL's integrals reach past
        any emulator. So past the last k the boost is held, and before the earliest redshift it
        fades as linear theory's does. A warning says so, once. Of a `CosmologyCalculator`, the
        tables count before the parameters, and a warning names any that disagree with them.

        Args:
            cosmology: A flat `pyccl.Cosmology` in standard gravity.
            **parameters: Those that CCL lacks, which is `h0_rc` or `f_R0` in any of its forms.

        Returns:
            A `pyccl.Pk2D` in CCL's units: k in 1/Mpc, and P in Mpc³.

        Raises:
            OutOfRange: The cosmology is outside `ranges`.
            DGPError: pyccl is not installed, or cannot compute the cosmology's spectrum.
        """
        universe = self._of_ccl(cosmology, parameters)
        return ccl.boosted_power(cosmology, partial(self._log_boost, universe))

    def ccl_cosmology(self, cosmology: Any, **parameters: Any) -> Any:
        """A cosmology for the Core Cosmology Library, with the fifth force in all its growth.

        Redshift-space terms, intrinsic alignments and non-Limber integrals read the growth and the
        linear spectrum, which `ccl_power` leaves as standard gravity's.

        Args:
            cosmology: As for `ccl_power`. A `CosmologyCalculator` needs a `pk_linear`.
            **parameters: As for `ccl_power`.

        Returns:
            A `pyccl.CosmologyCalculator` with the same expansion, with the fifth force's growth
            factor, growth rate and linear spectrum, and with the spectrum of `ccl_power`.

        Raises:
            DGPError: As for `ccl_power`.
        """
        self._check_serves("ccl_cosmology", growth=True)
        universe = self._of_ccl(cosmology, parameters)
        return ccl.boosted_cosmology(cosmology, partial(self._log_boost, universe), universe)

    def ccl_mass_function(self, standard: Any, **parameters: Any) -> Any:
        """A halo mass function with the fifth force, for the Core Cosmology Library's halo tools.

        CCL integrates over all masses and times, so the ratio is continued past its ranges. A
        warning says so, once.

        Args:
            standard: A `pyccl.halos.MassFunc` for standard gravity, of 200m, 200c or 500c.
            **parameters: As for `ccl_power`.

        Returns:
            A `pyccl.halos.MassFunc`, which is `standard` times `abundance_ratio`. Call it with a
            cosmology in standard gravity, as for `ccl_power`.

        Raises:
            DGPError: `standard` is no mass function of a definition that the emulator has.
        """
        self._check_serves("CCL")
        if not isinstance(standard, ccl.library().halos.MassFunc):
            raise DGPError(f"expected a pyccl.halos.MassFunc, got {type(standard).__name__}")
        from dgp.emulator.ccl_halos import FifthForceMassFunc

        if isinstance(standard, FifthForceMassFunc):
            raise DGPError("this mass function has the fifth force already")
        abundance = self._abundance(standard.mass_def.name)
        (light, heavy), (last, first) = abundance.ranges.values()
        if last > 0:
            raise DGPError(f"CCL needs halos down to z = 0, and the emulator's end at z = {last:g}")
        warn_once(
            f"for CCL, the abundance is continued outside {light:.1e} to {heavy:.1e} Msun/h, and "
            f"before z = {first:g}: choose a sample that does not depend on it"
        )
        return FifthForceMassFunc(standard, self._domain, abundance, parameters)

    def _of_ccl(self, cosmology: Any, parameters: Mapping[str, Any]) -> Universe:
        self._check_serves("CCL")
        universe = ccl.universe_of(self._domain, cosmology, parameters)
        self._warn_of_continuing("CCL")
        return universe

    def _check_serves(self, code: str, *, growth: bool = False) -> None:
        """With `growth`, the code also takes one growth factor for all k."""
        model = model_class(self._domain.fixed["model"], self._domain.fixed["branch"])
        if growth and len(model.growth_knots) > 1:
            raise DGPError(f"{code} needs one growth rate, but this emulator's depends on k")
        if not model.usual_expansion:
            raise DGPError(
                f"{code} has the expansion of the normal branch, but not of this emulator's model"
            )
        if (z := self._redshifts[0]) > 0:
            raise DGPError(
                f"{code} needs the boost down to z = 0, and the emulator ends at z = {z:g}"
            )

    def _warn_of_continuing(self, code: str) -> None:
        warn_once(
            f"for {code}, the boost is continued past k = {self._k_max:g} h/Mpc and z = "
            f"{self._redshifts[-1]:g}: choose scales and sources that do not depend on it"
        )

    def _checked(self, k: ArrayLike, z: ArrayLike, extrapolate: bool) -> tuple[Array, Array]:
        k, z = checked("k", self.ranges, k, z, extrapolate)
        return np.maximum(k, LONGEST), z
