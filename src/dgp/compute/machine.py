"""Whether the machine has the memory and the disk for something."""

import resource
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from dgp.config.errors import DGPError

PARTICLE_BYTES = 28  # position, momentum and ID


def cgroup_limits(root: Path = Path("/")) -> Iterator[int]:
    """The limits on memory of this process's cgroup, v1 or v2, and of all that enclose it.

    SLURM sets its limit on a job's or a step's group, and runs the task in one further down.
    """
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:  # not Linux
        return
    for _, controllers, name in (line.split(":", 2) for line in lines):
        if controllers and "memory" not in controllers.split(","):
            continue
        file = "memory.limit_in_bytes" if controllers else "memory.max"
        group = Path(name.lstrip("/"))
        for each in group, *group.parents:  # a container may see its own group at the top
            with suppress(OSError, ValueError):  # it is not there, or says "max"
                yield int((root / "sys/fs/cgroup" / controllers / each / file).read_text())


def memory_bytes() -> int:
    """The machine's memory, or the limit of the container or the cluster's job if that is lower."""
    import psutil

    return min([int(psutil.virtual_memory().total), *cgroup_limits()])


def require_memory(needed: float, purpose: str) -> None:
    """Refuse work that cannot fit in memory."""
    available, (ulimit, _) = memory_bytes(), resource.getrlimit(resource.RLIMIT_AS)
    if ulimit != resource.RLIM_INFINITY:
        available = min(available, ulimit)
    if needed > available:
        raise DGPError(
            f"{purpose} needs {needed / 1e9:,.1f} GB of memory, "
            f"but this machine or job has {available / 1e9:.1f} GB"
        )


def require_disk(folder: Path, needed: float, purpose: str) -> None:
    """Refuse work whose files cannot fit in `folder`."""
    if needed > (free := shutil.disk_usage(folder).free):
        raise DGPError(
            f"not enough disk space in {folder}: {purpose} needs {needed / 1e6:,.1f} MB, "
            f"and {free / 1e6:,.1f} MB are free"
        )
