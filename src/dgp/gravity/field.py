"""What the movers ask of a screened fifth force, whatever its equation. Lengths are in cells."""

from typing import Any, Protocol, cast, runtime_checkable

from dgp.config.arrays import Array
from dgp.config.settings import SimulationSettings
from dgp.gravity.chameleon.field import ChameleonField
from dgp.gravity.solver import Convergence, FieldSolver
from dgp.gravity.vainshtein.field import VainshteinField
from dgp.mesh.grid import Grid
from dgp.theory.cosmology import Cosmology
from dgp.theory.models import gravity_model


class _Field(Protocol):
    """Its source is w δ. Its force is Newton's for the density b u/w, where b is the model's."""

    @property
    def solver(self) -> FieldSolver:
        """It holds all that the field keeps between steps."""

    def weight(self, a: float) -> float:
        """w."""

    def solve(self, source: Grid, a: float) -> tuple[Grid, Convergence]:
        """u = ∇²ψ, for a source whose grid is used up."""

    def potential(self, laplacian: Grid) -> Grid:
        """The last solve's ψ, given its u, which may be used up."""


class DensityScreenedField(_Field, Protocol):
    """Between near particles, it is screened by the density around them."""

    def pair_share(self, a: float, delta: Array) -> Array:
        """What is left of the fifth force at each density contrast."""


@runtime_checkable
class DepthScreenedField(_Field, Protocol):
    """It is screened by the depth of the potential, a part of which the mesh does not see."""

    def solve(self, source: Grid, a: float, wells: Grid | None = None) -> tuple[Grid, Convergence]:
        """`wells` is ∛(1 + 6 λ²), if a node's matter lies λ² δ deeper in ∇⁻²δ than the node."""

    def pair_shares(self, a: float, blur: float) -> tuple[Array, Array]:
        """Evenly spaced values of ψ − w d, and the share of the fifth force that is felt at each.

        d is the depth that near particles add, which is `blur` · δ in uniform matter.
        """


ScreenedField = DensityScreenedField | DepthScreenedField
_BY_SCREENING = {"vainshtein": VainshteinField, "chameleon": ChameleonField}


def field_of(cosmology: Cosmology, settings: SimulationSettings, cell: float) -> ScreenedField:
    """The model's field, on cells of this size in Mpc/h."""
    kind: Any = _BY_SCREENING[gravity_model(cosmology).screening]
    return cast(ScreenedField, kind(cosmology, settings, cell))
