"""Which measurements there are. Their files are listed, and not imported, from this low layer."""

import pkgutil

from dgp.config.installation import PACKAGE

_FILES = {module.name for module in pkgutil.iter_modules([f"{PACKAGE}/jobs/measurements"])}
WITH_OWN_KEYS = "power", "halos", "multipoles"
SWITCHES = sorted(_FILES - {"base", *WITH_OWN_KEYS})  # each is a key of `analysis`, false or true
