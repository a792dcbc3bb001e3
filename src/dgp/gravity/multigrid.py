"""Full-approximation V-cycles for a non-linear equation N(ψ) = source + c on a periodic grid.

Each level measures ψ in its own cells, as a Laplacian's inverse: so it is a quarter on the next.
"""

from typing import Protocol

from dgp.mesh.grid import Grid, combine, copy_of, nodes
from dgp.mesh.transfer import add_interpolated, restricted

_SWEEPS = 2  # before and after each coarse correction


class Equation(Protocol):
    """What a kind of screening supplies."""

    @property
    def floating(self) -> bool:
        """Whether ψ plus a constant solves it too."""

    def relax(self, field: Grid, source: Grid, constant: float, sweeps: int) -> None:
        """Damp the short waves of the field's error, in place."""

    def residual(self, field: Grid, source: Grid, constant: float) -> tuple[Grid, float]:
        """N(ψ) − source − c, and how much c should rise."""

    def coarser(self) -> "Equation":
        """The same equation in cells twice as large."""


def _can_coarsen(n: int) -> bool:
    return n > 4 and n % 4 == 0


def v_cycle(equation: Equation, field: Grid, source: Grid, constant: float) -> float:
    """Improve ψ in place, and return the improved constant."""
    if not _can_coarsen(len(field)):
        for _ in range(len(field) ** 2 // 4):
            constant += equation.residual(field, source, constant)[1]
            equation.relax(field, source, constant, _SWEEPS)
        return constant
    equation.relax(field, source, constant, _SWEEPS)
    residual, mean = equation.residual(field, source, constant)
    coarse_residual, coarser = restricted(residual), equation.coarser()
    del residual
    start = restricted(field, 0.25)
    # The coarse source is N(restricted ψ) − restricted residual.
    coarse_source = coarser.residual(start, coarse_residual, 0.0)[0]
    coarse = copy_of(start)
    constant += v_cycle(coarser, coarse, coarse_source, mean)
    correction = combine(coarse, 1.0, coarse, -1.0, start)
    if equation.floating and not _can_coarsen(len(coarse)):
        nodes(correction)[...] -= nodes(correction).mean() + nodes(start).mean()  # keeps ⟨ψ⟩ small
    add_interpolated(field, 4.0, correction)
    equation.relax(field, source, constant, _SWEEPS)
    return constant
