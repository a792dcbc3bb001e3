"""From the name that a user gives to the open files of one snapshot."""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path

import h5py

from dgp.config.errors import DGPError, errors_in
from dgp.io.snapshots.binary import binary_layout, open_binary
from dgp.io.snapshots.hdf5 import open_hdf5
from dgp.io.snapshots.piece import Piece

_ENDINGS = ".hdf5", ".h5", ""
_NUMBERED = re.compile(r"(.*[._-])(\d+)(\.[A-Za-z]\w*|)")


def _opener(path: Path) -> Callable[[], AbstractContextManager[Piece]] | None:
    """The contents tell the format, whatever the name."""
    with path.open("rb") as file:
        start = file.read(8)
    if layout := binary_layout(start):
        return partial(open_binary, path, *layout)
    if start.startswith(b"\x89HDF") or h5py.is_hdf5(path):
        return partial(open_hdf5, path)
    return None


@contextmanager
def opened(path: Path) -> Iterator[Piece]:
    """The open file. Whatever goes wrong with it gets its name."""
    try:
        if not path.is_file():
            raise FileNotFoundError(0, "there is no such file")
        with errors_in(path):
            if (opener := _opener(path)) is None:
                what = "" if path.stat().st_size else "empty, so "
                raise DGPError(f"it is {what}not Gadget HDF5 or Gadget binary")
            with opener() as piece:
                yield piece
    except OSError as error:
        raise DGPError(f"cannot read {path}: {error.strerror}") from error


def _siblings(path: Path, files: int) -> list[Path]:
    """All pieces, given one."""
    if files == 1:
        return [path]
    if not (match := _NUMBERED.fullmatch(path.name)):
        raise DGPError(f"{path} is one of {files} files, but is not named like NAME.0.hdf5")
    stem, _, ending = match.groups()
    found = {
        int(other[2]): each
        for each in sorted(path.parent.iterdir())
        if (other := _NUMBERED.fullmatch(each.name)) and (other[1], other[3]) == (stem, ending)
    }
    # 2LPTic and the COLA codes number by process, and a process without particles writes nothing.
    if len(found) == files:
        return [found[number] for number in sorted(found)]
    if missing := next((f"{stem}{i}{ending}" for i in range(files) if i not in found), None):
        raise DGPError(
            f"cannot read {path.with_name(missing)}: there is no such file, "
            f"though {path.name} is one of {files}"
        )
    if int(match[2]) >= files:
        raise DGPError(f"{path} is one of {files} files, but {len(found)} are named like it")
    return [found[number] for number in range(files)]


def _in_folder(folder: Path) -> list[Path]:
    """The pieces of the only snapshot in a folder."""
    snapshots: list[list[Path]] = []
    virtual, seen = [], set()
    for path in sorted(folder.iterdir()):
        if path in seen or path.name.startswith(".") or not path.is_file() or not _opener(path):
            continue
        with opened(path) as piece:
            if piece.find("NumPart_ThisFile") is None:  # such as a halo catalogue
                continue
            files, is_virtual = piece.files, piece.number("Virtual")
        if is_virtual:  # SWIFT's view of the pieces beside it
            virtual.append([path])
        else:
            snapshots.append(_siblings(path, files))
            seen.update(snapshots[-1])
    snapshots = snapshots or virtual
    if not snapshots:
        raise DGPError(f"cannot read {folder}: it is a folder, and holds no snapshot")
    if len(snapshots) > 1:
        names = ", ".join(pieces[0].name for pieces in snapshots[:3])
        raise DGPError(f"{folder} holds {len(snapshots)} snapshots: name one, such as {names}")
    return snapshots[0]


def find_pieces(path: Path) -> list[Path]:
    """The files of the snapshot that is named by a piece, by their stem or by their folder."""
    stems = [(path.name.removesuffix(end), end) for end in _ENDINGS if path.name.endswith(end)]
    names = [f"{stem}.0{end}" for stem, end in stems]
    names += [f"{path.name}{number}{end}" for number in (".0", "") for end in _ENDINGS]
    try:
        candidates = path, *(path.parent / name for name in names)
        first = next((each for each in candidates if each.is_file()), path)
        if first.is_dir():
            return _in_folder(first)
        with opened(first) as piece:
            files = piece.files
        return _siblings(first, files)
    except OSError as error:
        raise DGPError(f"cannot read {error.filename or path}: {error.strerror}") from error
