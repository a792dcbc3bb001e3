"""Cosmological N-body simulations of DGP braneworld gravity.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dgp.version import __version__

if TYPE_CHECKING:
    from dgp.analysis.halos import find_halos
    from dgp.analysis.power import power_spectrum
    from dgp.api import simulate, solve_field
    from dgp.config import LinearPowerSettings, load_config
    from dgp.errors import DGPError
    from dgp.io.snapshot_reader import read_snapshot
    from dgp.io.snapshot_writer import write_snapshot
    from dgp.linear_power import linear_theory
    from dgp.mesh.threads import set_threads
    from dgp.nbody.lpt import initial_conditions
    from dgp.nbody.particles import Particles
    from dgp.settings import InitialSettings, SimulationSettings
    from dgp.theory.cosmology import Cosmology

__all__ = [
    "Cosmology",
    "DGPError",
    "InitialSettings",
    "LinearPowerSettings",
    "Particles",
    "SimulationSettings",
    "__version__",
    "find_halos",
    "initial_conditions",
    "linear_theory",
    "load_config",
    "power_spectrum",
    "read_snapshot",
    "set_threads",
    "simulate",
    "solve_field",
    "write_snapshot",
]

# Imported on first use, so that each command loads only what it needs.
_HOMES = {
    "Cosmology": "theory.cosmology",
    "DGPError": "errors",
    "InitialSettings": "settings",
    "LinearPowerSettings": "config",
    "Particles": "nbody.particles",
    "SimulationSettings": "settings",
    "find_halos": "analysis.halos",
    "initial_conditions": "nbody.lpt",
    "linear_theory": "linear_power",
    "load_config": "config",
    "power_spectrum": "analysis.power",
    "read_snapshot": "io.snapshot_reader",
    "set_threads": "mesh.threads",
    "simulate": "api",
    "solve_field": "api",
    "write_snapshot": "io.snapshot_writer",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'dgp' has no attribute '{name}'")
        return getattr(import_module(f"dgp.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
