"""The command line. Each command imports only what it needs, to start quickly."""

import argparse
import sys
from pathlib import Path

from dgp.cli.campaign import campaign
from dgp.compute.threads import MAX_THREADS, set_threads
from dgp.config.gravity_types import GRAVITIES, stored_name
from dgp.config.installation import SHIPPED_CONFIGS, WORKFLOW_ROOT
from dgp.config.settings import MAX_SEED
from dgp.io.text.config_files import load_config
from dgp.jobs.measurements import MEASUREMENTS
from dgp.jobs.process import clear_errors, collect_garbage_rarely, whole_number
from dgp.version import __version__


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="dgp", description="Cosmological N-body simulations of DGP braneworld gravity."
    )
    parser.add_argument("--version", action="version", version=f"dgp-nbody {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(
        name: str, purpose: str, *, config: bool, output: str = ""
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if config:
            sub.add_argument("--config", metavar="FILE", help="what differs from the defaults")
        if output:
            sub.add_argument("-o", "--output", type=Path, required=True, help=output)
            threads = whole_number(1, MAX_THREADS)
            sub.add_argument("--threads", type=threads, metavar="N", help="default: all cores")
        return sub

    theory = command("theory", "print the background, growth and sigma8", config=True)
    theory.add_argument("--json", action="store_true", help="print JSON")

    ics = command("ics", "make initial conditions", config=True, output="the HDF5 snapshot")
    ics.add_argument("--box", type=float, required=True, metavar="L", help="side in Mpc/h")
    ics.add_argument("--seed", type=whole_number(0, MAX_SEED), required=True, help="of the phases")
    made_for = "whose growth a start by 3lpt has (default: %(default)s)"
    ics.add_argument("--gravity", type=stored_name, choices=GRAVITIES, default="gr", help=made_for)

    simulate = command("simulate", "evolve a snapshot, or resume", config=True, output="a folder")
    simulate.add_argument("--gravity", type=stored_name, choices=GRAVITIES, required=True)

    snapshot = "a dark-matter snapshot, or its folder"
    simulate.add_argument("snapshot", type=Path, help=snapshot)
    for measurement in (each for each in MEASUREMENTS.values() if each.purpose):
        sub = command(measurement.name, measurement.purpose, config=False, output="the CSV table")
        measurement.add_arguments(sub)
        sub.add_argument("snapshot", type=Path, help=snapshot)
        sub.add_argument("--hubble", type=float, metavar="h", help="for a file in Mpc that lacks h")
    _add_design(command("design", "write a study's table of models from ranges", config=False))
    commands.add_parser("campaign", help="run the workflow here; takes Snakemake's arguments")
    return parser


def _add_design(sub: argparse.ArgumentParser) -> None:
    ranges = "a key of cosmology and its range. Add :log for a logarithmic one, or give one value"
    sub.add_argument("keys", nargs="+", metavar="KEY=LOW:HIGH", help=ranges)
    sub.add_argument("-n", "--models", type=whole_number(1, 10_000), required=True, metavar="N")
    sub.add_argument("--method", type=str.lower, choices=("sobol", "latin"), default="sobol")
    sub.add_argument("--seed", type=whole_number(0, MAX_SEED), default=0, help="of the sample")
    sub.add_argument("-o", "--output", type=Path, required=True, help="the CSV table")


def _shipped(argument: str) -> str:
    """Paths like config/paper.yaml name the package's own files, unless they exist here."""
    flag, equals, name = (
        argument.rpartition("=") if argument.startswith("--") else ("", "", argument)
    )
    ours = name.startswith((f"{SHIPPED_CONFIGS.name}/", "workflow/profiles/"))
    if ours and not Path(name).exists() and (WORKFLOW_ROOT / name).exists():
        return f"{flag}{equals}{WORKFLOW_ROOT / name}"
    return argument


def _run(arguments: argparse.Namespace) -> None:
    set_threads(getattr(arguments, "threads", None))
    if arguments.command == "design":
        from dgp.jobs.design import design

        design(arguments.keys, arguments.models, arguments.method, arguments.seed, arguments.output)
        return

    if arguments.command in MEASUREMENTS:
        options = {key: value for key, value in vars(arguments).items() if key != "threads"}
        name, source, h = map(options.pop, ("command", "snapshot", "hubble"))
        MEASUREMENTS[name].command(source, h=h, **options)
        return

    config = load_config(arguments.config and _shipped(arguments.config))
    if arguments.command == "theory":
        from dgp.cli.theory import theory

        theory(config, as_json=arguments.json)
        return

    from dgp.jobs import evolve

    if arguments.command == "ics":
        evolve.ics(config, arguments.box, arguments.seed, arguments.output, arguments.gravity)
    else:
        evolve.simulate(config, arguments.snapshot, arguments.gravity, arguments.output)


def main(argv: list[str] | None = None) -> None:
    """Run the `dgp` command."""
    argv = sys.argv[1:] if argv is None else argv
    with clear_errors():
        if argv[:1] == ["campaign"]:
            campaign([_shipped(argument) for argument in argv[1:]])
        collect_garbage_rarely()
        _run(_parser().parse_args(argv))
