"""A campaign's products, which have the same bytes from a snapshot as from a running simulation."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from dgp.analysis.power import highest_k, natural_grid
from dgp.config.errors import DGPError
from dgp.io.product_names import product_named
from dgp.io.snapshots.reader import Snapshot
from dgp.io.tables import read_table, write_table
from dgp.jobs.measure import NoHalos, describe, write_halos, write_power


def campaign_k_max(snapshot: Snapshot) -> float | None:
    """How far a campaign measures P(k), if the run's force resolves more than its mesh."""
    if snapshot.origin.get("simulation", {}).get("force") != "p3m":
        return None
    box = snapshot.particles.box
    return min(max(10.0, 12 * natural_grid(snapshot.particles) / box), highest_k(box))


def write_product(snapshot: Snapshot, output: Path) -> None:
    """Measure what the name of `output` asks for."""
    product = product_named(output.name)
    if product and product.kind == "power":
        write_power(snapshot, output, k_max=campaign_k_max(snapshot))
    elif product and product.kind == "multipoles":
        _write_multipoles(snapshot, output, product.least)
    elif product and product.kind == "halos" and product.least:
        write_halos(snapshot, output, int(product.least))
    elif product and product.kind == "counts":  # of the catalogue that has just been written
        write_counts(output.with_name(replace(product, kind="halos").name), output)
    else:
        raise DGPError(f"{output} does not name a measurement of particles")


def _write_multipoles(snapshot: Snapshot, output: Path, halos_above: float | None) -> None:
    """To half the particles' Nyquist frequency, which their own mesh reaches with no fold."""
    k_max = np.pi * natural_grid(snapshot.particles) / snapshot.particles.box / 2
    try:
        write_power(snapshot, output, k_max=k_max, redshift_space="xyz", halos_above=halos_above)
    except NoHalos:  # as is usual at an early output, and no reason to stop the run
        header = {"title": "Halo power spectrum", "halos_above": halos_above, "halos": 0}
        empty = pd.DataFrame(columns=["k", "power", "modes", "p0", "p2", "p4"])
        write_table(output, empty, header | describe(snapshot))


def write_counts(catalogue: Path, output: Path) -> None:
    """Write how many halos have each number of particles: all masses, in a fraction of the size."""
    halos, header = read_table(catalogue)
    sizes, counts = np.unique(halos["n_particles"].to_numpy(int), return_counts=True)
    kept = "min_particles", "box", "redshift", "particles", "particle_mass", "settings"
    header = {"title": "Halo counts"} | {key: header[key] for key in kept}
    write_table(output, pd.DataFrame({"n_particles": sizes, "count": counts}), header)
