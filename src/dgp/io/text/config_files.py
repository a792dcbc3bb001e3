"""How config files are laid over config/default.yaml."""

import os
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from dgp.config.arguments import as_path
from dgp.config.errors import DGPError, errors_in
from dgp.config.installation import SHIPPED_CONFIGS
from dgp.config.settings import P3M_HALO_PARTICLES, CampaignSettings
from dgp.config.validation import lower_case
from dgp.io.text.config import Config
from dgp.io.text.couplings_table import read_couplings
from dgp.io.text.yaml_files import read_yaml

_SECTIONS: dict[str, Any] = {name: field.annotation for name, field in Config.model_fields.items()}
_FILE_KEYS = (
    ("linear_power", "path"),
    ("campaign", "models"),
    ("campaign", "published"),
    ("cosmology", "table"),
)
# These follow the particles or the force unless the user sets them, which default.yaml does not.
_FOLLOWERS = [("simulation", "n_grid"), *(("analysis", key) for key in P3M_HALO_PARTICLES)]
# And these follow a late start. They are unset only for one, since they are in folders' names.
_LATE_FOLLOWERS = [("initial_conditions", "redshift"), ("simulation", "steps")]

Layer = tuple[str, Any]  # where it comes from, and its sections


def _overlay(sections: dict[str, dict[str, Any]], layer: Any) -> None:
    if not isinstance(layer, dict | None):
        raise DGPError(f"expected sections such as 'cosmology:', got {reprlib.repr(layer)}")
    for key in layer or {}:
        homes = [name for name, model in _SECTIONS.items() if key in model.model_fields]
        if homes:
            raise DGPError(f"the key '{key}' belongs under '{homes[0]}:'")
    for name, keys in Config._spelt(layer or {}).items():
        with errors_in(name):
            if not isinstance(keys, dict | None):
                raise DGPError(f"expected 'key: value' pairs, got {reprlib.repr(keys)}")
            sections[name] = _SECTIONS[name].overlaid(sections[name], keys or {})


def read_layers(paths: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> list[Layer]:
    """The defaults, then each file, then `overrides`."""
    layers = [(str(path), read_yaml(path)) for path in (SHIPPED_CONFIGS / "default.yaml", *paths)]
    layers += [("--config", dict(overrides))] if overrides else []
    late = lower_case(merged(layers, paths)["initial_conditions"].get("method")) == "3lpt"
    for section, key in _FOLLOWERS + _LATE_FOLLOWERS * late:
        stated = layers[0][1].get(section, {})
        if stated.get(key) == _SECTIONS[section].model_fields[key].default:
            del stated[key]
    return layers


def merged(layers: Sequence[Layer], paths: Sequence[Path]) -> dict[str, dict[str, Any]]:
    """The keys of each section, with their values still unchecked. `paths` are the user's files."""
    sections: dict[str, dict[str, Any]] = {name: {} for name in _SECTIONS}
    for source, layer in layers:
        with errors_in(source):
            _overlay(sections, layer)

    for section, key in _FILE_KEYS:
        if isinstance(name := sections[section].get(key), str) and name:
            # A relative path starts from the working folder, or else from the config's.
            given = as_path(name)
            places = [given, *(path.parent / given for path in reversed(paths))]
            sections[section][key] = str(next(filter(os.path.exists, places), given))
    return sections


def campaign_of(layers: Sequence[Layer], paths: Sequence[Path]) -> CampaignSettings:
    """The checked section `campaign`, whatever the others hold."""
    campaign = layers[-1][0], {"campaign": merged(layers, paths)["campaign"]}
    return config_of([campaign], paths).campaign


def layered_config(paths: Iterable[Path], overrides: Mapping[str, Any] | None = None) -> Config:
    """The config of these files and `overrides`."""
    paths = list(paths)
    return config_of(read_layers(paths, overrides), paths)


def config_of(layers: Sequence[Layer], paths: Sequence[Path]) -> Config:
    """The checked config. An error is laid to the last layer."""
    sections = merged(layers, paths)
    if isinstance(name := sections["cosmology"].get("table"), str) and "\n" not in name:
        sections["cosmology"]["table"] = read_couplings(Path(name))
    with errors_in(layers[-1][0]):
        return Config.model_validate(sections)


def load_config(path: str | os.PathLike[str] | None = None) -> Config:
    """Read a config file, and check it.

    Args:
        path: A YAML file that names what differs from the defaults. Without it you get the
            defaults themselves.

    Returns:
        Every setting, by section.
    """
    return layered_config([] if path is None else [as_path(path)])
