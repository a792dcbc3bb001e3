"""One writer at a time, on this machine or across the nodes of a cluster.

The kernel's lock ends with its process, however that ends. But some network file systems have no
such lock, or one for each node. So a holder also signs the file and keeps touching it, and a
signature that the kernel cannot vouch for counts for as long as the touching goes on.
"""

import fcntl
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from dgp.config.errors import DGPError, note
from dgp.io.files import prepare_output

TOUCH_SECONDS = 2.0
SILENCE_SECONDS = 30.0  # a holder that has not touched its file for so long is dead
_CLOCK_SECONDS = 600  # how far the clocks of two nodes may differ


def _signature() -> str:
    job = os.environ.get("SLURM_JOB_ID")
    process = f"process {os.getpid()} on {socket.gethostname()}"
    return f"SLURM job {job}, {process}" if job else process


def _touched(path: Path) -> float | None:
    try:
        with path.open("rb") as file:  # NFS asks its server on an open, and not on a stat
            return os.fstat(file.fileno()).st_mtime
    except FileNotFoundError:
        return None


def _is_being_touched(path: Path, holder: str) -> bool:
    first = _touched(path)
    if first is not None and time.time() - first > _CLOCK_SECONDS:
        return False
    start = time.monotonic()
    while time.monotonic() - start < SILENCE_SECONDS:
        time.sleep(TOUCH_SECONDS / 2)
        if first is None or _touched(path) != first:
            return True
    note(f"{holder} has gone silent, so its lock {path} is taken over")
    return False


def _holder(file: BinaryIO, path: Path) -> str | None:
    """Lock the open file, or say who has it."""
    file.seek(0)
    signed = file.read(200).decode(errors="replace")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        vouched = signed.endswith(f" on {socket.gethostname()}")
    except BlockingIOError:
        return signed or "another process"
    except OSError:
        vouched = False
    return signed if signed and not vouched and _is_being_touched(path, signed) else None


def _is_at(file: BinaryIO, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except OSError:
        return False


def _acquire(path: Path, busy: str, wait: bool) -> BinaryIO:
    said = False
    while True:
        prepare_output(path)
        file = path.open("a+b", buffering=0)
        holder = _holder(file, path)
        if _is_at(file, path) and not holder:
            return file
        gone = not _is_at(file, path)  # its holder has just finished
        file.close()
        if gone:
            continue
        if not wait:
            raise DGPError(f"{busy} ({holder})")
        if not said:
            note(f"{busy} ({holder}). Waiting for it to end")
            said = True
        time.sleep(TOUCH_SECONDS / 2)


@contextmanager
def hold(path: Path, busy: str, *, wait: bool) -> Iterator[None]:
    """Hold the lock file `path`. If another process has it, say `busy`, and wait or give up."""
    released = threading.Event()

    def keep_touching() -> None:
        while not released.wait(TOUCH_SECONDS):
            with suppress(OSError):
                os.utime(file.fileno())

    with _acquire(path, busy, wait) as file:
        with suppress(OSError):  # a full disk is for the writer of the results to report
            file.truncate(0)
            file.write(_signature().encode())
        toucher = threading.Thread(target=keep_touching, daemon=True)
        toucher.start()
        try:
            yield
        finally:
            released.set()
            toucher.join()
            if _is_at(file, path):
                path.unlink(missing_ok=True)
