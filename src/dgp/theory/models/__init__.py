"""The gravity models. Each module here defines subclasses of `GravityModel`, found by `name`."""

import pkgutil
from importlib import import_module

from dgp.config.cosmology import Parameters
from dgp.config.validation import suggestion
from dgp.theory.models.base import MODELS, GravityModel

for module in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{module.name}")


def check_model_name(name: str) -> str:
    """Refuse what `cosmology.model` cannot be. DGP's two models go by their branch."""
    known = ["dgp", *sorted(MODELS.keys() - {"lcdm", "normal", "self_accelerating"})]
    if name not in known:
        raise ValueError(f"unknown model {name!r:.60}: {suggestion(name, known)}")
    return name


def gravity_model(cosmology: Parameters, *, lcdm: bool = False) -> GravityModel:
    """The cosmology's model; with `lcdm`, ΛCDM with the same parameters."""
    return (GravityModel if lcdm else model_class(cosmology.model, cosmology.branch))(cosmology)


def model_class(model: str, branch: str) -> type[GravityModel]:
    return MODELS[branch if model == "dgp" else model]
