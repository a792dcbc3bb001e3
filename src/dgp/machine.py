"""What a run needs of the machine, and whether the machine has it."""

import shutil
from pathlib import Path

from dgp.errors import DGPError
from dgp.settings import Gravity, SimulationSettings

PARTICLE_BYTES = 28  # position, momentum and ID
INTERPRETER_BYTES = 300e6


def _grid_bytes(settings: SimulationSettings) -> float:
    n = settings.n_grid
    return (4 if settings.precision == "single" else 8) * n * (n + 5) * (n + 16)


def checkpoint_bytes(settings: SimulationSettings, gravity: Gravity, particles: int) -> float:
    """The size of the state that a run keeps between steps."""
    grids = (4 if settings.time_derivatives else 2) if gravity == "full_dgp" else 0
    return PARTICLE_BYTES * particles + grids * _grid_bytes(settings)


def run_bytes(settings: SimulationSettings, gravity: Gravity, particles: int) -> float:
    """The peak memory of a run that makes its own initial conditions."""
    grids = 3.6 if gravity != "full_dgp" or settings.solver == "multigrid" else 2.2
    working = max(grids * _grid_bytes(settings), 8 * particles)  # the second is the sort's
    return INTERPRETER_BYTES + checkpoint_bytes(settings, gravity, particles) + working


def memory_bytes() -> int:
    """The machine's memory, or the container's limit if that is lower."""
    import psutil

    total = int(psutil.virtual_memory().total)
    try:
        return min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return total


def require_memory(needed: float, purpose: str) -> None:
    """Refuse work that cannot fit in memory."""
    if needed > (available := memory_bytes()):
        raise DGPError(
            f"{purpose} needs {needed / 1e9:,.1f} GB of memory, "
            f"but this machine has {available / 1e9:.1f} GB"
        )


def require_disk(folder: Path, needed: float, purpose: str) -> None:
    """Refuse work whose files cannot fit in `folder`."""
    if needed > (free := shutil.disk_usage(folder).free):
        raise DGPError(
            f"not enough disk space in {folder}: {purpose} needs {needed / 1e6:,.1f} MB, "
            f"and {free / 1e6:,.1f} MB are free"
        )
