"""From a snapshot to a table of its power spectrum, its halos or its fields.

The `write_` functions take a loaded snapshot, or a running simulation's `unwritten_snapshot`.
"""

import sys
from pathlib import Path
from typing import Any

from dgp.analysis.halos import OVERDENSITY, find_halos
from dgp.analysis.power import power_spectrum, spectrum_grid
from dgp.config.cosmology import MAX_NEUTRINO_MASS, MAX_NEUTRINO_SHARE
from dgp.config.errors import DGPError, note, warn
from dgp.config.parameter_names import NEUTRINO_EV
from dgp.config.settings import FEWEST_IN_A_TRACER, SimulationSettings
from dgp.io.files import prepare_output
from dgp.io.snapshots.finding import find_pieces
from dgp.io.snapshots.reader import Snapshot, header_of, load
from dgp.io.tables import read_table, write_table
from dgp.nbody.particles import Particles, arrays_of
from dgp.theory.cosmology import Cosmology
from dgp.theory.neutrinos import total_over_cold


class NoHalos(DGPError):
    """None is as heavy as was asked for."""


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


def _with_neutrinos(snapshot: Snapshot) -> Cosmology | None:
    """A cosmology with its massive neutrinos, if it states any that linear theory can add."""
    header = header_of(snapshot)
    if own := snapshot.origin.get("cosmology"):
        return Cosmology(**own) if own.get("m_nu") else None
    if not (neutrinos := header.background.neutrinos):
        return None
    h, omega_m = header.reading.h or 1, header.omega_cold + neutrinos
    m_nu = neutrinos * NEUTRINO_EV * h**2
    if h == 1 or not 0 < m_nu <= MAX_NEUTRINO_MASS or neutrinos > MAX_NEUTRINO_SHARE * omega_m:
        note("P(k) is that of the cold matter: the file's neutrinos are not added in total_power")
        return None
    return Cosmology.model_construct(omega_m=omega_m, h=h, m_nu=m_nu)


def _halos_as_particles(snapshot: Snapshot, least_mass: float, expansion: float) -> Particles:
    particles, mass = snapshot.particles, snapshot.particle_mass
    if not FEWEST_IN_A_TRACER <= least_mass / mass <= len(particles):
        raise DGPError(
            f"the halos' mass must be from {FEWEST_IN_A_TRACER * mass:.3g} Msun/h, which is "
            f"{FEWEST_IN_A_TRACER} particles, to that of the box, got {least_mass:g}"
        )
    found = find_halos(particles, mass, int(least_mass / mass), expansion=expansion)
    found = found[found["m200"] >= least_mass]
    if found.empty:
        raise NoHalos(f"there is no halo of {least_mass:g} Msun/h or more")
    positions, velocities = found[["x", "y", "z"]], found[["vx", "vy", "vz"]]
    return Particles.from_arrays(positions, velocities, box=particles.box, a=particles.a)


def write_power(
    snapshot: Snapshot,
    output: Path,
    n_grid: int | None = None,
    *,
    k_max: float | None = None,
    redshift_space: str | None = None,
    halos_above: float | None = None,
) -> None:
    """Write P(k) of the matter, or of the halos whose m200 is `halos_above` M☉/h or more."""
    tracers, n_grid = snapshot.particles, spectrum_grid(snapshot.particles, n_grid, k_max)
    title, details = "Matter power spectrum", dict[str, Any]()
    expansion = expansion_of(snapshot) if redshift_space or halos_above is not None else None
    if redshift_space:
        details |= {"redshift_space": redshift_space, "expansion": expansion}
    if halos_above is not None and expansion is not None:
        title = "Halo power spectrum"
        tracers = _halos_as_particles(snapshot, halos_above, expansion)
        details |= {"halos_above": halos_above, "halos": len(tracers)}
    table = power_spectrum(
        tracers, n_grid, k_max=k_max, redshift_space=redshift_space, expansion=expansion
    )
    if halos_above is None and (cosmology := _with_neutrinos(snapshot)):
        factor = total_over_cold(cosmology, table["k"].to_numpy(), tracers.a)
        table["total_power"] = table["power"] * factor
        title = "Power spectra of cold matter, and of all matter"
    write_table(output, table, {"title": title} | table.attrs | details | describe(snapshot))


def write_halos(snapshot: Snapshot, output: Path, min_particles: int) -> None:
    """Write the halo catalogue; of positions alone, only the halos' places and sizes."""
    particles = snapshot.particles
    expansion = expansion_of(snapshot) if arrays_of(particles).momenta.size else None
    catalogue = find_halos(particles, snapshot.particle_mass, min_particles, expansion=expansion)
    header = {
        "title": f"Spherical-overdensity halos at {OVERDENSITY} times the mean density",
        "min_particles": min_particles,
        "expansion": expansion,
    }
    write_table(output, catalogue, header | describe(snapshot), digits=8)
    print(f"{len(catalogue)} halos of {min_particles} particles or more", file=sys.stderr)


def power(
    source: Path, output: Path, n_grid: int | None = None, h: float | None = None, **options: Any
) -> None:
    """Write a file's P(k), with the options of `write_power`."""
    moving = any(options.get(name) is not None for name in ("redshift_space", "halos_above"))
    write_power(load_for_table(source, output, h, velocities=moving), output, n_grid, **options)


def halos(source: Path, output: Path, min_particles: int, h: float | None = None) -> None:
    """Write a file's halo catalogue."""
    try:
        snapshot, fault = load_for_table(source, output, h, velocities=True), ""
    except DGPError as error:
        fault = str(error)
    if fault:  # if it is not in the velocities, this fails too
        snapshot = load_for_table(source, output, h)
        warn(f"{fault}. So the catalogue has no vx, vy, vz, m200c or v_max")
    write_halos(snapshot, output, min_particles)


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
