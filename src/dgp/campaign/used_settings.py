"""The settings as tables state them: a key that no run or table read has no value."""

from pathlib import Path
from typing import Any

import numpy as np

from dgp.config.gravity_types import LINEAR, solves_field
from dgp.config.settings import LinearPowerSettings
from dgp.io.text.config import Config
from dgp.theory.cosmology import Cosmology


def _is_transfer_function(cosmology: Cosmology, source: LinearPowerSettings) -> bool:
    """Whether the file needs a primordial spectrum to give P(k)."""
    from dgp.io.text.spectrum_files import read_spectrum  # half a second of a figure's job

    fainter = cosmology.model_copy(update={"A_s": cosmology.A_s / 2})
    ours, other = (
        read_spectrum(Path(source.path or ""), each, source.redshift).spectrum.power
        for each in (cosmology, fainter)
    )
    return not np.array_equal(ours, other)


def used_parameters(cosmology: Cosmology, source: LinearPowerSettings) -> dict[str, Any]:
    """The keys of the cosmology, with None for those that had no part in its runs."""
    own_spectrum = bool(source.path) and not _is_transfer_function(cosmology, source)
    no_dark_energy = cosmology.branch != "normal"
    unused = {
        "A_s": own_spectrum or source.sigma8_for(cosmology),
        "n_s": own_spectrum,
        # A value that the user gave is checked against the file's shape.
        "omega_b": own_spectrum and cosmology.omega_b == cosmology.defaults()["omega_b"],
        "tau": source.source != "camb",
        "branch": cosmology.model != "dgp",
        "w0": no_dark_energy,
        "wa": no_dark_energy,
    }
    return {
        key: None if unused.get(key) else value for key, value in cosmology.model_dump().items()
    }


def used_settings(settings: dict[str, Any], config: Config) -> dict[str, Any]:
    """These sections of the config, with None for the keys that its campaign does not read."""
    p3m, gravities = config.simulation.p3m, config.campaign.gravities
    field = any(map(solves_field, gravities))
    smoothed_linear = LINEAR in gravities and config.simulation.smooth_linear
    read_if = {
        ("mesh_factor", "softening", "step_accuracy", "substeps"): p3m,
        ("field_factor",): p3m and field,
        ("smoothing_cells",): not p3m and (field or smoothed_linear),
        ("smooth_linear",): not p3m and LINEAR in gravities,
        ("solver", "stencil", "tolerance", "time_derivatives"): field,
        ("bootstrap_samples",): config.campaign.paper,
        ("smoothing_factor",): config.campaign.paper and field and not p3m,
    }
    unread = {key for keys, read in read_if.items() if not read for key in keys}
    used = {
        name: {key: None if key in unread else value for key, value in section.items()}
        for name, section in settings.items()
    }
    if "cosmology" in used:
        used["cosmology"] = used_parameters(config.cosmology, config.linear_power)
    return used
