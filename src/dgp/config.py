"""A whole configuration, and how files are laid over config/default.yaml to give one."""

import os
import reprlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from dgp.errors import DGPError
from dgp.io.yaml_files import read_yaml
from dgp.settings import (
    GRAVITIES,
    MAX_BOX,
    MAX_SEED,
    MIN_BOX,
    PAPER_HALO_PARTICLES,
    Gravity,
    InitialSettings,
    SimulationSettings,
)
from dgp.theory.cosmology import Cosmology
from dgp.validation import Choice, Count, Distinct, NonNegative, Positive, Real, Settings, Whole

_PACKAGE = Path(__file__).parent
# The Snakefile, workflow/ and config/: inside an installed package, or around a checkout's.
WORKFLOW_ROOT = _PACKAGE / "_workflow" if (_PACKAGE / "_workflow").is_dir() else _PACKAGE.parents[1]
SHIPPED_CONFIGS = WORKFLOW_ROOT / "config"


class LinearPowerSettings(Settings):
    """Where the linear spectrum comes from."""

    source: Choice[Literal["camb", "eisenstein_hu", "file"]] = "camb"
    path: str | None = None
    redshift: Annotated[NonNegative, Field(le=1000)] | None = None
    sigma8: Annotated[Positive, Field(le=10)] | None = None
    early_correction: bool = True

    @model_validator(mode="after")
    def _file_is_named(self) -> Self:
        if self.source == "file" and not self.path:
            raise ValueError("source: file needs a path")
        if self.source != "file" and (self.path or self.redshift):
            raise ValueError(f"path and redshift go with source: file, not with {self.source}")
        return self


class CampaignSettings(Settings):
    """Which runs are made, and where they go."""

    boxes: Distinct[Annotated[Real, Field(ge=MIN_BOX, le=MAX_BOX)]] = (256.0, 128.0, 64.0, 32.0)
    seeds: Distinct[Annotated[Whole, Field(ge=0, le=MAX_SEED)]] = (1, 2, 3, 4, 5, 6)
    gravities: Distinct[Choice[Gravity]] = GRAVITIES
    keep_snapshots: bool = False
    results: Annotated[str, Field(min_length=1)] = "results"


class CheckpointSettings(Settings):
    """How often a run saves itself."""

    minutes: Annotated[NonNegative, Field(le=1e6)] = 15.0


class AnalysisSettings(Settings):
    """Thresholds, bins and errors."""

    catalogue_particles: Count = 800
    halo_particles: Count = PAPER_HALO_PARTICLES
    k_bins_per_decade: Annotated[Count, Field(le=100)] = 8
    mass_bins_per_decade: Annotated[Count, Field(le=100)] = 3
    bootstrap_samples: Annotated[Whole, Field(ge=10, le=100_000)] = 2000
    smoothing_factor: NonNegative = 0.6

    @model_validator(mode="after")
    def _catalogues_suffice(self) -> Self:
        if self.halo_particles < self.catalogue_particles:
            raise ValueError(
                f"halo_particles = {self.halo_particles} is below "
                f"catalogue_particles = {self.catalogue_particles}"
            )
        return self


class Config(Settings):
    """Every setting, by the sections of config/default.yaml."""

    cosmology: Cosmology
    linear_power: LinearPowerSettings
    initial_conditions: InitialSettings
    simulation: SimulationSettings
    checkpoint: CheckpointSettings
    campaign: CampaignSettings
    analysis: AnalysisSettings

    @model_validator(mode="after")
    def _outputs_follow_the_start(self) -> Self:
        start, first = self.initial_conditions.redshift, max(self.simulation.redshifts)
        if first >= start:
            raise ValueError(
                f"simulation.redshifts: z = {first:g} is not after the start, {start:g}"
            )
        return self


_SECTIONS: dict[str, Any] = {name: field.annotation for name, field in Config.model_fields.items()}


def _overlay(sections: dict[str, dict[str, Any]], layer: Any) -> None:
    if not isinstance(layer, dict | None):
        raise ValueError(f"expected sections such as 'cosmology:', got {reprlib.repr(layer)}")
    for key in layer or {}:
        homes = [name for name, model in _SECTIONS.items() if key in model.model_fields]
        if homes:
            raise ValueError(f"the key '{key}' belongs under '{homes[0]}:'")
    for name, keys in Config._spelt(layer or {}).items():
        try:
            if not isinstance(keys, dict | None):
                raise ValueError(f"expected 'key: value' pairs, got {reprlib.repr(keys)}")
            sections[name].update(_SECTIONS[name]._spelt(keys or {}))
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None


def _explain(error: ValidationError) -> str:
    first = error.errors()[0]
    where = ".".join(part for part in first["loc"] if isinstance(part, str))
    if first["type"] == "value_error":
        return f"{where}: {first['ctx']['error']}".removeprefix(": ")
    message = first["msg"].removeprefix("Input ").replace("tuple", "list")
    return f"{where}: {message}; got {reprlib.repr(first['input'])}"


def layered_config(paths: Iterable[Path], overrides: Mapping[str, Any] | None = None) -> Config:
    """The defaults, then each file, then `overrides`."""
    sections: dict[str, dict[str, Any]] = {name: {} for name in _SECTIONS}
    paths = [SHIPPED_CONFIGS / "default.yaml", *paths]
    layers = [(str(path), read_yaml(path)) for path in paths]
    layers += [("--config", dict(overrides))] if overrides else []
    for source, layer in layers:
        try:
            _overlay(sections, layer)
        except ValueError as error:
            raise DGPError(f"{source}: {error}") from None

    if isinstance(name := sections["linear_power"].get("path"), str) and name:
        # A relative path starts from the working folder, or else from the config's.
        given = Path(os.path.expanduser(name))  # noqa: PTH111, since this one never raises
        places = [given, *(path.parent / given for path in reversed(paths[1:]))]
        sections["linear_power"]["path"] = str(next(filter(os.path.exists, places), given))
    try:
        return Config.model_validate(sections)
    except ValidationError as error:
        raise DGPError(f"{layers[-1][0]}: {_explain(error)}") from None


def load_config(path: str | os.PathLike[str] | None = None) -> Config:
    """The default configuration, changed by what the YAML file at `path` names."""
    return layered_config([] if path is None else [Path(path)])
