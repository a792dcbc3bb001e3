"""Whether the machine has the memory and the disk for something."""

import shutil
from pathlib import Path

from dgp.config.errors import DGPError

PARTICLE_BYTES = 28  # position, momentum and ID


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
