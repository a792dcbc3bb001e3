"""DGP's normal branch for the sampler Cobaya: write `dgp.cobaya.CAMB` in place of `camb`."""

from typing import Any

import numpy as np
from cobaya.log import LoggedError
from cobaya.theories.camb import camb

from dgp.config.errors import DGPError, OutOfRange, warn_once
from dgp.config.gravity_types import STANDARD
from dgp.config.parameter_names import NEUTRINO_EV, forms_of
from dgp.emulator.stored import load_emulator
from dgp.emulator.universe import Universe

__all__ = ["CAMB"]

_STRENGTHS = forms_of("h0_rc")
# The normal branch bends light as standard gravity does, so the Weyl potential follows the matter.
_LIKE_MATTER = {"delta_tot", "delta_nonu", "delta_cdm", "delta_baryon", "Weyl"}
_UNCHANGED = {"Cl", "lensed_scal_Cl", "unlensed_Cl", "source_Cl", "CAMBdata"}


class CAMB(camb.CAMB):
    """Cobaya's CAMB, with the fifth force in its matter spectra, σ(R), σ8(z) and fσ8(z)."""

    emulator: str = "ndgp"  # or the path of a study's

    def initialize(self) -> None:
        super().initialize()
        try:
            self._emulator = load_emulator(self.emulator)
            self._emulator._check_serves("CAMB", growth=True)
        except DGPError as error:
            raise LoggedError(self.log, "%s", error) from None
        if self.external_primordial_pk:
            raise LoggedError(self.log, "the emulator needs a primordial power law")

    def get_can_support_params(self) -> list[str]:
        return [*super().get_can_support_params(), *_STRENGTHS]

    def must_provide(self, **requirements: Any) -> Any:
        if "source_Cl" in requirements:
            raise LoggedError(self.log, "source_Cl would lack the fifth force: use Pk_interpolator")
        for name in sorted(_UNCHANGED & requirements.keys()):
            warn_once(f"{name} stays standard gravity's, with its lensing and late ISW effect")
        # Our amplitude is CAMB's σ8, whatever the pivot of its A_s.
        needs = super().must_provide(**requirements | {"sigma8": None})
        for key in (key for key in self.collectors if isinstance(key, tuple)):
            if others := set(key[-2:]) - _LIKE_MATTER:
                raise LoggedError(self.log, "the emulator has no boost for %s", min(others))
            if key[:2] == ("Pk_grid", True):
                self._emulator._warn_of_continuing("Cobaya")
        return needs

    def calculate(self, state: dict[Any, Any], want_derived: bool = True, **values: float) -> bool:
        if super().calculate(state, want_derived, **values) is False:
            return False
        try:
            keys = self._parameters(state) | {x: values[x] for x in _STRENGTHS if x in values}
            universe = self._emulator._domain.universe(keys)
        except OutOfRange as error:
            for cause in str(error).partition(": ")[2].split("; "):
                warn_once(f"the emulator rejects all points such as this one: {cause}")
            return False
        except DGPError as error:  # Cobaya would take any other kind for a rejected point
            raise LoggedError(self.log, "%s", error) from None
        for key in self.collectors:
            state[key] = self._boosted(key, state[key], universe)
        return True

    def _parameters(self, state: dict[Any, Any]) -> dict[str, Any]:
        """Those that CAMB has used, in whichever form it was given them."""
        used = self.provider.get_CAMB_transfers()[1].Params
        dark_energy, primordial = used.DarkEnergy, used.InitPower
        if getattr(dark_energy, "use_tabulated_w", True):
            raise DGPError("the emulator needs a dark energy that w and wa describe")
        return {
            "H0": used.H0,
            "omega_m": used.omegam,
            "omega_b": used.omegab,
            "m_nu": used.omnuh2 * NEUTRINO_EV,
            "n_s": primordial.ns,
            "sigma8": state["derived_extra"]["sigma8"],
            "sigma8_of": STANDARD,
            "w0": dark_energy.w,
            "wa": dark_energy.wa,
            "omk": used.omk,
            "nnu": used.N_eff,
            "nrun": primordial.nrun,
            "T_CMB": used.TCMB,
        }

    def _boosted(self, key: Any, product: Any, universe: Universe) -> Any:
        growth, name = universe.growth, key[0] if isinstance(key, tuple) else key
        if name == "Pk_grid":
            k, z, power = product
            a, h = 1 / (1 + z[:, None]), universe.cosmology.h
            log_boost = self._emulator._log_boost(universe, k / h, a) if key[1] else growth(a)[1]
            return k, z, power * np.exp(log_boost)
        if name == "sigma_R":
            z, radii, sigma = product
            return z, radii, sigma * np.exp(growth(1 / (1 + np.array(z)[:, None]))[1] / 2)
        if name in ("sigma8_z", "fsigma8"):
            a = 1 / (1 + self.z_pool_for_perturbations.values)
            standard, ours = growth.rates(a)
            return (
                product * np.exp(growth(a)[1] / 2) * (ours / standard if name == "fsigma8" else 1)
            )
        return product
