"""One set of particles, in files laid out as other codes' writers lay them out."""

import struct

import h5py
import numpy as np

BOX, A, COUNT, H, OMEGA = 50.0, 0.25, 1000, 0.66, 0.258
MASS = OMEGA * 2.77536627e11 * BOX**3 / COUNT
_RNG = np.random.default_rng(0)
POSITIONS, VELOCITIES = _RNG.random((COUNT, 3)) * BOX, _RNG.normal(0, 300, (COUNT, 3))
IDS = _RNG.permutation(COUNT) + 7
MPC, KPC, GRAMS = 3.085678e24, 3.085678e21, 1.989e43
STATED = {"Omega0": OMEGA, "OmegaLambda": 1 - OMEGA, "HubbleParam": H}


def hdf5(
    path, length=1e3, mass=1e-10, speed=A**-0.5, rows=slice(None), table=True, dataset=(), **groups
):
    """The file's numbers are ours times `length`, `mass` and `speed`; `groups` are attributes."""
    size = len(IDS[rows])
    blocks = {
        "Coordinates": length * POSITIONS[rows],
        "Velocities": (speed * VELOCITIES[rows]).astype("f4"),
        "ParticleIDs": IDS[rows].astype("u8"),
    }
    if not table:
        blocks["Masses"] = np.full(size, mass * MASS, "f4")
    with h5py.File(path, "w") as file:
        file.create_group("Header").attrs.update(
            NumPart_ThisFile=[0, size, 0, 0, 0, 0],
            NumPart_Total=[0, COUNT, 0, 0, 0, 0],
            MassTable=[0, table * mass * MASS, 0, 0, 0, 0],
            Time=A,
            Redshift=1 / A - 1,
            BoxSize=length * BOX,
            NumFilesPerSnapshot=1,
        )
        for name, attributes in groups.items():
            file.require_group(name).attrs.update(attributes)
        for name, values in blocks.items() if size else ():
            file.create_dataset(f"PartType1/{name}", data=values, **dict(dataset))
    return path


def gadget_units(length=KPC, mass=GRAMS, velocity=1e5):
    return {"UnitLength_in_cm": length, "UnitMass_in_g": mass, "UnitVelocity_in_cm_per_s": velocity}


def gizmo_header(over=H):
    return {
        "GIZMO_version": 2022,
        "ComovingIntegrationOn": 1,
        "Omega_Matter": OMEGA,
        "Omega_Lambda": 1 - OMEGA,
        "HubbleParam": H,
        "UnitLength_In_CGS": KPC / over,
        "UnitMass_In_CGS": GRAMS / over,
        "UnitVelocity_In_CGS": 1e5,
    }


def swift_units(length=3.08567758149e24, time=3.08567758149e19):
    return {
        "Unit length in cgs (U_L)": [length],
        "Unit mass in cgs (U_M)": [1.98841e43],
        "Unit time in cgs (U_t)": [time],
    }


def swift(per_mpc=1.0, per_kms=1.0, **header):
    """Arguments of `hdf5` for a snapshot."""
    return {
        "length": per_mpc / H,
        "mass": 1e-10 / H,
        "speed": per_kms,
        "table": False,
        "Units": swift_units(MPC / per_mpc, MPC / per_mpc / 1e5 * per_kms),
        "Header": {
            "Code": np.bytes_("SWIFT"),
            "BoxSize": [per_mpc * BOX / H] * 3,
            "Time": [0.0024],
            "Scale-factor": [A],
            **header,
        },
        "Cosmology": {
            "Cosmological run": [1],
            "h": [H],
            "Omega_m": [OMEGA],
            "Omega_nu_0": [0.0],
            "Omega_r": [8e-5],
            "Omega_lambda": [1 - OMEGA - 8e-5],
        },
    }


def gadget4(length, unit, hubble, hubble_param, mass=1e-10, velocity=1e5):
    parameters = {**STATED, "Hubble": hubble, "HubbleParam": hubble_param}
    parameters |= gadget_units(unit, velocity=velocity)
    speed = A**-0.5 * 1e5 / velocity
    return {"length": length, "mass": mass, "speed": speed, "Parameters": parameters}


_WITHOUT_H = {"length": 1 / H, "mass": 1e-10 / H, "speed": 1, "Units": swift_units()}
MONOFONIC = {**_WITHOUT_H, "table": False, "Header": {"Dimension": 3}}
CODES = {
    "Gadget-2": {"Header": STATED},
    "Gadget-2, Mpc/h": {"length": 1, "Header": STATED},
    "AREPO": {"Header": STATED | gadget_units(), "Parameters": STATED | gadget_units()},
    "Gadget-4, Mpc/h": gadget4(1, MPC, 100, H),
    "Gadget-4, kpc/h": gadget4(1e3, KPC, 0.1, H),
    "Gadget-4, Mpc": gadget4(1 / H, MPC, 100 * H, 1, 1e-10 / H),
    "Gadget-4, kpc": gadget4(1e3 / H, KPC, 0.1 * H, 1, 1e-10 / H),
    "Gadget-4, Mpc/0.8": gadget4(0.8 / H, MPC, 100 * H / 0.8, 0.8, 0.8e-10 / H),
    "Gadget-4, m/s": gadget4(1, MPC, 1e5, H, velocity=100),
    "Gadget-4, h open": gadget4(1, MPC, 100, 1),
    "GIZMO": {"Header": gizmo_header(), "table": False},
    "SWIFT": swift(),
    "SWIFT, kpc and Gyr": swift(1e3, 1.0227),
    "MUSIC for SWIFT": {
        **_WITHOUT_H,
        "Header": {**STATED, "Scale-factor": 1 / A - 1},
        "Cosmology": {"h": H, "Omega_b": 0.05, "Omega_cdm": OMEGA - 0.05},
    },
}


def binary(
    path,
    order="<",
    labelled=False,
    real="f4",
    ids="u4",
    table=True,
    length=1e3,
    rows=slice(None),
    files=1,
    types=None,
    tail=b"",
    neutrinos=0,
):
    """With `types`, under Gadget-4's header. `tail` follows HubbleParam in the classic one.

    With `neutrinos`, as many particles of type 2 add that share of mass, and Omega0 counts it.
    """
    size, mass = len(IDS[rows]), table * MASS / 1e10

    def row(value, light=bool(neutrinos)):
        return [0, value, light * value, 0, 0, 0][: types or 6]

    def stored(values, dtype):
        both = np.concatenate([values, values[::-1]]) if neutrinos else values
        return both.astype(order + dtype).tobytes()

    if types:
        fields = *row(size), *row(COUNT), *row(mass), A, 1 / A - 1, length * BOX, files, 0, 0
        header = struct.pack(f"{order}{2 * types}q{types + 3}di4x2q", *fields)
    else:
        fields = *row(size), *row(mass, neutrinos), A, 1 / A - 1, 0, 0, *row(COUNT), 0, files
        fields += length * BOX, OMEGA * (1 + neutrinos), 1 - OMEGA * (1 + neutrinos), H
        header = struct.pack(f"{order}6I8d2i6I2i4d", *fields) + tail
        header = header.ljust(256, b"\0")
    blocks = {b"HEAD": header}
    if size:
        blocks[b"POS "] = stored(length * POSITIONS[rows], real)
        if labelled:
            blocks[b"POT "] = bytes(4 * size)
        blocks[b"VEL "] = stored(VELOCITIES[rows] / A**0.5, real)
        if ids:
            blocks[b"ID  "] = stored(IDS[rows], ids)
        if not table:
            blocks[b"MASS"] = np.full(size, MASS / 1e10, order + real).tobytes()

    def record(data):
        marker = struct.pack(f"{order}I", len(data))
        return marker + data + marker

    path.write_bytes(
        b"".join(
            labelled * record(label + struct.pack(f"{order}I", len(data) + 8)) + record(data)
            for label, data in blocks.items()
        )
    )
    return path
