"""Making initial conditions, and evolving particles in a folder."""

import shutil
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from dgp.config.errors import DGPError, note
from dgp.config.gravity_types import STANDARD, Gravity
from dgp.config.settings import InitialSettings, SimulationSettings
from dgp.io.files import prepare_output
from dgp.io.linear_table import read_linear_theory
from dgp.io.locks import hold
from dgp.io.names import LOCK, UNFINISHED
from dgp.io.snapshots.agreement import check_cosmology
from dgp.io.snapshots.reader import read_snapshot, snapshot_header
from dgp.io.snapshots.writer import write_snapshot
from dgp.io.text.config import Config
from dgp.jobs.linear_power import linear_theory
from dgp.jobs.needs import require_run_memory
from dgp.jobs.runner import run_in_folder
from dgp.nbody.particles import Particles, arrays_of, check_box, late_start_of
from dgp.nbody.simulation import Simulation
from dgp.nbody.start.initial import initial_conditions, suited_to_start
from dgp.nbody.start.lattice import fitted_mesh
from dgp.theory.cosmology import Cosmology
from dgp.theory.models import gravity_model


def _as_made(initial: InitialSettings, particles: Particles) -> dict[str, Any]:
    """The settings of the start, with the redshift that it has."""
    redshift = initial.redshift or round(particles.redshift, 6)
    record = {"initial_conditions": initial.model_dump() | {"redshift": redshift}}
    # As its snapshots will have it, or a resumed run would take them for another's.
    return record | ({"late_start": start._asdict()} if (start := late_start_of(particles)) else {})


def ics(config: Config, box: float, seed: int, output: Path, gravity: Gravity = STANDARD) -> None:
    """Write initial conditions as a snapshot. Only a late start depends on the `gravity`."""
    n = config.simulation.n_grid
    check_box(box)
    settings = config.simulation.model_copy(update={"light_cone": None})
    require_run_memory(settings, STANDARD, n**3)
    prepare_output(output)
    theory = linear_theory(config.cosmology, config.linear_power, config.initial_conditions)
    initial, run = config.initial_conditions, config.simulation
    particles = initial_conditions(theory, box, n, seed, initial, gravity=gravity, simulation=run)
    origin = config.model_dump(include={"linear_power"}) | _as_made(initial, particles)
    if initial.late:
        note(f"this start is at z = {particles.redshift:.4g}, for {gravity} and force: {run.force}")
    write_snapshot(output, particles, config.cosmology, {**origin, "box": box, "seed": seed})


def simulate(config: Config, source: Path, gravity: Gravity, folder: Path) -> None:
    """Evolve a snapshot to each of the config's redshifts that lie ahead of it."""
    header = snapshot_header(source, config.cosmology.h)
    settings = fitted_mesh(config.simulation, header.count)
    settings = gravity_model(config.cosmology).suited(settings, gravity)
    check_cosmology(source, header, config.cosmology)
    require_run_memory(settings, gravity, header.count)
    ahead = tuple(z for z in settings.redshifts if 1 / (1 + z) > header.a * (1 + 1e-6))
    if not ahead:
        raise DGPError(f"{source} is at z = {1 / header.a - 1:.2f}: no output redshift lies ahead")
    if passed := sorted(set(settings.redshifts) - set(ahead)):
        note(f"the start is past the outputs at z = {passed}")

    particles = read_snapshot(source, h=config.cosmology.h).particles
    checksum = zlib.crc32(repr((particles.box, particles.a)).encode())
    for array in arrays_of(particles):
        checksum = zlib.crc32(array.data, checksum)
    origin = {**header.origin, "input_checksum": f"{checksum:08x}"}
    settings = settings.model_copy(update={"redshifts": ahead})
    settings = suited_to_start(settings, particles)
    simulation = Simulation(particles, config.cosmology, gravity, settings)
    with hold(folder / LOCK, f"another simulation is running in {folder}", wait=False):
        run_in_folder(simulation, folder, origin, 60 * config.checkpoint.minutes, source)


def simulate_seed(
    linear_table: Path,
    box: float,
    seed: int,
    initial: InitialSettings,
    gravity: Gravity,
    settings: SimulationSettings,
    outputs: list[Path],
    checkpoint_seconds: float,
    cosmology: Cosmology | None = None,
) -> None:
    """Draw initial conditions, which is faster than reading them, and evolve them.

    They are drawn in the table's cosmology, and evolved in that too unless another is given.
    A late start has grown in the one that it is evolved in.
    Products among the `outputs` are measured on the way.
    """
    require_run_memory(settings, gravity, settings.n_grid**3)
    theory, linear = read_linear_theory(linear_table)
    if cosmology and initial.late:
        theory, cosmology = theory.carried_to(cosmology), None
    start = theory, box, settings.n_grid, seed, initial
    particles = initial_conditions(*start, gravity=gravity, simulation=settings)
    source = linear["linear_power"]
    origin = {
        "box": box,
        "seed": seed,
        **_as_made(initial, particles),
        # By name alone, so that a checkpoint outlives a move of the folder.
        "linear_power": source | {"path": source["path"] and Path(source["path"]).name},
    }
    if cosmology:
        origin["initial_cosmology"] = theory.cosmology.model_dump()
        particles = replace(particles, _made_in=cosmology)
    # Snakemake deletes the outputs of a stopped job, so they take their places only at the end.
    folder = outputs[0].parent / UNFINISHED
    simulation = Simulation(particles, cosmology or theory.cosmology, gravity, settings)
    names = [output.name for output in outputs]
    run_in_folder(simulation, folder, origin, checkpoint_seconds, products=names)
    for output in outputs:
        (folder / output.name).replace(output)
    shutil.rmtree(folder)
