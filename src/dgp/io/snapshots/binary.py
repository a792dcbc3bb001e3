"""Gadget's binary formats: blocks between two 4-byte lengths, which format 2 also labels."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, Literal

import numpy as np
from numpy.typing import NDArray

from dgp.config.errors import DGPError
from dgp.io.snapshots.piece import Block, Piece

Order = Literal["little", "big"]

# The headers, by their length in bytes. Gadget-4's has no cosmology, and any number of types.
_CLASSIC = 256
_HEADERS: dict[int, list[Any]] = {
    _CLASSIC: [
        ("NumPart_ThisFile", "u4", 6),
        ("MassTable", "f8", 6),
        ("Time", "f8"),
        ("Redshift", "f8"),
        ("gas_flags", "i4", 2),
        ("NumPart_Total", "u4", 6),
        ("cooling_flag", "i4"),
        ("NumFilesPerSnapshot", "i4"),
        ("BoxSize", "f8"),
        ("Omega0", "f8"),
        ("OmegaLambda", "f8"),
        ("HubbleParam", "f8"),
        ("Hubble", "f8"),  # Gadget-4's; two more flags in every other code
        ("high_words", "u4", 6),
    ],
    **{
        24 * types + 48: [
            ("NumPart_ThisFile", "i8", types),
            ("NumPart_Total", "i8", types),
            ("MassTable", "f8", types),
            ("Time", "f8"),
            ("Redshift", "f8"),
            ("BoxSize", "f8"),
            ("NumFilesPerSnapshot", "i4"),
        ]
        for types in range(2, 9)
    },
}
# For each label: the block's name, its kind of number, and the shape of a particle's row.
_BLOCKS = {
    b"POS ": ("Coordinates", "f", (3,)),
    b"IPOS": ("IntCoordinates", "u", (3,)),
    b"VEL ": ("Velocities", "f", (3,)),
    b"ID  ": ("ParticleIDs", "u", ()),
    b"MASS": ("Masses", "f", ()),
}


def binary_layout(start: bytes) -> tuple[Order, bool] | None:
    """From a file's first 8 bytes, its byte order and whether it has labels; None if not Gadget."""
    orders: tuple[Order, ...] = "little", "big"
    for order in orders:
        length = int.from_bytes(start[:4], order)
        if len(start) >= 8 and (length in _HEADERS or (length, start[4:8]) == (8, b"HEAD")):
            return order, length == 8
    return None


@dataclass
class _Records:
    """Walks through the file, a record at a time."""

    file: BinaryIO
    order: Order

    @property
    def _end(self) -> int:
        return os.fstat(self.file.fileno()).st_size

    def at_end(self) -> bool:
        return self.file.tell() >= self._end

    def _length(self) -> int:
        if len(marker := self.file.read(4)) < 4:
            raise DGPError("it is cut off")
        return int.from_bytes(marker, self.order)

    def skip(self, *expected: int) -> tuple[int, int]:
        """Pass a record, and give its offset and length. Stated lengths wrap around at 4 GiB."""
        stated, offset = self._length(), self.file.tell()
        length = next((each for each in expected if each % 2**32 == stated), stated)
        self.file.seek(min(offset + length, self._end))
        if self._length() != stated:
            raise DGPError(f"it is damaged: the block at byte {offset} does not end where it says")
        return offset, length

    def read(self) -> bytes:
        offset, length = self.skip()
        return os.pread(self.file.fileno(), min(length, 2**10), offset)

    def block(self, size: int, others: int, name: str, kind: str, row: tuple[int, ...]) -> Block:
        """The first `size` rows of the next record. Its length tells the precision."""
        per_row = int(np.prod(row))
        widths = {(size + others) * per_row * width: width for width in (2, 4, 8)}
        offset, length = self.skip(*widths)
        if length not in widths:
            raise DGPError(f"its {name} take {length} bytes, which does not fit {size} particles")
        dtype = np.dtype(f"{kind}{widths[length]}").newbyteorder(self.order)

        def read(start: int, stop: int) -> NDArray[Any]:
            self.file.seek(offset + start * per_row * dtype.itemsize)
            return np.fromfile(self.file, dtype, (stop - start) * per_row).reshape(-1, *row)

        return Block((size, *row), dtype, read)


def _header(data: bytes, order: Order) -> dict[str, Any]:
    if len(data) not in _HEADERS:
        raise DGPError(f"its header of {len(data)} bytes is not that of any Gadget")
    fields = np.frombuffer(data, np.dtype(_HEADERS[len(data)]).newbyteorder(order), 1)
    header = {name: fields[name][0] for name in fields.dtype.names or ()}
    here, total = header["NumPart_ThisFile"], header["NumPart_Total"].astype(np.int64)
    files = header["NumFilesPerSnapshot"]
    if len(data) == _CLASSIC:
        # L-PICOLA and older 2LPTic keep the count's high word as the total of type 2, and other
        # things where Gadget has it. A true one is below the number of files.
        high = int(header["high_words"][1])
        if 0 < total[2] < files and not here[2] and not header["MassTable"][2]:
            high, total[2] = total[2], 0
        total[1] += 2**32 * high if high < files else 0
        if not 1e-3 < header["Hubble"] < 1e6:
            del header["Hubble"]
    if files <= 1 and not total.any():
        total = here
    if total[1] == here[1]:  # COLA's subsamples state the number of files of the full output
        header["NumFilesPerSnapshot"] = 1
    return header | {"NumPart_Total": total}


@contextmanager
def open_binary(path: Path, order: Order, labelled: bool) -> Iterator[Piece]:
    """The file as a piece."""
    with path.open("rb") as file:
        records = _Records(file, order)
        if labelled:
            records.read()
        header = _header(records.read(), order)
        counts = header["NumPart_ThisFile"]
        types = frozenset(np.flatnonzero(counts > 0).tolist())
        # Without labels the order tells. The COLA codes may stop before the IDs.
        unread = [b"POS ", b"VEL ", b"ID  ", b"MASS"][: 3 if header["MassTable"][1] else 4]
        blocks = {}
        light = types == {1, 2} and header["MassTable"][1:3].all()  # as neutrinos are
        readable = types == {1} or light
        while readable and unread and not records.at_end():
            label = records.read()[:4].replace(b"\0", b" ") if labelled else unread[0]
            if label in _BLOCKS:
                others = int(counts[2:].sum())
                blocks[_BLOCKS[label][0]] = records.block(int(counts[1]), others, *_BLOCKS[label])
            else:
                records.skip()
            unread = [each for each in unread if each != label]
        if readable and not blocks:
            raise DGPError("it is cut off: no particles follow its header")
        yield Piece({"Header": header}, blocks.get, types, is_binary=True)
