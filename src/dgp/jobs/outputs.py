"""What a run leaves at each of its outputs: a snapshot, or else only what is measured of it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from dgp.io.names import snapshot_name
from dgp.io.product_names import product_named
from dgp.io.snapshots.reader import Snapshot, read_snapshot
from dgp.io.snapshots.writer import snapshot_bytes, unwritten_snapshot, write_snapshot
from dgp.jobs.needs import product_bytes
from dgp.nbody.particles import Particles
from dgp.nbody.simulation import Simulation


class Outputs:
    """If any of `names` is that of a product, those are written instead of the snapshots."""

    def __init__(
        self, simulation: Simulation, folder: Path, origin: Mapping[str, Any], names: Sequence[str]
    ) -> None:
        self._cosmology, self._origin = simulation.cosmology, origin
        redshifts = simulation.settings.redshifts
        self._snapshots = {1 / (1 + z): folder / snapshot_name(z) for z in redshifts}
        self._products = {folder / name: each for name in names if (each := product_named(name))}

    def _products_at(self, a: float) -> list[Path]:
        name, products = self._snapshots[a].name, self._products.items()
        return [path for path, product in products if snapshot_name(product.redshift) == name]

    @property
    def paths(self) -> dict[Path, float]:
        """Every file, and its scale factor."""
        if self._products:
            return {path: a for a in self._snapshots for path in self._products_at(a)}
        return {path: a for a, path in self._snapshots.items()}

    def sizes_ahead(self, particles: Particles) -> list[float]:
        """The bytes of each file that is still to write."""
        ahead = [path for path, a in self.paths.items() if a >= particles.a]
        if self._products:
            return [product_bytes(self._products[path], len(particles)) for path in ahead]
        return [snapshot_bytes(particles)] * len(ahead)

    def write(self, now: Particles) -> None:
        """Write the files of this time. Measuring sorts particles, so it is done on a copy."""
        if self._products:
            _measure(
                unwritten_snapshot(now, self._cosmology, self._origin), self._products_at(now.a)
            )
        else:
            write_snapshot(self._snapshots[now.a], now, self._cosmology, self._origin)

    def catch_up(self, reached: float) -> None:
        """Measure the snapshots that this run left while it was still writing them."""
        for a, snapshot in self._snapshots.items():
            missing = [path for path in self._products_at(a) if not path.exists()]
            if a <= reached and missing and snapshot.exists():
                _measure(read_snapshot(snapshot), missing)


def _measure(snapshot: Snapshot, paths: list[Path]) -> None:
    from dgp.jobs.products import write_product  # slow to import, and most runs need none of it

    for path in paths:
        write_product(snapshot, path)
