"""Checkpoints: a run's whole state, in a NumPy archive whose members carry checksums."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dgp.config.errors import DGPError
from dgp.config.settings import SimulationSettings
from dgp.gravity.solver import Memory
from dgp.io.files import atomic_write
from dgp.mesh.columns import Columns
from dgp.mesh.grid import as_grid, nodes
from dgp.nbody.p3m_mover import P3MMover
from dgp.nbody.particles import arrays_of
from dgp.nbody.simulation import Simulation
from dgp.theory.cosmology import Cosmology
from dgp.version import __version__

FORMAT_VERSION = 1
_SECTIONS: dict[str, Any] = {"cosmology": Cosmology, "simulation": SimulationSettings}


def save_checkpoint(path: Path, simulation: Simulation, identity: Mapping[str, Any]) -> None:
    """Save a run that has made at least one step. `identity` is all that its result depends on."""
    particles, mover = simulation.particles, simulation.mover
    memories = mover.solver.memories
    state = {
        "format_version": FORMAT_VERSION,
        "dgp_version": __version__,
        "identity": identity,
        "times": simulation.times,
        "a": particles.a,
        "shift": simulation.shift,
        "memories": [(each.time, each.amplitude, each.constant) for each in memories],
        "fields": len(simulation.recent_fields),
        "log": simulation.log,
    }
    arrays: dict[str, Any] = {
        **arrays_of(particles)._asdict(),
        **{f"memory_{i}": nodes(each.grid) for i, each in enumerate(memories)},
        **{f"field_{i}": nodes(each) for i, each in enumerate(simulation.recent_fields)},
    }
    if isinstance(mover, P3MMover):
        arrays["levels"] = mover.levels
    elif mover.columns:
        state["stray"], arrays["column_starts"] = mover.columns.stray, mover.columns.starts
    if simulation.cone:
        arrays |= {f"shell_{i}": counts for i, counts in enumerate(simulation.cone.counts)}
        arrays |= {"response": simulation.cone.response, "screened": simulation.cone.screened}
    with atomic_write(path) as file:
        np.savez(file, state=np.frombuffer(json.dumps(state).encode(), np.uint8), **arrays)


def _differences(stored: Any, wanted: Any, name: str = "") -> list[str]:
    if isinstance(stored, dict) and isinstance(wanted, dict):
        # A key that a later release has added was at its default.
        fields = _SECTIONS[name].model_fields if name in _SECTIONS else {}
        added = {key: fields[key].default for key in wanted if key in fields and key not in stored}
        stored = stored | json.loads(json.dumps(added))
        pairs = ((value, wanted.get(key), key) for key, value in stored.items())
        return [line for pair in pairs for line in _differences(*pair)]
    if name == "table" and stored != wanted:
        return ["the model's table was another"]
    return [] if stored == wanted else [f"{name} was {stored} and is now {wanted}"]


def differences(stored: Mapping[str, Any], identity: Mapping[str, Any]) -> list[str]:
    """How a run's `identity` differs from one that was read from a file, a phrase for each key."""
    return _differences(stored, json.loads(json.dumps(identity)))


def restore_checkpoint(path: Path, simulation: Simulation, identity: Mapping[str, Any]) -> None:
    """Bring a new `simulation` to the saved state, or refuse a checkpoint that is not its own."""
    try:
        with path.open("rb") as file, np.load(file) as archive:
            state = json.loads(archive["state"].tobytes())
            if (version := state["format_version"]) > FORMAT_VERSION:
                raise DGPError(
                    f"{path} has checkpoint format {version}: it needs a newer dgp-nbody"
                )
            if changes := differences(state["identity"], identity):
                raise DGPError(
                    f"the checkpoint {path} is from other settings ({'; '.join(changes)}). "
                    "Restore them, write to another folder, or delete it to start again"
                )
            _restore(archive, state, simulation)
    except (DGPError, MemoryError):
        raise
    except Exception as error:  # a flipped bit can raise nearly anything in zipfile or NumPy
        raise DGPError(
            f"the checkpoint {path} is damaged ({error}). Delete it to start again"
        ) from error


def _restore(archive: Mapping[str, Any], state: dict[str, Any], simulation: Simulation) -> None:
    def grid(name: str) -> Any:
        values = archive[name]
        return as_grid(values, values.dtype)

    particles = simulation.particles
    particles.a = state["a"]
    for name, values in arrays_of(particles)._asdict().items():
        values[...] = archive[name]
    mover, simulation.shift = simulation.mover, state.get("shift", [0, 0, 0])
    if isinstance(mover, P3MMover):
        mover.levels[...] = archive["levels"]
    else:
        mover.columns = Columns(
            simulation.settings.n_grid, archive["column_starts"], state["stray"]
        )
    mover.solver.memories = [
        Memory(time, amplitude, constant, grid(f"memory_{i}"))
        for i, (time, amplitude, constant) in enumerate(state["memories"])
    ]
    for i, counts in enumerate(simulation.cone.counts if simulation.cone else ()):
        counts[...] = archive[f"shell_{i}"]
    if (cone := simulation.cone) and "response" in archive:
        cone.response[...], cone.screened[...] = archive["response"], archive["screened"]
    elif cone and len(cone.response) and cone.counts.any():
        raise DGPError(
            "the checkpoint is from a release whose light cone left out this model's lensing. "
            "Delete it to start again"
        )
    simulation.recent_fields = [grid(f"field_{i}") for i in range(state["fields"])]
    simulation.times, simulation.log = state["times"], state["log"]
