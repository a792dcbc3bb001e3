"""The measurements. Each module here defines subclasses of `Measurement`, found by `name`."""

import re
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from dgp.config.errors import DGPError
from dgp.config.measurement_names import SWITCHES, WITH_OWN_KEYS
from dgp.jobs.measurements.base import MEASUREMENTS, Product

for module in *WITH_OWN_KEYS, *SWITCHES:
    import_module(f"{__name__}.{module}")

_NAME = re.compile(r"\w+?(?:_[nm](\d[\d.e]*))?(?:_z(-?\d+\.\d\d))?\.csv")


def product_named(name: str) -> Product | None:
    """What a file of this name holds, if it is a product."""
    if not (match := _NAME.fullmatch(name)):
        return None
    least, redshift = (float(number or 0) for number in match.groups())
    products = (Product(each, redshift, least) for each in MEASUREMENTS.values())
    return next((product for product in products if product.name == name), None)


def write_products(sources: Iterable[Path], outputs: Iterable[Path]) -> None:
    """Measure of each snapshot what the name of its output asks for."""
    from dgp.jobs.measure import load_for_table

    for source, output in zip(sources, outputs, strict=True):
        if not (product := product_named(output.name)):
            raise DGPError(f"{output} does not name a measurement of particles")
        velocities = product.measurement.velocities
        product.write(load_for_table(source, output, velocities=velocities), output)
