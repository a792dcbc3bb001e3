"""Writing Gadget HDF5 snapshots."""

import io
import json
import os
from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_jsonable_python

from dgp.compute.kernels import Kernel
from dgp.compute.machine import require_disk
from dgp.config.arguments import as_path
from dgp.config.errors import DGPError
from dgp.io.files import atomic_write, prepare_output
from dgp.io.snapshots.agreement import warn_of_relabelling
from dgp.io.snapshots.gadget import FORMAT_VERSION, GADGET_UNITS, OWN_GROUP, SOLAR_MASSES
from dgp.io.snapshots.piece import Block, Piece
from dgp.io.snapshots.reader import Snapshot, load_own_piece
from dgp.mesh.columns import BOX_UNITS
from dgp.nbody.particles import HUBBLE_SPEED, Particles, arrays_of, late_start_of, made_in
from dgp.theory.cosmology import Cosmology
from dgp.version import __version__

# AREPO and GIZMO stop if one that they read is missing. Ours are all 0.
_FLAGS = (
    "Flag_Sfr",
    "Flag_Cooling",
    "Flag_StellarAge",
    "Flag_Metals",
    "Flag_Feedback",
    "Flag_DoublePrecision",
    "Flag_IC_Info",
    "Flag_Entropy_ICs",
)


def snapshot_bytes(particles: Particles) -> int:
    """The size of their snapshot, with room for the header."""
    return len(particles) * (24 + particles.ids.itemsize) + 2**15


@Kernel
def _interleave(
    start: int,
    stop: int,
    rows: NDArray[Any],
    first: int,
    unit: float,
    top: float,
    out: NDArray[Any],
) -> None:
    x, y, z = rows[0, first + start :], rows[1, first + start :], rows[2, first + start :]
    flat = out.reshape(-1)[3 * start :]  # so that the compiler knows the stride, and vectorises
    for p in range(stop - start):
        flat[3 * p] = min(np.float32(unit * x[p]), top)
        flat[3 * p + 1] = min(np.float32(unit * y[p]), top)
        flat[3 * p + 2] = min(np.float32(unit * z[p]), top)


def _plain(value: Any) -> Any:
    """What pydantic does not know, such as NumPy's and pandas' values, as Python's own types."""
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, np.floating):
        return float(value)
    for method in "to_dict", "tolist":
        if hasattr(value, method):
            return getattr(value, method)()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, range):
        return list(value)
    raise TypeError(f"a {type(value).__name__} is not plain data")


def _record(origin: Mapping[str, Any] | None, particles: Particles, cosmology: Cosmology) -> str:
    """What made the snapshot, as JSON."""
    try:
        plain = to_jsonable_python(origin if origin is not None else {}, fallback=_plain)
    except (TypeError, ValueError) as error:
        raise DGPError(f"the origin cannot be stored: {error}") from None
    if not isinstance(plain, dict):
        raise DGPError(f"the origin must be a dictionary, got {type(origin).__name__}")
    if start := late_start_of(particles):
        plain["late_start"] = start._asdict()
    return json.dumps({**plain, "cosmology": cosmology.model_dump()})


def _describe(file: h5py.File, particles: Particles, cosmology: Cosmology, record: str) -> None:
    def dark_matter(value: float, dtype: type) -> NDArray[Any]:
        return np.array([0, value, 0, 0, 0, 0], dtype)

    count = len(particles)
    mass = cosmology.mean_density * particles.box**3 / count
    file.create_group("Header").attrs.update(
        NumPart_ThisFile=dark_matter(count, np.int32 if count < 2**31 else np.int64),
        NumPart_Total=dark_matter(count % 2**32, np.uint32),
        NumPart_Total_HighWord=dark_matter(count // 2**32, np.uint32),
        MassTable=dark_matter(mass / SOLAR_MASSES, np.float64),
        Time=particles.a,
        Redshift=particles.redshift,
        NumFilesPerSnapshot=np.int32(1),
        BoxSize=1000.0 * particles.box,
        Omega0=cosmology.omega_cb,  # Gadget checks it against the masses
        OmegaLambda=1 - cosmology.omega_cb,  # 0 would turn cosmology off in yt
        HubbleParam=cosmology.h,
        **dict.fromkeys(_FLAGS, np.int32(0)),
    )
    file.create_group("Units").attrs.update(GADGET_UNITS)
    file.create_group(OWN_GROUP).attrs.update(
        format_version=FORMAT_VERSION,
        dgp_version=__version__,
        origin=record,
    )


def _blocks(particles: Particles) -> dict[str, Block]:
    """The particles as a file holds them: vectors in Gadget's units and single precision."""

    def block(rows: NDArray[Any], unit: float, top: np.float32) -> Block:
        def read(start: int, stop: int) -> NDArray[Any]:
            values = np.empty((stop - start, 3), np.float32)
            _interleave.over(len(values), rows, start, unit, top, values, grain=2**15)
            return values

        return Block((len(particles), 3), np.dtype(np.float32), read)

    box = 1000.0 * particles.box
    inside = np.nextafter(np.float32(box), np.float32(0))
    (positions, momenta, _), ids = arrays_of(particles), particles.ids
    return {
        "Coordinates": block(positions, box / BOX_UNITS, inside),
        "Velocities": block(momenta, HUBBLE_SPEED / particles.a**1.5, np.float32(np.inf)),
        "ParticleIDs": Block(ids.shape, ids.dtype, lambda start, stop: ids[start:stop]),
    }


def unwritten_snapshot(
    particles: Particles,
    cosmology: Cosmology,
    origin: Mapping[str, Any] | None = None,
    *,
    positions_only: bool = False,
) -> Snapshot:
    """A copy with the very bits that writing a snapshot and loading it would give, but no file."""
    with h5py.File(io.BytesIO(), "w") as file:
        _describe(file, particles, cosmology, _record(origin, particles, cosmology))
        groups = {name: dict(group.attrs) for name, group in file.items()}
    piece = Piece(groups, _blocks(particles).get, frozenset({1}))
    return load_own_piece(piece, positions_only=positions_only)


def write_snapshot(
    path: str | os.PathLike[str],
    particles: Particles,
    cosmology: Cosmology,
    origin: Mapping[str, Any] | None = None,
) -> None:
    """Write particles to a snapshot in Gadget's HDF5 format, which yt and pynbody can load.

    Args:
        path: The file to write.
        particles: The particles of a whole box.
        cosmology: Their cosmology, which gives the particle mass and the file's header.
        origin: Any plain data to keep in the file, such as the seed. `read_snapshot` gives it back,
            with the cosmology added.
    """
    for given, kind in (particles, Particles), (cosmology, Cosmology):
        if not isinstance(given, kind):
            raise DGPError(f"expected dgp.{kind.__name__}, got {type(given).__name__}")
    warn_of_relabelling(made_in(particles), cosmology)
    path, record = as_path(path), _record(origin, particles, cosmology)
    prepare_output(path)
    require_disk(path.parent, snapshot_bytes(particles), path.name)
    blocks = _blocks(particles)

    with atomic_write(path) as stream:
        # HDF5 only lays the file out. Python writes the bulk, since it survives a full disk.
        with h5py.File(stream, "w") as file:
            _describe(file, particles, cosmology, record)
            layout = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
            layout.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
            offsets = {
                name: file.create_dataset(
                    f"PartType1/{name}", block.shape, block.dtype, dcpl=layout, fill_time="never"
                ).id.get_offset()
                for name, block in blocks.items()
            }
        for name, block in blocks.items():
            stream.seek(offsets[name])
            for _, values in block.chunks():
                stream.write(values.data)
