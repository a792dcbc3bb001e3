"""What the files of a snapshot share, with the units held against the mean density."""

import json
import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dgp.config.errors import DGPError
from dgp.io.snapshots.background import Background, neutrino_particles, read_background
from dgp.io.snapshots.conventions import Reading, readings
from dgp.io.snapshots.gadget import FORMAT_VERSION, OWN_GROUP
from dgp.io.snapshots.piece import Piece
from dgp.nbody.particles import check_box
from dgp.theory.units import CRITICAL_DENSITY

# The masses over what Omega0 asks for. Baryons or neutrinos may be left out of either.
_PLAUSIBLE = 0.75, 1.3
_ANY_OMEGA = 0.05, 1.05
_NO_COSMOLOGY = "it states no cosmology, so its lengths and masses are assumed to be over h"


@dataclass(frozen=True)
class Header:
    """The box in Mpc/h, the time, and the cosmology as far as it is stated."""

    count: int
    files: int
    box: float
    reading: Reading
    background: Background
    table_mass: float  # in the file's unit; 0 if each particle has its own
    origin: dict[str, Any]  # empty for another code's file
    omega_of_masses: float = field(compare=False)  # 0 if there are no masses

    @property
    def a(self) -> float:
        """The scale factor."""
        return self.reading.a

    @property
    def omega_cold(self) -> float:
        """Ω of the matter but for stated neutrinos: the header's, or else that of the masses."""
        return self.reading.omega_m or self.omega_of_masses


def _dark_matter_count(piece: Piece) -> int:
    counts = piece.totals
    present = {*np.flatnonzero(counts).tolist(), *piece.types}
    if others := sorted(present - {1, *neutrino_particles(piece)}):
        what = "gas" if others[0] == 0 else "other particles than dark matter of one mass"
        raise DGPError(f"it holds {what} (PartType{others[0]}), and only PartType1 is handled")
    if counts[1] <= 0:
        raise DGPError("it holds no dark matter (PartType1)")
    return counts[1]


def _origin(piece: Piece) -> dict[str, Any]:
    if OWN_GROUP not in piece.groups:
        return {}
    if (version := piece.number("format_version", OWN_GROUP) or 0) > FORMAT_VERSION:
        raise DGPError(f"it has snapshot format {version:g}, which needs a newer dgp-nbody")
    try:
        return dict(json.loads(piece.find("origin", OWN_GROUP)))
    except (TypeError, ValueError):
        raise DGPError(f"it is damaged: /{OWN_GROUP} holds no record of its origin") from None


def _omega(reading: Reading, box: float, mass: float) -> float:
    """The Ω_m of a box and its total mass, both in the file's units."""
    side = box * reading.length_unit
    return mass * reading.mass_unit / CRITICAL_DENSITY / side / side / side


def _choose(piece: Piece, options: list[Reading], box: float, mass: float) -> Reading:
    """The stated units, unless they give a wrong density and a guess gives the right one."""
    for reading in options:
        omega = _omega(reading, box, mass)
        if reading.omega_m:
            if _PLAUSIBLE[0] < omega / reading.omega_m < _PLAUSIBLE[1]:
                return reading
        # Gadget-4's binary header has no room for Omega0.
        elif piece.is_binary and _ANY_OMEGA[0] < omega < _ANY_OMEGA[1]:
            return replace(reading, doubts=(*reading.doubts, _NO_COSMOLOGY))
    if options[0].guessed:
        advice = "" if piece.is_binary else ": add the attribute /Units/UnitLength_in_cm"
        raise DGPError(
            "it states no unit of length, and its masses, taken as 1e10 Msun/h, add up to its "
            f"Omega0 with neither kpc/h nor Mpc/h{advice}"
        )
    return options[0]


def read_header(piece: Piece, given_h: float | None) -> Header:
    """Read the header, and refuse what is not a periodic box of dark matter."""
    if "Header" not in piece.groups or (box := piece.number("BoxSize")) is None:
        raise DGPError("it is not a Gadget snapshot: there is no /Header with a BoxSize")
    if box <= 0:
        raise DGPError(f"its BoxSize is {box:g}, and only a periodic box is handled")
    origin, count = _origin(piece), _dark_matter_count(piece)
    mass = table_mass = 0.0
    if piece.find("MassTable") is not None:
        mass = table_mass = float(piece.by_type("MassTable")[1])
    if not mass and piece.size and piece.find_block("Masses"):
        mass = float(piece.block("Masses").read(0, 1)[0])

    reading = _choose(piece, readings(piece, given_h), box, count * mass)
    check_box(box * reading.length_unit)
    side, omega = box / (1 / reading.length_unit), _omega(reading, box, count * mass)
    background = read_background(piece, reading.a)
    if share := sum(neutrino_particles(piece).values()):
        cold = reading.omega_m or omega
        if cold > omega * (1 + share / 2):  # Gadget's Omega0 counts them
            cold /= 1 + share
            reading = replace(reading, omega_m=cold)
        background = replace(background, neutrinos=share * cold)
    return Header(count, piece.files, side, reading, background, table_mass, origin, omega)


def _mistake(ratio: float, h: float | None) -> str:
    """The error of units that would make the density wrong by this ratio."""
    if h and abs(h - 1) > 0.1:
        for power in 1, 2, 3:
            if abs(abs(math.log(ratio)) - power * abs(math.log(h))) < 0.01:
                return "a factor of h"
    if abs(math.log10(ratio)) > 6:
        return "kpc for Mpc, Msun for 1e10 Msun, or the reverse"
    return ""


def density_doubt(header: Header) -> str:
    """Refuse units that cannot give the mean density, and say what is doubtful about others."""
    found, stated = header.omega_of_masses, header.reading.omega_m
    if not found:
        return ""
    ratio = found / (stated or min(max(found, _ANY_OMEGA[0]), _ANY_OMEGA[1]))
    if abs(ratio - 1) < 0.02:
        return ""
    text = f"in a box of {header.box:g} Mpc/h its masses add up to Omega_m = {found:.4g}"
    text += f", but its header says {stated:.4g}" if stated else ""
    mistake = _mistake(ratio, header.reading.h if stated else None) if ratio > 0 else ""
    if mistake or not 0 < ratio < _PLAUSIBLE[1]:
        raise DGPError(f"{text}: its units are wrong" + (mistake and f", probably by {mistake}"))
    return f"{text}; unless part of the matter is left out, its units are wrong"
