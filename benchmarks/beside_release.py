"""Time a whole p3m run from the late start, beside a release's from its own start at z = 49.

    git worktree add /tmp/release b3070f6
    python benchmarks/beside_release.py /tmp/release [--n-grid 96] [--gravity gr]

The particles are 1 Mpc/h apart. Each run has a process and one thread of its own, and the two
versions take turns. Nothing else should be running. Linux only.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

from tabulate import tabulate

ROOT = Path(__file__).parents[1]


def whole_run(method: str, n: int, gravity: str) -> dict[str, float]:
    """Seconds of the start and of the run, and the peak bytes after each."""
    import dgp
    from dgp.nbody.simulation import Simulation

    def peak() -> int:
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])

    dgp.set_threads(1)
    cosmology = dgp.load_config(ROOT / "config/normal_branch.yaml").cosmology
    initial, settings = dgp.InitialSettings(method=method), dgp.SimulationSettings(force="p3m")
    theory, made_for = dgp.linear_theory(cosmology, {"source": "eisenstein_hu"}, initial), {}
    if method == "3lpt":
        made_for, settings = {"gravity": gravity}, settings.after_late_start(spacing=1)
    for size in 16, n:  # the first compiles
        clock = time.perf_counter()
        particles = dgp.initial_conditions(theory, size, size, 1, initial, **made_for)
        found = {"start [s]": time.perf_counter() - clock, "start [B]": peak() / n**3}
        simulation = Simulation(particles, cosmology, gravity, settings)
        while not simulation.finished:
            simulation.step(lambda _: None)
    return found | {"whole [s]": time.perf_counter() - clock, "whole [B]": peak() / n**3}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=Path, help="a checkout of it")
    parser.add_argument("--n-grid", type=int, default=96)
    parser.add_argument("--gravity", default="gr", choices=("gr", "full_dgp"))
    parser.add_argument("--turns", type=int, default=2)
    parser.add_argument("--method", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.method:
        print(json.dumps(whole_run(arguments.method, arguments.n_grid, arguments.gravity)))
        return

    rows, versions = [], {"2lpt": arguments.release, "3lpt": ROOT}
    for method in [*versions] * arguments.turns:
        command = [sys.executable, *sys.argv, "--method", method]
        environment = os.environ | {"PYTHONPATH": str(versions[method] / "src")}
        done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True)
        rows.append({"start": method} | json.loads(done.stdout))
    print(tabulate(rows, "keys", "github", floatfmt=".3g"))
    old, new = (min(row["whole [s]"] for row in rows if row["start"] == x) for x in versions)
    print(f"\nThe late start's run takes {new / old:.2f} of the release's time.")


if __name__ == "__main__":
    main()
