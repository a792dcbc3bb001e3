"""The constants of our snapshot format, which is Gadget's HDF5."""

FORMAT_VERSION = 1
OWN_GROUP = "DGP"
CHUNK = 2**20  # particles read or written at a time

KILOPARSEC = 3.085678e21  # cm
SOLAR_MASSES = 1e10  # in Gadget's unit of mass
GADGET_UNITS = {
    "UnitLength_in_cm": KILOPARSEC,
    "UnitMass_in_g": 1.989e43,
    "UnitVelocity_in_cm_per_s": 1e5,
}
