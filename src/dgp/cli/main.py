"""The command line. Each command imports only what it needs, to start quickly."""

import argparse
import sys
from pathlib import Path

from dgp.cli.boost import add_boost, boost
from dgp.cli.campaign import add_campaign, campaign
from dgp.compute.threads import MAX_THREADS, set_threads
from dgp.config.gravity_types import GRAVITIES, stored_name
from dgp.config.installation import SHIPPED_CONFIGS, WORKFLOW_ROOT
from dgp.config.settings import MAX_SEED
from dgp.io.text.config_files import load_config
from dgp.jobs.measurements import MEASUREMENTS
from dgp.jobs.process import clear_errors, collect_garbage_rarely, whole_number
from dgp.version import __version__

_SNAPSHOT = "A dark-matter snapshot of ours or of another code, or a folder that holds one."
_TABLE = "The CSV table to write."


def make_parser() -> argparse.ArgumentParser:
    """All commands. Their help is also docs/reference/commands.md: see `make reference`."""
    parser = argparse.ArgumentParser(
        prog="dgp",
        description="Cosmological N-body simulations of DGP braneworld gravity.",
        epilog="`dgp COMMAND --help` explains a command.",
    )
    parser.add_argument("--version", action="version", version=f"dgp-nbody {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(
        name: str, purpose: str, details: str = "", *, config: bool, output: str = ""
    ) -> argparse.ArgumentParser:
        description = f"{purpose} {details}".strip()
        sub = commands.add_parser(name, help=purpose, description=description, allow_abbrev=False)
        if config:
            differs = "A YAML file that names the settings which differ from the defaults."
            sub.add_argument("--config", metavar="FILE", help=differs)
        if output:
            sub.add_argument("-o", "--output", type=Path, required=True, help=output)
            cores = "The number of threads. The default is OMP_NUM_THREADS, or else all cores."
            threads = whole_number(1, MAX_THREADS)
            sub.add_argument("--threads", type=threads, metavar="N", help=cores)
        return sub

    purpose = "Print a model's expansion, linear growth and sigma8."
    details = "The table has a row for the start and for each output of the config."
    theory = command("theory", purpose, details, config=True)
    theory.add_argument("--json", action="store_true", help="Print JSON in place of the table.")

    purpose = "Make initial conditions."
    details = "The config gives the cosmology, the number of particles and the kind of start."
    _add_ics(command("ics", purpose, details, config=True, output="The HDF5 snapshot to write."))

    purpose = "Evolve a snapshot to the config's output redshifts."
    details = "If the run is stopped, the same command resumes it from its last checkpoint."
    folder = "The folder for the snapshots, the log `steps.csv` and any light cone."
    _add_simulate(command("simulate", purpose, details, config=True, output=folder))

    for each in (each for each in MEASUREMENTS.values() if each.purpose):
        sub = command(each.name, each.purpose, each.details, config=False, output=_TABLE)
        each.add_arguments(sub)
        sub.add_argument("snapshot", type=Path, help=_SNAPSHOT)
        hubble = "H0 in 100 km/s/Mpc. Only a file in Mpc that does not state h needs it."
        sub.add_argument("--hubble", type=float, metavar="h", help=hubble)

    purpose = "Write a study's table of models, which samples ranges of parameters."
    details = "For example: `dgp design h0_rc=0.5:10:log branch=normal -n 16 -o models.csv`."
    _add_design(command("design", purpose, details, config=False))

    purpose = "Write an emulator's boost of the power spectrum, with no simulation."
    details = "For example: `dgp boost --h0-rc 1 --redshift 0.5 -o boost.csv`."
    add_boost(command("boost", purpose, details, config=False))
    add_campaign(commands.add_parser)
    return parser


def _add_ics(sub: argparse.ArgumentParser) -> None:
    side = "The side of the box in comoving Mpc/h."
    sub.add_argument("--box", type=float, required=True, metavar="L", help=side)
    seed = "The random seed. With the box, it fixes the large-scale modes on any grid."
    sub.add_argument("--seed", type=whole_number(0, MAX_SEED), required=True, help=seed)
    sub.add_argument(
        "--gravity",
        type=stored_name,
        choices=GRAVITIES,
        default="gr",
        help="The gravity type that `dgp simulate` will get. Only the late start, `3lpt`, depends "
        "on it. The default is `%(default)s`.",
    )


def _add_simulate(sub: argparse.ArgumentParser) -> None:
    sub.add_argument(
        "--gravity",
        type=stored_name,
        choices=GRAVITIES,
        required=True,
        help="The gravity type. `gr` is standard gravity on the model's expansion history, "
        "`linear_dgp` adds the fifth force with no screening, and `full_dgp` solves the non-linear "
        "field equation.",
    )
    sub.add_argument("snapshot", type=Path, help=_SNAPSHOT)


def _add_design(sub: argparse.ArgumentParser) -> None:
    sub.add_argument(
        "keys",
        nargs="+",
        metavar="KEY=LOW:HIGH",
        help="A key of the config's section `cosmology`, and its range. Add `:log` to sample its "
        "logarithm evenly. `KEY=VALUE` gives all models the same value.",
    )
    count, models = whole_number(1, 10_000), "The number of models, up to 10,000."
    sub.add_argument("-n", "--models", type=count, required=True, metavar="N", help=models)
    sub.add_argument(
        "--method",
        type=str.lower,
        choices=("sobol", "latin"),
        default="sobol",
        help="The kind of sample: a Sobol sequence, which is most even if N is a power of two, or "
        "a Latin hypercube. The default is `%(default)s`.",
    )
    seed = "The random seed of the sample. The default is %(default)s."
    sub.add_argument("--seed", type=whole_number(0, MAX_SEED), default=0, help=seed)
    sub.add_argument("-o", "--output", type=Path, required=True, help=_TABLE)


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

    if arguments.command == "boost":
        boost(arguments)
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
            if {"-h", "--help"} & set(argv):
                make_parser().parse_args(["campaign", "--help"])
            campaign([_shipped(argument) for argument in argv[1:]])
        collect_garbage_rarely()
        _run(make_parser().parse_args(argv))
