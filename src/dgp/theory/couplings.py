"""How strongly each gravity type pulls."""

from dgp.config.arrays import Values
from dgp.config.gravity_types import FULL, LINEAR
from dgp.theory.cosmology import Cosmology
from dgp.theory.models import gravity_model


def couplings(
    cosmology: Cosmology, gravity: str, a: Values, k: Values = 0.0
) -> tuple[Values, Values]:
    """I and b as a run of this type feels them. Their sum is μ = G_eff/G at k, in h/Mpc.

    Both are per Ω_m δ, so they hold the share of it that clusters: neutrinos are taken as smooth.
    """
    model, cold = gravity_model(cosmology), cosmology.cold_fraction
    if gravity in (LINEAR, FULL):
        return cold * model.newtonian(a), cold * model.fifth_force_at(k, a)
    return cold, 0.0
