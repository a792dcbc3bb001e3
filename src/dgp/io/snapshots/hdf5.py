"""HDF5 snapshot files: compressed, virtual, or open elsewhere."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import h5py

from dgp.config.errors import DGPError
from dgp.io.snapshots.gadget import CHUNK, OWN_GROUP
from dgp.io.snapshots.piece import Block, Piece

_GROUPS = "Header", "Units", "Parameters", "Cosmology", OWN_GROUP
# Many cluster file systems have no locks. But if this process has the file open already,
# HDF5 demands the same options again, and does not say which they were.
_OPTIONS = [
    {"locking": locking, "swmr": swmr}
    for swmr in (False, True)
    for locking in (False, None, True, "best-effort")
]


def _sources(dataset: Any) -> Iterator[tuple[Path, str]]:
    """The files and datasets behind a virtual dataset."""
    for source in dataset.virtual_sources() if getattr(dataset, "is_virtual", False) else ():
        here = Path(dataset.file.filename)
        path = here if source.file_name == "." else here.parent / source.file_name
        # HDF5 also looks for a moved source beside the virtual file.
        path = path if path.is_file() else here.with_name(path.name)
        if not path.is_file():
            raise DGPError(f"its particles are in {source.file_name}, which is missing")
        yield path, source.dset_name


def _open(path: Path) -> h5py.File:
    for options in _OPTIONS:
        try:
            with h5py.File(path, "r", **options) as file:
                for source, _ in _sources(file.get("PartType1/Coordinates")):
                    h5py.File(source, "r", **options).close()  # as HDF5 will open it
            return h5py.File(path, "r", **options)
        except OSError as error:
            if not re.search("flag values don't match|SWMR .* flag not the same", str(error)):
                raise
    raise DGPError("this program has it open in a way that cannot be shared: close it first")


def _require_filters(dataset: h5py.Dataset) -> None:
    pipeline = dataset.id.get_create_plist()
    for code, *_ in map(pipeline.get_filter, range(pipeline.get_nfilters())):
        if not h5py.h5z.filter_avail(code):
            try:
                import_module("hdf5plugin")  # registers Blosc, Zstandard, LZ4 and others
            except ImportError:
                raise DGPError("its compression needs the package hdf5plugin") from None
        if not h5py.h5z.filter_avail(code):
            raise DGPError(
                f"it is compressed with HDF5 filter {code}, which is not installed: "
                "set HDF5_PLUGIN_PATH to the folder of that plugin"
            )


def _require_data(dataset: h5py.Dataset) -> None:
    """HDF5 gives zeros for what was never written, and for a virtual dataset's missing files."""
    if dataset.is_virtual:
        for path, name in _sources(dataset):
            with _open(path) as file:
                _require_data(file[name])
        return
    _require_filters(dataset)
    if dataset.chunks:
        grid = zip(dataset.shape, dataset.chunks, strict=True)
        whole = dataset.id.get_num_chunks() >= math.prod(-(-size // step) for size, step in grid)
    else:
        whole = dataset.size == 0 or dataset.id.get_storage_size() > 0
    if not whole:
        raise DGPError(f"it is cut off: {dataset.name} was never written in full")


def _piece(file: h5py.File) -> Piece:
    @cache
    def find_block(name: str) -> Block | None:
        dataset = file.get(f"PartType1/{name}")
        if not isinstance(dataset, h5py.Dataset):
            return None
        _require_data(dataset)
        stored = dataset.chunks[0] if dataset.chunks else 1
        rows = stored * -(-CHUNK // stored)  # so that nothing is decompressed twice
        return Block(dataset.shape, dataset.dtype, lambda start, stop: dataset[start:stop], rows)

    types = frozenset(
        int(match[1])
        for name in file
        if (match := re.fullmatch(r"PartType(\d+)", name))
        and len(file.get(f"{name}/Coordinates", ()))
    )
    return Piece({name: file[name].attrs for name in _GROUPS if name in file}, find_block, types)


@contextmanager
def open_hdf5(path: Path) -> Iterator[Piece]:
    """The file as a piece."""
    try:
        with _open(path) as file:
            yield _piece(file)
    except DGPError:
        raise
    except (OSError, RuntimeError, KeyError, ValueError, TypeError) as error:  # all from h5py
        if "truncated" in str(error):
            cause = "it is cut off"
        elif "already open for write" in str(error):
            cause = "another program is writing it, or was killed while it did"
        elif getattr(error, "errno", None):
            cause = "it cannot be read"
        else:
            cause = "it is damaged"
        raise DGPError(f"{cause} ({error})") from error
