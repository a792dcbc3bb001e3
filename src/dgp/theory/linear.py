"""Linear theory for every model, from one ΛCDM spectrum."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from dgp.config.arguments import as_floats, as_real, as_scale_factors
from dgp.config.arrays import Array, Values
from dgp.config.errors import DGPError
from dgp.config.gravity_types import LINEAR, STANDARD, gravity_type
from dgp.theory.cosmology import Cosmology
from dgp.theory.growth import Model, growth, growth_by_k, rate_by_k
from dgp.theory.models import gravity_model
from dgp.theory.neutrinos import clustering_gain, total_over_cold
from dgp.theory.spectra import Spectrum, total_sigma8


@dataclass(frozen=True)
class LinearTheory:
    """A cosmology's linear power spectra, in ΛCDM and in each gravity type.

    Spectra are of the cold matter, which is all matter unless neutrinos have mass.

    Attributes:
        cosmology: The cosmology that the theory was made for.
    """

    cosmology: Cosmology
    lcdm: Spectrum  # today
    a_start: float
    initial: Spectrum  # at a_start, where all gravity types start alike
    early_correction: bool = True
    # If true, `initial` only fixes the amplitude in the early universe, from which each gravity
    # type has grown in its own way.
    own_growth: bool = False

    def spectrum(self, model: str, a: float = 1.0) -> Spectrum:
        """Compute the linear power spectrum at one time.

        Args:
            model: `"lcdm"` for ΛCDM with the same parameters, or a gravity type: `"gr"`, `"linear"`
                or `"full"`. The last two have the same linear theory.
            a: The scale factor, from that of the start to 1.

        Returns:
            P(k) as a function, so that `theory.spectrum("gr")(0.1)` is today's at 0.1 h/Mpc.
        """
        name: Model = gravity_type(model, "lcdm")
        a = as_scale_factors(as_real(a, "the scale factor"))
        if name == "lcdm":
            gain = clustering_gain(self.cosmology, self.lcdm.k, a)
            return self.lcdm.scaled(lcdm_decay(self.cosmology, a) ** 2 / gain)
        if self.own_growth:
            return self.growing_mode(name, a)
        if a < self.a_start * (1 - 1e-6):
            raise DGPError(f"a = {a:g} is before the start of the runs, at a = {self.a_start:g}")
        grown = growth_by_k(self.cosmology, name, self.initial.k, a, self.a_start)
        return self.initial.scaled(grown**2)

    def growing_mode(self, model: Model, a: float) -> Spectrum:
        """P(k) in a universe that has had this gravity all along."""
        grown = growth_by_k(self.cosmology, model, self.initial.k, a)
        return self.initial.scaled((grown / self._grown) ** 2)

    def _growth_factor(self, model: Model, a: float) -> float:
        """D, which is that of σ8 if it depends on k."""
        return self._grown * self.growing_mode(model, a).sigma8() / self.initial.sigma8()

    def carried_to(self, cosmology: Cosmology) -> "LinearTheory":
        """The same early universe, in a cosmology that differs in its fifth force alone."""
        other = replace(self, cosmology=cosmology)
        return replace(other, initial=self.initial.scaled((other._grown / self._grown) ** 2))

    @property
    def _grown(self) -> float:
        """The growth factor that `initial` has in it."""
        plain: Model = STANDARD if self.cosmology.evolving_dark_energy else "lcdm"
        model = LINEAR if self.early_correction else plain
        return float(growth(self.cosmology, model).factor(self.a_start))

    def sigma8(self, model: str) -> float:
        """Compute the rms linear density contrast in spheres of 8 Mpc/h.

        Args:
            model: `"lcdm"` for ΛCDM with the same parameters, or a gravity type: `"gr"`, `"linear"`
                or `"full"`. The last two have the same linear theory.

        Returns:
            σ8 at z = 0, of all matter, with any massive neutrinos.
        """
        return total_sigma8(self.spectrum(model), self.cosmology)

    def growth_rate(self, gravity: str, a: Values = 1.0) -> Values:
        """Compute f = d ln D/d ln a, the linear growth rate of the cold matter.

        Args:
            gravity: `"lcdm"` or a gravity type, as for `spectrum`.
            a: The scale factor, up to 1, or an array of them.

        Returns:
            f at each `a`. In a model whose growth depends on k, it is the mean over the waves that
            make up σ8, and so d ln σ8/d ln a.
        """
        name: Model = gravity_type(gravity, "lcdm")

        def mean(a: float) -> float:
            spectrum = self.growing_mode(name, a)
            rates = rate_by_k(self.cosmology, name, spectrum.k, a)
            return (spectrum.scaled(rates).sigma8() / spectrum.sigma8()) ** 2

        return np.vectorize(mean, [float])(as_scale_factors(a))[()]

    def fsigma8(self, gravity: str, a: Values = 1.0) -> Values:
        """Compute fσ8, which redshift-space distortions measure.

        Args:
            gravity: `"lcdm"` or a gravity type, as for `spectrum`.
            a: The scale factor, from that of the start to 1, or an array of them.

        Returns:
            `growth_rate` times σ8 at each `a`. Both are the cold matter's, as its velocities are.
        """
        sigma8 = np.vectorize(lambda a: self.spectrum(gravity, a).sigma8(), [float])
        return self.growth_rate(gravity, a) * sigma8(as_scale_factors(a))

    def total_power(self, k: ArrayLike, power: ArrayLike, a: float = 1.0) -> Array:
        """Add massive neutrinos, in linear theory, to a measured spectrum of the cold matter.

        Args:
            k: The wavenumbers in h/Mpc.
            power: The cold matter's P(k) at each `k`, in (Mpc/h)³.
            a: The scale factor of the measurement.

        Returns:
            P(k) of all matter at each `k`, in (Mpc/h)³.
        """
        k, power = as_floats(k, "wavenumbers").astype(float), as_floats(power, "powers")
        if k.shape != power.shape:
            raise DGPError(f"k and power differ in shape: {k.shape} and {power.shape}")
        a = as_scale_factors(as_real(a, "the scale factor"))
        return np.asarray(power * total_over_cold(self.cosmology, k, a), float)


def lcdm_decay(cosmology: Cosmology, a: float) -> float:
    """D(a)/D(1) for ΛCDM without radiation, which the simulations lack too."""
    factor = growth(cosmology, "lcdm").factor
    return float(factor(a) / factor(1.0))


def from_lcdm(
    cosmology: Cosmology,
    lcdm: Spectrum,
    a_start: float,
    *,
    early_correction: bool = True,
    own_growth: bool = False,
) -> LinearTheory:
    """Take the z = 0 spectrum back to `a_start`, and apply the paper's correction 1 + f(k)."""
    if not own_growth:
        gravity_model(cosmology).check_start(a_start)
    initial = lcdm.scaled(lcdm_decay(cosmology, a_start) ** 2)
    # A run grows alike at every k, but neutrinos speed up the longest waves. Those get half of
    # their gain since z = 2, so that the error is shared between the first output and the last.
    initial = initial.scaled(clustering_gain(cosmology, lcdm.k, 1 / 3) ** -0.5)
    if cosmology.evolving_dark_energy and not early_correction:
        early, plain = (growth(cosmology, model).factor(a_start) for model in (STANDARD, "lcdm"))
        initial = initial.scaled((early / plain) ** 2)
    if early_correction:
        from dgp.theory.ppf import fit_correction

        initial = initial.scaled((1 + fit_correction(cosmology, a_start)(lcdm.k)) ** 2)
    return LinearTheory(cosmology, lcdm, a_start, initial, early_correction, own_growth)
