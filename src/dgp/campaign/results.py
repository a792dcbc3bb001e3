"""Whether tables and figures are those of their sources as they are now.

Snakemake knows that only while it keeps its own records, and only under some of its flags. So the
job leaves a seal beside its files: a digest of its sources, and of the bytes that it wrote.
"""

import atexit
import hashlib
import uuid
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from dgp.io.files import write_text

_HEADERS_CODE = Path(__file__).with_name("used_settings.py")  # a source of every table


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


@dataclass(frozen=True)
class Result:
    """The files of one job, and a digest of all that they depend on."""

    files: Sequence[Path]
    sources: str

    @property
    def _seal(self) -> Path:
        return self.files[0].with_name(f".{self.files[0].name}.seal")

    def _digest(self) -> bytes:
        whole = hashlib.sha256(self.sources.encode() + _HEADERS_CODE.read_bytes())
        for path in sorted(self.files):
            whole.update(hashlib.sha256(path.read_bytes()).digest())
        return whole.hexdigest().encode()

    def seal(self) -> None:
        """Record that the files have just been made."""
        write_text(self._seal, self._digest().decode())

    @property
    def current(self) -> bool:
        """Whether the files are as they were sealed, and from these sources."""
        try:
            return self._seal.read_bytes() == self._digest()
        except OSError:
            return False

    @cached_property
    def triggers(self) -> list[Path]:
        """Unless the files are current, one that no folder has. To ask for it runs the job."""
        if self.current:
            return []
        trigger = self._seal.with_name(f".outdated-{uuid.uuid4().hex[:8]}")
        atexit.register(_remove, trigger.absolute())
        return [trigger]

    def discard_if_outdated(self) -> None:
        """Delete files that would mislead."""
        for path in () if self.current else (*self.files, self._seal):
            path.unlink(missing_ok=True)
