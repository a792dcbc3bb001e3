"""What all measurements of a snapshot share, and the tables of its fields."""

from pathlib import Path
from typing import Any

from dgp.config.errors import DGPError, note
from dgp.config.settings import SimulationSettings
from dgp.io.files import prepare_output
from dgp.io.snapshots.finding import find_pieces
from dgp.io.snapshots.reader import Snapshot, header_of, load
from dgp.io.tables import read_table, write_table
from dgp.theory.cosmology import Cosmology


def load_for_table(
    source: Path, output: Path, h: float | None = None, *, velocities: bool = False
) -> Snapshot:
    """The positions in `source`, once it is clear that `output` can be written."""
    pieces = map(Path.resolve, find_pieces(source))
    if output.suffix in (".hdf5", ".h5") or output.resolve() in pieces:
        raise DGPError(f"{output} names a snapshot, but the output is a CSV table")
    prepare_output(output)
    return load(source, positions_only=not velocities, h=h)


def describe(snapshot: Snapshot) -> dict[str, Any]:
    """The header lines that say which particles were measured."""
    particles = snapshot.particles
    return {
        "box": particles.box,
        "redshift": round(particles.redshift, 9),
        "particles": len(particles),
        "particle_mass": snapshot.particle_mass,
        "settings": snapshot.origin,
    }


def expansion_of(snapshot: Snapshot) -> float:
    """H/H0 at its time: our model's own, or what another code's header states or implies."""
    header = header_of(snapshot)
    if "cosmology" in snapshot.origin:
        return float(Cosmology(**snapshot.origin["cosmology"]).expansion(header.a))
    stated, cold = header.background, header.omega_cold
    rate = stated.expansion or stated.friedmann(cold, header.a)
    if not stated.expansion and not stated.w:
        note(
            f"the file does not state its dark energy, so H/H0 = {rate:.5g} is that of LCDM with "
            f"Omega_m = {cold + (stated.neutrinos or 0):.4g} and Omega_k = "
            f"{stated.curvature(cold):z.4f}. For another, add the attributes w_0 and w_a to /Header"
        )
    return rate


def fields(output: Path, source: Path, halos: Path | None = None, **limits: int) -> None:
    """Write the profiles of a catalogue's halos, or without one, slices."""
    from dgp.analysis.fields import slices, solve_fields
    from dgp.analysis.profiles import halo_profiles

    snapshot = load_for_table(source, output)
    header, origin = describe(snapshot), snapshot.origin
    settings = SimulationSettings.model_validate(origin["simulation"] | limits)
    solved = solve_fields(snapshot.particles, Cosmology(**origin["cosmology"]), settings)
    del snapshot
    if halos:
        table = halo_profiles(solved, read_table(halos)[0])
        write_table(output, table, {"title": "Halo profiles"} | header, digits=6)
    else:
        write_table(output, slices(solved), {"title": "Slices"} | header, digits=4)
