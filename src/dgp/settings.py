"""Settings of the physics. config/default.yaml explains every key."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from dgp.errors import DGPError
from dgp.validation import Choice, Count, Distinct, NonNegative, Positive, Settings, Whole

Gravity = Literal["gr", "linear_dgp", "full_dgp"]
GRAVITIES: tuple[Gravity, ...] = get_args(Gravity)

MIN_GRID, MAX_GRID = 8, 4096
MIN_BOX, MAX_BOX = 1e-3, 1e6  # Mpc/h
MAX_SEED = 2**63 - 1
PAPER_HALO_PARTICLES = 6400


def check_multigrid(n_grid: int) -> None:
    """Refuse a grid that does not halve down to a small even one."""
    odd_part = n_grid // (n_grid & -n_grid)
    if n_grid % 2 or odd_part > 7:
        raise DGPError(
            f"the multigrid solver needs an even grid of 1, 3, 5 or 7 times a power of two, "
            f"got {n_grid}"
        )


class InitialSettings(Settings):
    """How the initial conditions are drawn."""

    redshift: Annotated[Positive, Field(le=1000)] = 49.0
    method: Choice[Literal["2lpt", "zeldovich"]] = "2lpt"
    fixed_amplitudes: bool = False
    paired: bool = False

    @property
    def a(self) -> float:
        """The scale factor of the start."""
        return 1 / (1 + self.redshift)


class SimulationSettings(Settings):
    """The mesh, the time steps and the field solver."""

    n_grid: Annotated[Whole, Field(ge=MIN_GRID, le=MAX_GRID)] = 128
    steps: Annotated[Count, Field(le=100_000)] = 80
    redshifts: Distinct[NonNegative] = (2.0, 1.0, 0.5, 0.0)
    stepping: Choice[Literal["growth", "leapfrog"]] = "growth"
    force: Choice[Literal["compensated", "paper"]] = "compensated"
    smoothing_cells: Annotated[NonNegative, Field(le=16)] = 1.0
    smooth_linear: bool = False
    solver: Choice[Literal["spectral", "multigrid"]] = "spectral"
    tolerance: Annotated[Positive, Field(lt=1)] = 1e-3
    max_iterations: Count = 200
    precision: Choice[Literal["single", "double"]] = "single"
    time_derivatives: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len({f"{z:.2f}" for z in self.redshifts}) < len(self.redshifts):
            raise ValueError("redshifts must differ by 0.01 or more, since they name the snapshots")
        if self.steps < len(self.redshifts):
            raise ValueError(
                f"{self.steps} steps cannot land on {len(self.redshifts)} redshifts: "
                "raise steps, or list fewer redshifts"
            )
        if self.solver == "multigrid":
            check_multigrid(self.n_grid)
        return self
