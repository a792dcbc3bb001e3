"""A whole config: a cosmology and the other sections, checked against one another."""

from typing import Any, Self

from pydantic import ValidationInfo, field_validator, model_validator

from dgp.config.settings import (
    LATE_HALO_PARTICLES,
    P3M_HALO_PARTICLES,
    AnalysisSettings,
    CampaignSettings,
    CheckpointSettings,
    InitialSettings,
    LinearPowerSettings,
    SimulationSettings,
)
from dgp.config.validation import Settings
from dgp.theory.cosmology import Cosmology
from dgp.theory.models import gravity_model


def _starts_late(info: ValidationInfo) -> bool:
    return "initial_conditions" in info.data and info.data["initial_conditions"].late


class Config(Settings):
    """A whole config, which has been checked.

    Each section has its keys as attributes, as in `config.simulation.n_grid`.

    Attributes:
        cosmology: The universe and its theory of gravity.
        linear_power: Where the linear spectrum comes from.
        initial_conditions: How the particles are placed at the start.
        simulation: A run's force, steps and outputs.
        checkpoint: How often a run saves its state.
        campaign: Which runs a campaign makes.
        analysis: What a campaign measures.
    """

    cosmology: Cosmology
    linear_power: LinearPowerSettings
    initial_conditions: InitialSettings
    simulation: SimulationSettings
    checkpoint: CheckpointSettings
    campaign: CampaignSettings
    analysis: AnalysisSettings

    @model_validator(mode="after")
    def _one_amplitude(self) -> Self:
        self.linear_power.sigma8_for(self.cosmology)
        return self

    @field_validator("simulation")
    @classmethod
    def _steps_follow_the_start(cls, given: SimulationSettings, info: ValidationInfo) -> Any:
        return given.after_late_start() if _starts_late(info) else given

    @field_validator("analysis", mode="before")
    @classmethod
    def _halos_follow_the_force(cls, given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, dict) and "simulation" in info.data and info.data["simulation"].p3m:
            usual = LATE_HALO_PARTICLES if _starts_late(info) else P3M_HALO_PARTICLES
            given = usual | (stated := AnalysisSettings._spelt(given))
            if "halo_particles" not in stated and isinstance(given["catalogue_particles"], int):
                given["halo_particles"] = max(given["halo_particles"], given["catalogue_particles"])
        return given

    @model_validator(mode="after")
    def _outputs_follow_the_start(self) -> Self:
        start, first = self.initial_conditions.redshift, max(self.simulation.redshifts)
        if start is None:  # it will be picked to suit them
            return self
        if first >= start:
            raise ValueError(
                f"simulation.redshifts: z = {first:g} is not after the start, {start:g}"
            )
        if (cone := self.simulation.light_cone) and max(cone.sources) > start:
            raise ValueError(
                f"simulation.light_cone: z = {max(cone.sources):g} is before the start, {start:g}"
            )
        gravity_model(self.cosmology).check_start(1 / (1 + start))
        return self
