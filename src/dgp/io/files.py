"""Writing files whole or not at all, and reading text however it was saved."""

import codecs
import glob
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from dgp.config.errors import DGPError

UNREADABLE = "\ufffd"
# Windows' no-break spaces, where they cannot be part of a word.
_LAYOUT_SPACES = re.compile(rb"(?<![^\s:,])\xa0+(?![\x80-\xff])")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def prepare_output(path: Path) -> None:
    """Make the folder for `path`, and refuse a place that cannot take a file."""
    if path.exists() and not path.is_file():
        raise DGPError(f"cannot write {path}: it exists and is not a plain file")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DGPError(f"cannot make the folder {path.parent}: {error.strerror}") from error


def remove_leftovers(path: Path) -> None:
    """Delete what killed writers of `path` have left."""
    for leftover in path.parent.glob(f".{glob.escape(path.name)}.*.part"):
        leftover.unlink(missing_ok=True)


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete and on disk."""
    prepare_output(path)
    target = path.resolve()
    remove_leftovers(target)
    partial = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with partial.open("w+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise DGPError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        if partial.exists():
            partial.unlink()


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 atomically."""
    with atomic_write(path) as file:
        file.write(text.encode())


def read_text(path: Path, max_megabytes: int, *, guess: bool = True) -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file.

    Any other is in a code page that it does not name. It is read as Western European, or without
    `guess`, with UNREADABLE for the letters in doubt.
    """
    try:
        with path.open("rb") as file:
            data = file.read(max_megabytes * 10**6 + 1)
    except OSError as error:
        raise DGPError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > max_megabytes * 10**6:
        raise DGPError(f"{path} is larger than the limit of {max_megabytes} MB")

    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:  # UTF-16 without its mark
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if guess:
            text = data.decode("cp1252", errors="replace")
        else:
            text = _LAYOUT_SPACES.sub(lambda spaces: b" " * len(spaces[0]), data).decode(
                "utf-8-sig", errors="replace"
            )
    if "\0" in text:
        raise DGPError(f"{path} is not a text file")
    return text
