"""HEALPix maps as FITS files. astropy, which writes them, is an optional extra."""

import json
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from dgp.config.arrays import Array
from dgp.config.errors import DGPError
from dgp.io.files import atomic_write
from dgp.version import __version__

Cards = Mapping[str, tuple[Any, str]]  # a value and its meaning, by keyword


def require_fits() -> None:
    """Refuse a run whose maps could not be written at its end."""
    if not find_spec("astropy"):
        raise DGPError("a light cone's files need astropy, which `pip install healpy` brings")


def write_map(
    path: Path, values: Array, name: str, unit: str, cards: Cards, origin: Mapping[str, Any]
) -> None:
    """Write a whole sky in RING order, in single precision. `origin` is the run's settings."""
    from astropy.io import fits

    table = fits.BinTableHDU.from_columns([fits.Column(name, "E", unit, array=values)])
    layout: Cards = {
        "PIXTYPE": ("HEALPIX", ""),
        "ORDERING": ("RING", ""),
        "NSIDE": (round((len(values) / 12) ** 0.5), ""),
        "FIRSTPIX": (0, ""),
        "LASTPIX": (len(values) - 1, ""),
        "INDXSCHM": ("IMPLICIT", ""),
        "OBJECT": ("FULLSKY", ""),
        "CREATOR": (f"dgp-nbody {__version__}", ""),
    }
    table.header.update({**layout, **cards, "SETTINGS": (json.dumps(origin), "")})
    with atomic_write(path) as file:
        table.writeto(file)


def map_origin(path: Path) -> Any:
    """The settings of the run that made a map, or None if they cannot be read."""
    try:
        from astropy.io import fits

        return json.loads(fits.getval(path, "SETTINGS", ext=1))
    except (ImportError, OSError, LookupError, TypeError, ValueError):
        return None
