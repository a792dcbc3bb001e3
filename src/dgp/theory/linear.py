"""Linear theory for every model, from one ΛCDM spectrum."""

from dataclasses import dataclass

from dgp.theory.cosmology import Cosmology
from dgp.theory.growth import Model, growth, growth_since
from dgp.theory.spectra import Spectrum


@dataclass(frozen=True)
class LinearTheory:
    """The ΛCDM spectrum today, and the spectrum at `a_start` that all simulations start from."""

    cosmology: Cosmology
    lcdm: Spectrum
    a_start: float
    initial: Spectrum

    def spectrum(self, model: Model, a: float = 1.0) -> Spectrum:
        """The linear P(k) of `lcdm` or of a gravity type."""
        if model == "lcdm":
            return self.lcdm.scaled(lcdm_decay(self.cosmology, a) ** 2)
        return self.initial.scaled(growth_since(self.cosmology, model, self.a_start, a) ** 2)

    def sigma8(self, model: Model) -> float:
        """σ8 at z = 0."""
        return self.spectrum(model).sigma8()


def lcdm_decay(cosmology: Cosmology, a: float) -> float:
    """D(a)/D(1) for ΛCDM without radiation, which the simulations lack too."""
    factor = growth(cosmology, "lcdm").factor
    return float(factor(a) / factor(1.0))


def from_lcdm(
    cosmology: Cosmology, lcdm: Spectrum, a_start: float, *, early_correction: bool = True
) -> LinearTheory:
    """Take the z = 0 spectrum back to `a_start`, and apply the paper's correction 1 + f(k)."""
    initial = lcdm.scaled(lcdm_decay(cosmology, a_start) ** 2)
    if early_correction:
        from dgp.theory.ppf import fit_correction

        initial = initial.scaled((1 + fit_correction(cosmology, a_start)(lcdm.k)) ** 2)
    return LinearTheory(cosmology, lcdm, a_start, initial)
