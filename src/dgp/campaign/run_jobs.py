"""The jobs whose outputs are kept under runs/."""

import shutil
from pathlib import Path

from dgp.campaign.job import Job
from dgp.settings import InitialSettings, SimulationSettings
from dgp.theory.cosmology import Cosmology


def linear_power(job: Job) -> None:
    """Compute linear theory."""
    from dgp.config import LinearPowerSettings
    from dgp.io.linear_table import write_linear_theory
    from dgp.linear_power import linear_theory

    theory = linear_theory(
        Cosmology(**job.settings["cosmology"]),
        LinearPowerSettings(**job.settings["linear_power"]),
        InitialSettings(redshift=job.settings["start_redshift"]),
    )
    write_linear_theory(job.outputs[0], theory, job.settings)


def simulate(job: Job) -> None:
    """Draw the initial conditions and evolve them.

    Drawing them again for each gravity type gives the same particles, faster than reading a file.
    """
    from dgp.cli.runner import run_in_folder
    from dgp.io.linear_table import read_linear_theory
    from dgp.io.names import UNFINISHED
    from dgp.nbody.lpt import initial_conditions
    from dgp.nbody.simulation import Simulation

    run = job.settings
    theory, linear = read_linear_theory(job.inputs[0])
    initial = InitialSettings(**run["initial_conditions"])
    settings = SimulationSettings(**run["simulation"], max_iterations=job.max_iterations)
    particles = initial_conditions(theory, run["box"], settings.n_grid, run["seed"], initial)
    source = linear["linear_power"]
    origin = {
        "box": run["box"],
        "seed": run["seed"],
        "initial_conditions": initial.model_dump(),
        # By name alone, so that a checkpoint outlives a move of the folder.
        "linear_power": source | {"path": source["path"] and Path(source["path"]).name},
    }
    # Snakemake deletes the outputs of a stopped job, so they take their places only at the end.
    folder = job.outputs[0].parent / UNFINISHED
    simulation = Simulation(particles, theory.cosmology, run["gravity"], settings)
    run_in_folder(simulation, folder, origin, job.checkpoint_seconds)
    for output in job.outputs:
        (folder / output.name).replace(output)
    shutil.rmtree(folder)


def power(job: Job) -> None:
    """Measure P(k) of each snapshot."""
    from dgp.cli import measure

    for snapshot, output in zip(job.inputs, job.outputs, strict=True):
        measure.power(snapshot, output)


def halos(job: Job) -> None:
    """Find the halos of a snapshot."""
    from dgp.cli import measure

    measure.halos(job.inputs[0], job.outputs[0], job.settings["min_particles"])


def fields(job: Job) -> None:
    """Solve the field of a snapshot: halo profiles if a catalogue is given, or else slices."""
    from dgp.analysis.fields import slices, solve_fields
    from dgp.analysis.profiles import halo_profiles
    from dgp.cli.measure import describe, load_for_table
    from dgp.io.tables import read_table, write_table

    snapshot = load_for_table(job.inputs[0], job.outputs[0])
    header, origin = describe(snapshot), snapshot.origin
    settings = SimulationSettings(**origin["simulation"], max_iterations=job.max_iterations)
    solved = solve_fields(snapshot.particles, Cosmology(**origin["cosmology"]), settings)
    del snapshot
    if job.inputs[1:]:
        table = halo_profiles(solved, read_table(job.inputs[1])[0])
        write_table(job.outputs[0], table, {"title": "Halo profiles"} | header, digits=6)
    else:
        write_table(job.outputs[0], slices(solved), {"title": "Slices"} | header, digits=4)


def code_test(job: Job) -> None:
    """Run the sphere or the sine-wave test."""
    from dgp.analysis import code_tests
    from dgp.io.tables import write_table

    table = getattr(code_tests, job.name)(SimulationSettings(**job.settings))
    write_table(job.outputs[0], table, {"title": job.name, "settings": job.settings}, digits=6)
