"""Which parameters a study varies, and whether its rows can teach an emulator all of them."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from dgp.campaign.used_settings import used_parameters
from dgp.config.arrays import Array
from dgp.config.errors import DGPError
from dgp.config.parameter_names import forms_of
from dgp.emulator.domain import KIND, MIXED, Domain, value_of
from dgp.emulator.universe import SHAPE_TERMS, Universe
from dgp.io.linear_table import read_linear_theory
from dgp.study.plan import ModelPlan, StudyPlan
from dgp.theory.cosmology import Cosmology
from dgp.theory.spectra import eisenstein_hu

_KEYS = "h0_rc", "f_R0", "omega_m", "omega_b", "h", "n_s", "A_s", "m_nu", "w0", "wa"
_LONG_WAVE = 1e-4  # h/Mpc, at which every transfer function is 1
_UNCALIBRATED = np.zeros(SHAPE_TERMS)


def cosmology_of(model: ModelPlan) -> Cosmology:
    """With its σ8, if that is set elsewhere in the config or by a file."""
    source = model.config.linear_power
    sigma8 = source.sigma8_for(model.cosmology)
    if source.path and not sigma8 and model.linear_power.exists():
        sigma8 = read_linear_theory(model.linear_power)[0].sigma8(source.sigma8_of)
    return model.cosmology.model_copy(update={"sigma8": sigma8}) if sigma8 else model.cosmology


def _forms(model: ModelPlan, stated: Collection[str]) -> list[str]:
    """Each parameter that the runs use, in the study's own form if that mixes several."""
    used = used_parameters(model.cosmology, model.config.linear_power)
    used |= {"A_s": True, "w0": True, "wa": True}
    mixed = {forms_of(key)[0]: key for key in MIXED if key in stated}
    plain = {"A_s": "sigma8"} if cosmology_of(model).sigma8 else {}
    return [(plain | mixed).get(key, key) for key in _KEYS if used.get(key) is not None]


def _domain(plan: StudyPlan, models: Sequence[ModelPlan], calibration: Array) -> Domain:
    first, meaning = models[0], plan.config.linear_power.sigma8_of
    rows = {each.cosmology: cosmology_of(each) for each in models}
    for key in KIND:
        if len({getattr(each, key) for each in rows}) > 1:
            raise DGPError(
                f"an emulator is of one gravity model, but the rows differ in their {key}"
            )
    universes = [Universe(each, meaning, calibration) for each in rows.values()]
    columns = {
        key: np.array([value_of(key, x.cosmology, sigma8=x.sigma8, A_s=x.A_s) for x in universes])
        for key in _forms(first, plan.stated)
    }
    varied = {key: x for key, x in columns.items() if not np.allclose(x, x[0], rtol=1e-8, atol=0)}
    _check_enough(varied, len(rows))
    fixed = {key: float(x[0]) for key, x in columns.items() if key not in varied}
    for key, none in ("h0_rc", np.inf), ("f_R0", 0):
        if fixed.get(key) == none:
            raise DGPError(f"an emulator needs a fifth force, but {key} is {none} in every row")
    fixed |= {key: getattr(first.cosmology, key) for key in KIND}
    ranges = {key: (float(x.min()), float(x.max())) for key, x in varied.items()}
    return Domain(ranges, fixed, meaning, calibration)


def _check_enough(varied: dict[str, Array], rows: int) -> None:
    """A slope and a curvature for each parameter, with rows to spare for the test."""
    if not varied:
        raise DGPError("an emulator needs a table of models in which some parameter varies")
    names, least = ", ".join(varied), 2 * len(varied) + 2
    if rows < least:
        raise DGPError(
            f"an emulator over {names} needs {least} different rows or more, and the study has "
            f"{rows}. `dgp design` writes such a table"
        )
    points = np.array([1 / x if key == "h0_rc" else x for key, x in varied.items()]).T
    if np.linalg.matrix_rank((points - points.mean(0)) / points.std(0), rtol=1e-3) < len(varied):
        raise DGPError(f"an emulator cannot tell {names} apart, since some vary only together")


def check_rows(plan: StudyPlan) -> None:
    """Refuse, before any run, a study that cannot end in an emulator."""
    if "boost" not in plan.measured:
        raise DGPError(
            "an emulator needs a boost: campaign.gravities must have gr and another type"
        )
    _domain(plan, list(plan.models.values()), _UNCALIBRATED)


def domain_of(plan: StudyPlan, models: Sequence[ModelPlan]) -> Domain:
    """Of these finished rows, whose own spectra say which σ8 an A_s gives."""
    if plan.config.linear_power.path:  # which has a σ8, but no A_s
        return replace(_domain(plan, models, _UNCALIBRATED), calibration=np.nan * _UNCALIBRATED)
    shapes, misses = [], []
    for model in {each.linear_digest: each for each in models}.values():
        theory, cosmology = read_linear_theory(model.linear_power)[0], cosmology_of(model)
        amplitude = cosmology.A_s
        if cosmology.sigma8:
            amplitude *= float(theory.lcdm(_LONG_WAVE) / eisenstein_hu(cosmology)(_LONG_WAVE))
        rough = Universe(cosmology.model_copy(update={"A_s": amplitude}), "lcdm", _UNCALIBRATED)
        shapes.append(rough.shape)
        misses.append(np.log(theory.sigma8("lcdm") / rough.sigma8))
    return _domain(plan, models, np.linalg.lstsq(np.array(shapes), misses, rcond=1e-6)[0])
