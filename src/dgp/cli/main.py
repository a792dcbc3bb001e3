"""The command line. Each command imports only what it needs, to start quickly."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from dgp.cli.campaign import campaign
from dgp.compute.threads import MAX_THREADS, set_threads
from dgp.config.gravity_types import GRAVITIES, stored_name
from dgp.config.installation import SHIPPED_CONFIGS, WORKFLOW_ROOT
from dgp.config.settings import LINES_OF_SIGHT, MAX_GRID, MAX_SEED, MIN_GRID, PAPER_HALO_PARTICLES
from dgp.io.text.config_files import load_config
from dgp.jobs.process import clear_errors, collect_garbage_rarely
from dgp.version import __version__


def _whole(low: int, high: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not low <= int(text) <= high:
            raise argparse.ArgumentTypeError(f"must be from {low} to {high}, got {text}")
        return int(text)

    return whole_number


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
            threads = _whole(1, MAX_THREADS)
            sub.add_argument("--threads", type=threads, metavar="N", help="default: all cores")
        return sub

    theory = command("theory", "print the background, growth and sigma8", config=True)
    theory.add_argument("--json", action="store_true", help="print JSON")

    ics = command("ics", "make initial conditions", config=True, output="the HDF5 snapshot")
    ics.add_argument("--box", type=float, required=True, metavar="L", help="side in Mpc/h")
    ics.add_argument("--seed", type=_whole(0, MAX_SEED), required=True, help="of the phases")
    made_for = "whose growth a start by 3lpt has (default: %(default)s)"
    ics.add_argument("--gravity", type=stored_name, choices=GRAVITIES, default="gr", help=made_for)

    simulate = command("simulate", "evolve a snapshot, or resume", config=True, output="a folder")
    simulate.add_argument("--gravity", type=stored_name, choices=GRAVITIES, required=True)

    power = command("power", "measure P(k)", config=False, output="the CSV table")
    grid = _whole(MIN_GRID, MAX_GRID)
    power.add_argument("--n-grid", type=grid, metavar="N", help="default: one particle per cell")
    power.add_argument("--k-max", type=float, metavar="K", help="reach K h/Mpc, by folding the box")
    power.add_argument(
        "--redshift-space",
        type=str.lower,
        choices=LINES_OF_SIGHT,
        help="add the multipoles along an axis; xyz is the mean of the three",
    )
    power.add_argument(
        "--halos-above", type=float, metavar="M", help="of the halos of M Msun/h or more in m200"
    )

    halos = command("halos", "find halos", config=False, output="the CSV table")
    halos.add_argument(
        "--min-particles",
        type=_whole(1, 2**62),
        default=PAPER_HALO_PARTICLES,
        metavar="N",
        help="the smallest halo listed (default: %(default)s, as in the paper)",
    )
    for sub in simulate, power, halos:
        sub.add_argument("snapshot", type=Path, help="a dark-matter snapshot, or its folder")
    for sub in power, halos:
        sub.add_argument("--hubble", type=float, metavar="h", help="for a file in Mpc that lacks h")
    _add_design(command("design", "write a study's table of models from ranges", config=False))
    commands.add_parser("campaign", help="run the workflow here; takes Snakemake's arguments")
    return parser


def _add_design(sub: argparse.ArgumentParser) -> None:
    ranges = "a key of cosmology and its range. Add :log for a logarithmic one, or give one value"
    sub.add_argument("keys", nargs="+", metavar="KEY=LOW:HIGH", help=ranges)
    sub.add_argument("-n", "--models", type=_whole(1, 10_000), required=True, metavar="N")
    sub.add_argument("--method", type=str.lower, choices=("sobol", "latin"), default="sobol")
    sub.add_argument("--seed", type=_whole(0, MAX_SEED), default=0, help="of the sample")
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

    if arguments.command in ("power", "halos"):
        from dgp.jobs import measure

        files = arguments.snapshot, arguments.output
        if arguments.command == "power":
            measure.power(
                *files,
                arguments.n_grid,
                arguments.hubble,
                k_max=arguments.k_max,
                redshift_space=arguments.redshift_space,
                halos_above=arguments.halos_above,
            )
        else:
            measure.halos(*files, arguments.min_particles, arguments.hubble)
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
