"""Linear power spectra of ΛCDM's cold matter at z = 0. k in h/Mpc, P in (Mpc/h)³."""

from dataclasses import dataclass

import numpy as np

from dgp.config.arguments import as_floats
from dgp.config.arrays import Array, Values
from dgp.config.errors import DGPError
from dgp.config.gravity_types import STANDARD
from dgp.theory.binning import at_most
from dgp.theory.cosmology import PIVOT, Cosmology
from dgp.theory.growth import growth
from dgp.theory.neutrinos import suppression, total_over_cold
from dgp.theory.units import HUBBLE_LENGTH

K_MIN, K_MAX = 1e-5, 1e4  # of the spectra that we compute
_K = np.geomspace(K_MIN, K_MAX, 1801)
_CAMB_K_MAX = 100.0
_CMB_TEMPERATURE = 2.7255


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A linear power spectrum, as a table that you can call like a function.

    Attributes:
        k: The table's rising wavenumbers, in h/Mpc.
        power: P(k) at each of them, in (Mpc/h)³.
    """

    k: Array
    power: Array

    def __call__(self, k: Values) -> Values:
        """Interpolate the table. It is never extrapolated.

        Args:
            k: A wavenumber in h/Mpc, or an array of them.

        Returns:
            P(k) at each `k`, in (Mpc/h)³.
        """
        from scipy.interpolate import CubicSpline

        k = as_floats(k, "wavenumbers").astype(np.float64)
        self.require(np.min(k, initial=np.inf), np.max(k, initial=0))
        return np.exp(CubicSpline(np.log(self.k), np.log(self.power))(np.log(k)))

    def covers(self, k_min: float, k_max: float) -> bool:
        """Whether the table reaches over this range of k."""
        return not (k_min < self.k[0] * (1 - 1e-9) or k_max > self.k[-1] * (1 + 1e-9))

    def require(self, k_min: float, k_max: float, user: str = "the calculation") -> None:
        """Refuse a range of k that the table does not cover."""
        if not self.covers(k_min, k_max):
            raise DGPError(
                f"the linear spectrum covers k = {self.k[0]:.3g} to {self.k[-1]:.3g} h/Mpc, "
                f"but {user} needs k = {k_min:.3g} to {k_max:.3g} h/Mpc"
            )

    def scaled(self, factor: Values) -> "Spectrum":
        """The spectrum times `factor`."""
        return Spectrum(self.k, self.power * factor)

    def per_log_k(self) -> tuple[Array, Array]:
        """A fine grid of k, and the variance Δ² d ln k of each point: sums are integrals."""
        log_k, step = np.linspace(np.log(self.k[0]), np.log(self.k[-1]), 4000, retstep=True)
        k = np.exp(log_k)
        return k, k**3 * self(k) / (2 * np.pi**2) * step

    def sigma(self, radius: Values) -> Values:
        """The rms of δ in spheres of this radius, in Mpc/h."""
        from scipy.special import spherical_jn

        k, variance = self.per_log_k()
        x = np.multiply.outer(radius, k)
        return np.sqrt((3 * spherical_jn(1, x) / x) ** 2 @ variance)

    def sigma8(self) -> float:
        """σ8, if the table reaches far enough to hold it."""
        self.require(0.02, 1.0, "σ8")
        return float(self.sigma(8.0))


def total_sigma8(cold: Spectrum, cosmology: Cosmology) -> float:
    """σ8 as it is quoted: of all matter, neutrinos included."""
    return cold.scaled(total_over_cold(cosmology, cold.k, 1.0)).sigma8()


def from_transfer(cosmology: Cosmology, k: Array, transfer: Array) -> Spectrum:
    """P = 2π² A_s (k/k_pivot)^(n_s−1) k T² h³, for T = δ/k² with k in 1/Mpc, as CAMB has it."""
    k_mpc = k * cosmology.h
    primordial = cosmology.A_s * (k_mpc / PIVOT) ** (cosmology.n_s - 1)
    return Spectrum(k, 2 * np.pi**2 * primordial * k_mpc * transfer**2 * cosmology.h**3)


def eisenstein_hu_transfer(h: float, omega_m: float, omega_b: float) -> tuple[Array, Array]:
    """k, and the Eisenstein & Hu (1998) fit with baryon wiggles to T(k), which is 1 at k = 0."""
    from colossus.cosmology.power_spectrum import modelEisenstein98

    return _K.copy(), modelEisenstein98(_K, h, omega_m, omega_b, _CMB_TEMPERATURE)


def eisenstein_hu(cosmology: Cosmology) -> Spectrum:
    """The Eisenstein–Hu spectrum, normalised by A_s."""
    k, shape = eisenstein_hu_transfer(cosmology.h, cosmology.omega_m, cosmology.omega_b)
    # In matter domination δ = (2/5) (k/H0)² D ζ/Ω_m.
    amplitude = 0.4 * (HUBBLE_LENGTH / cosmology.h) ** 2 / cosmology.omega_m
    amplitude *= growth(cosmology.model_copy(update={"m_nu": 0.0}), "lcdm").factor(1.0)
    return from_transfer(cosmology, k, amplitude * shape).scaled(suppression(cosmology, k))


def camb_spectrum(cosmology: Cosmology) -> Spectrum:
    """CAMB's spectrum; past 100 h/Mpc, the Eisenstein–Hu shape."""
    (computed,) = camb_power(cosmology, (0.0,))
    fit = eisenstein_hu(cosmology)
    ratio = computed.power / fit.power[np.isin(fit.k, computed.k)]
    return fit.scaled(np.interp(fit.k, computed.k, ratio))


def dark_energy_excess(cosmology: Cosmology, k: Array) -> Array:
    """CAMB's effect of w0 and wa on today's P(k), over that of our growth equation.

    Ours lacks the dark energy's own perturbations, and the radiation era.
    """
    massless = cosmology.model_copy(update={"m_nu": 0.0})
    (constant,) = camb_power(massless, (0.0,), k_max=2)
    (evolving,) = camb_power(massless, (0.0,), k_max=2, w=(cosmology.w0, cosmology.wa))
    ours = (growth(massless, STANDARD).factor(1.0) / growth(massless, "lcdm").factor(1.0)) ** 2
    both = np.intersect1d(constant.k, evolving.k)
    return np.asarray(np.interp(k, both, evolving(both) / constant(both)) / ours)


def camb_power(
    cosmology: Cosmology,
    redshifts: tuple[float, ...],
    *,
    cold: bool = True,
    k_max: float = _CAMB_K_MAX,
    w: tuple[float, float] | None = None,
) -> list[Spectrum]:
    """CAMB's spectra of cold or of all matter at falling redshifts: for Λ, or w = (w0, wa)."""
    import camb

    h, m_nu = cosmology.h, cosmology.m_nu
    neutrinos = {"neutrino_hierarchy": "normal"} if m_nu else {"num_massive_neutrinos": 0}
    species = "delta_nonu" if cold and m_nu else "delta_tot"
    try:
        parameters = camb.set_params(
            H0=100 * h,
            ombh2=cosmology.omega_b * h**2,
            omch2=(cosmology.omega_cb - cosmology.omega_b) * h**2,
            mnu=m_nu,
            **neutrinos,
            **({"w": w[0], "wa": w[1], "dark_energy_model": "ppf"} if w else {}),
            tau=cosmology.tau or None,
            TCMB=_CMB_TEMPERATURE,
            As=cosmology.A_s,
            ns=cosmology.n_s,
            pivot_scalar=PIVOT,
            WantCls=False,
        )
        parameters.set_matter_power(redshifts=redshifts, kmax=1.1 * k_max * h, silent=True)
        computed = camb.get_results(parameters).get_matter_power_interpolator(
            nonlinear=False, var1=species, var2=species
        )
    except (camb.CAMBError, ValueError) as error:
        raise DGPError(f"CAMB cannot compute this cosmology: {error}") from error
    k = _K[(computed.kmin <= _K) & at_most(_K, k_max)]
    return [Spectrum(k, computed.P(z, k)) for z in redshifts]
