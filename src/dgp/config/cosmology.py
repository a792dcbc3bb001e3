"""The keys of `cosmology`, with their defaults and limits."""

from collections.abc import Container
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from dgp.config import parameter_names, spellings
from dgp.config.errors import DGPError
from dgp.config.validation import Choice, NonNegative, Positive, Real, Settings, added

MAX_NEUTRINO_MASS, MAX_NEUTRINO_SHARE = 0.5, 0.05  # in eV, and of Ω_m
MAX_F_R0 = 0.01  # beyond it, the expansion is far from ΛCDM's
MAX_EARLY_W = -0.2  # of w0 + wa


class Parameters(Settings):
    """What a gravity model is made from. `Cosmology` adds all that needs the model."""

    branch: Choice[Literal["self_accelerating", "normal"]] = "self_accelerating"
    omega_m: Annotated[Real, Field(ge=0.01, le=1)] = 0.258
    omega_b: Positive = 0.0544
    h: Annotated[Real, Field(ge=0.2, le=2)] = 0.66
    n_s: Annotated[Real, Field(gt=0, lt=2)] = 0.998
    A_s: Annotated[Positive, Field(le=1e-6)] = 2.016e-9
    tau: Annotated[NonNegative, Field(le=0.4)] = 0.0954
    h0_rc: Positive | None = None
    sigma8: Annotated[Positive, Field(le=10)] | None = None
    m_nu: NonNegative = 0.0
    w0: Annotated[Real, Field(ge=-3, lt=0)] = -1.0
    wa: Annotated[Real, Field(ge=-5, le=3)] = 0.0
    model: Choice[str] = "dgp"
    table: Annotated[str | None, Field(repr=False)] = None
    f_R0: Annotated[NonNegative, Field(le=MAX_F_R0)] | None = added(None)

    @classmethod
    def _our_key(cls, key: str, beside: Container[Any]) -> str:
        if not (name := spellings.our_key(key)):
            raise DGPError(f"unknown key '{key}': {spellings.hint(key)}")
        return "omega_b_h2" if key == "omega_b" and spellings.from_class(beside) else name

    @classmethod
    def overlaid(cls, below: dict[str, Any], layer: dict[Any, Any]) -> dict[str, Any]:
        return parameter_names.overlaid(below, cls._spelt(layer))

    @model_validator(mode="before")
    @classmethod
    def _spell_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return parameter_names.resolved(cls._spelt(given), cls.defaults())

    @field_validator("h", mode="before")
    @classmethod
    def _not_h0(cls, h: Any) -> Any:
        if isinstance(h, int | float) and 20 <= h <= 200:
            raise ValueError(f"{h:g} is in km/s/Mpc: give it as H0, or divide it by 100")
        return h

    @model_validator(mode="after")
    def _possible_contents(self) -> Self:
        if self.m_nu > MAX_NEUTRINO_MASS or 1 - self.cold_fraction > MAX_NEUTRINO_SHARE:
            raise ValueError(
                f"m_nu = {self.m_nu:g} eV is past the limit for linear neutrinos: "
                f"{MAX_NEUTRINO_MASS} eV, and {MAX_NEUTRINO_SHARE:.0%} of omega_m"
            )
        if self.m_nu and self.omega_b >= self.omega_cb:
            raise ValueError("omega_b and the neutrinos leave no cold dark matter in omega_m")
        if self.evolving_dark_energy and self.branch != "normal":
            raise ValueError("w0 and wa go with DGP's normal branch: no other model has them")
        if self.w0 + self.wa > MAX_EARLY_W + 1e-12:
            raise ValueError(
                f"w0 + wa = {self.w0 + self.wa:g} is above the limit of {MAX_EARLY_W}: "
                "matter must dominate at early times"
            )
        return self

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.omega_b >= self.omega_m:
            raise ValueError(f"omega_b = {self.omega_b} must be below omega_m = {self.omega_m}")
        if (self.model == "table") != (self.table is not None):
            raise ValueError("model: table goes with the key table, which names its file")
        if self.model == "hu_sawicki" and self.f_R0 is None:
            raise ValueError("model: hu_sawicki needs f_R0, such as 1e-5")
        if self.model != "hu_sawicki" and self.f_R0:
            raise ValueError(f"f_R0 goes with model: hu_sawicki, not with {self.model}")
        if self.model != "dgp":
            if self.branch == "normal" or self.h0_rc is not None:
                raise ValueError(f"branch and h0_rc go with model: dgp, not with {self.model}")
        elif self.branch == "normal":
            if self.h0_rc is None:
                raise ValueError("the normal branch needs h0_rc or omega_rc")
        elif self.h0_rc is not None:
            raise ValueError(
                "flatness fixes h0_rc on the self-accelerating branch: "
                "leave it out, and omega_rc too, or set branch: normal"
            )
        elif self.omega_m == 1:
            raise ValueError("the self-accelerating branch needs omega_m below 1")
        return self

    @property
    def crossover(self) -> float:
        """DGP's crossover scale as H0 r_c/c, on either branch."""
        if self.model != "dgp":
            raise DGPError(f"only DGP has a crossover scale, and the model is {self.model}")
        return self.h0_rc or 1 / (1 - self.omega_m)

    @property
    def omega_rc(self) -> float:
        """DGP's Ω_rc = 1/(2 H0 r_c/c)², on either branch."""
        return 0.25 / self.crossover**2

    @property
    def evolving_dark_energy(self) -> bool:
        """Whether w differs from −1 at any time."""
        return (self.w0, self.wa) != (-1, 0)

    @property
    def omega_cb(self) -> float:
        """Ω today of the cold matter that particles stand for, which is all but the neutrinos."""
        return self.omega_m - self.m_nu / (parameter_names.NEUTRINO_EV * self.h**2)

    @property
    def cold_fraction(self) -> float:
        """Ω_cb/Ω_m: the share of matter that clusters, and so is a source of gravity."""
        return self.omega_cb / self.omega_m
