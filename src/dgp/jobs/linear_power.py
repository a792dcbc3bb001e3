"""From the linear_power settings to linear theory."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from dgp.config.arguments import checked
from dgp.config.errors import errors_in, note, warn
from dgp.config.gravity_types import STANDARD
from dgp.config.settings import InitialSettings, LinearPowerSettings
from dgp.io.text.spectrum_files import read_spectrum
from dgp.theory.cosmology import Cosmology
from dgp.theory.linear import LinearTheory, from_lcdm
from dgp.theory.plausibility import doubts
from dgp.theory.spectra import (
    Spectrum,
    camb_spectrum,
    dark_energy_excess,
    eisenstein_hu,
    total_sigma8,
)
from dgp.theory.tabulated import RADIATION_REDSHIFT


@checked
def linear_theory(
    cosmology: Cosmology,
    source: LinearPowerSettings | None = None,
    initial: InitialSettings | None = None,
) -> LinearTheory:
    """Compute a cosmology's linear power spectra, from which initial conditions are drawn.

    Args:
        cosmology: The universe and its theory of gravity.
        source: Where the spectrum comes from. The default is CAMB.
        initial: The start that the theory is for. Pass the same settings to `initial_conditions`.
            The default is `2lpt` at z = 49.

    Returns:
        The linear P(k) and σ8 of ΛCDM and of each gravity type.
    """
    source, initial = source or LinearPowerSettings(), initial or InitialSettings()
    if source.path:
        lcdm = checked_spectrum(cosmology, source)
    else:
        lcdm = camb_spectrum(cosmology) if source.source == "camb" else eisenstein_hu(cosmology)
    lcdm = normalised(lcdm, cosmology, source)
    theory = from_lcdm(
        cosmology,
        lcdm,
        initial.a,
        early_correction=source.early_correction,
        own_growth=initial.late,
    )
    if cosmology.evolving_dark_energy and source.source != "eisenstein_hu":
        excess = dark_energy_excess(cosmology, lcdm.k)
        theory = replace(theory, initial=theory.initial.scaled(excess))
    if source.sigma8_of == STANDARD and (sigma8 := source.sigma8_for(cosmology)):
        factor = (sigma8 / theory.sigma8(STANDARD)) ** 2
        theory = replace(theory, lcdm=lcdm.scaled(factor), initial=theory.initial.scaled(factor))
    if meaning := amplitude_note(cosmology, source):
        found = f"{theory.sigma8('lcdm'):.4g}, and standard gravity {theory.sigma8(STANDARD):.4g}"
        note(f"{meaning}. ΛCDM has σ8 = {found}")
    return theory


def amplitude_note(cosmology: Cosmology, source: LinearPowerSettings) -> str | None:
    """Whose amplitude the settings give, if the model's expansion is not ΛCDM's."""
    times = np.array([0.3, 0.6])
    if np.allclose(cosmology.expansion(times), cosmology.expansion(times, lcdm=True), rtol=1e-4):
        return None
    if not source.sigma8_for(cosmology):
        with_w = source.path and cosmology.evolving_dark_energy
        return f"{source.path} is taken to be ΛCDM's, with w = −1" if with_w else None
    if source.sigma8_of == STANDARD:
        return "sigma8 is that of standard gravity on the model's own expansion, not ΛCDM's"
    return (
        "sigma8 is taken to be ΛCDM's, so standard gravity reaches another on the model's own "
        "expansion. If it is the latter, as in published designs, set linear_power.sigma8_of: gr"
    )


def normalised(spectrum: Spectrum, cosmology: Cosmology, source: LinearPowerSettings) -> Spectrum:
    """The spectrum at the σ8 that the settings ask for, if they do."""
    if sigma8 := source.sigma8_for(cosmology):
        return spectrum.scaled((sigma8 / total_sigma8(spectrum, cosmology)) ** 2)
    return spectrum


def checked_spectrum(cosmology: Cosmology, source: LinearPowerSettings) -> Spectrum:
    """The spectrum at z = 0 that a file implies. Says what it found, and refuses the impossible."""
    path, sigma8 = Path(source.path or ""), source.sigma8_for(cosmology)
    table = read_spectrum(path, cosmology, source.redshift)
    species = f" of {'cold' if table.cold else 'all'} matter" if cosmology.m_nu else ""
    name = f"{path}, read as {table.reading}{species} at z = {table.redshift:g}"
    spectrum, radiation = table.today(cosmology)
    with errors_in(name):
        doubt = doubts(spectrum, cosmology, table.redshift, free_amplitude=bool(sigma8))

    found = f"{name}, has σ8 = {total_sigma8(spectrum, cosmology):.4g} at z = 0"
    scaled_back = table.redshift > RADIATION_REDSHIFT and radiation is False
    if scaled_back:
        found += ", grown without radiation, since its shape shows that it was scaled back so"
    note(found + (f"; it is rescaled to {sigma8:g}" if sigma8 else ""))
    if doubt:
        warn(f"{path}: {doubt}")
    if table.massive_neutrinos == (not cosmology.m_nu):
        has = "has" if table.massive_neutrinos else "has no"
        warn(f"{path} {has} massive neutrinos, but cosmology.m_nu is {cosmology.m_nu:g}")
    if scaled_back and cosmology.m_nu:
        warn(f"{path} does not say how neutrinos counted in scaling it back: give the one at z = 0")
    if radiation is None and not sigma8:
        other = total_sigma8(table.without_radiation(cosmology), cosmology)
        warn(
            f"{path} is grown with radiation, as a Boltzmann code's output must be; its shape does "
            "not confirm that it is one. If it was scaled back from z = 0, set "
            f"linear_power.sigma8, which is then {other:.4g}"
        )
    return spectrum
