"""An emulator's file: HDF5 with plain arrays, and one attribute of JSON for its parameters."""

import json
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np

from dgp.config.arguments import as_path
from dgp.config.errors import DGPError, warn_once
from dgp.emulator.abundance import Abundance, Shift
from dgp.emulator.domain import Domain
from dgp.emulator.emulator import Emulator
from dgp.emulator.errors import ErrorMap
from dgp.emulator.response import Response
from dgp.version import __version__

FORMAT, FORMAT_VERSION = "dgp-nbody emulator", 2
# A refit replaces the first. One with a number never changes.
SHIPPED = {name: Path(__file__).with_name(f"{name}.h5") for name in ("ndgp", "ndgp-1")}


def write_emulator(file: BinaryIO, emulator: Emulator) -> None:
    domain = emulator._domain
    about = {"fixed": domain.fixed, "sigma8_of": domain.sigma8_of, "caveat": emulator._caveat}
    about |= {"definitions": list(emulator._abundances), "halo_caveat": emulator._halo_caveat}
    parts: dict[str, Any] = {"response": emulator._response}
    parts |= {f"errors/{cause}": each for cause, each in emulator._errors.items()}
    arrays: dict[str, Any] = {
        "ranges": list(domain.ranges.values()),
        "calibration": domain.calibration,
        "k_max": emulator._k_max,
        "redshifts": emulator._redshifts,
        "typical": emulator._typical,
    }
    for name, each in emulator._abundances.items():
        arrays |= {f"{name}/masses": each.masses, f"{name}/redshifts": each.redshifts}
        parts[f"{name}/shift"] = each.shift
        parts |= {f"{name}/errors/{cause}": errors for cause, errors in each.errors.items()}
    arrays |= {f"{name}/{key}": x for name, part in parts.items() for key, x in vars(part).items()}
    # The newer layout has checksums of its own structure, and Fletcher's is for the numbers.
    with h5py.File(file, "w", libver=("v110", "v110")) as stored:
        stored.attrs.update(format=FORMAT, format_version=FORMAT_VERSION, dgp_version=__version__)
        stored.attrs["about"] = np.bytes_(json.dumps({"varied": list(domain.ranges), **about}))
        for name, values in arrays.items():
            stored.create_dataset(name, data=np.atleast_1d(values), fletcher32=True)


def load_emulator(source: str | PathLike[str]) -> Emulator:
    """Open an emulator. It needs none of the simulation's libraries.

    Args:
        source: `"ndgp"` for the one of DGP's normal branch that comes with the package, or the path
            of the `emulator.h5` that a study has made. A later release may refit `"ndgp"`, whereas
            `"ndgp-1"` stays as it is, so that a published chain can be repeated.

    Returns:
        The emulator.

    Raises:
        DGPError: There is no such file, or it is no emulator.
    """
    path = SHIPPED.get(source.lower() if isinstance(source, str) else "") or as_path(source)
    if not path.is_file():
        raise DGPError(f"there is no file {path}: give a study's emulator.h5, or the name ndgp")
    try:
        with h5py.File(path, "r", locking=False) as stored:
            if str(stored.attrs["format"]) != FORMAT:
                raise KeyError("format")
            if (version := int(stored.attrs["format_version"])) <= FORMAT_VERSION:
                emulator = _read(stored)
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise DGPError(f"{path} is damaged, or not an emulator of dgp-nbody") from error
    if version > FORMAT_VERSION:
        raise DGPError(f"{path} has emulator format {version}: it needs a newer dgp-nbody")
    for caveat in emulator._caveats:
        warn_once(f"{path}: {caveat}")
    return emulator


def _read(stored: h5py.File) -> Emulator:
    def part(kind: Any, group: h5py.Group, **given: Any) -> Any:
        arrays = {**group, **given}
        values = ((arrays[each.name][...], each.type) for each in fields(kind))
        return kind(*(array.item() if hint is float else array for array, hint in values))

    def errors(group: h5py.Group) -> dict[str, ErrorMap]:
        return {cause: part(ErrorMap, each) for cause, each in group["errors"].items()}

    def abundance(name: str) -> Abundance:
        group = stored[name]
        limits = group["masses"][...], group["redshifts"][...]
        return Abundance(name, part(Shift, group["shift"]), *limits, errors(group))

    about, lacking = json.loads(stored.attrs["about"]), {}
    if stored.attrs["format_version"] == 1:
        about |= {"definitions": [], "halo_caveat": ""}
        lacking = {"long_waves": np.zeros(1)}
    ranges = dict(zip(about["varied"], map(tuple, stored["ranges"][...].tolist()), strict=True))
    return Emulator(
        Domain(ranges, about["fixed"], about["sigma8_of"], stored["calibration"][...]),
        part(Response, stored["response"], **lacking),
        stored["k_max"][...].item(),
        stored["redshifts"][...],
        stored["typical"][...],
        errors(stored),
        about["caveat"],
        {name: abundance(name) for name in about["definitions"]},
        about["halo_caveat"],
    )
