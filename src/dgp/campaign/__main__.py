"""`python -m dgp.campaign STAGE …`: what every rule runs."""

import argparse
import json
from importlib import import_module
from pathlib import Path

from dgp.campaign.job import Job
from dgp.cli.exits import clear_errors
from dgp.cli.startup import collect_garbage_rarely
from dgp.mesh.threads import set_threads

parser = argparse.ArgumentParser(prog="python -m dgp.campaign")
parser.add_argument("stage", help="a function of run_jobs or result_jobs")
parser.add_argument("name", nargs="?", default="", help="of the table or figure")
parser.add_argument("--settings", type=json.loads, default={})
parser.add_argument("--inputs", type=Path, nargs="*", default=[])
parser.add_argument("--outputs", type=Path, nargs="+", required=True)
parser.add_argument("--threads", type=int, default=1)
parser.add_argument("--max-iterations", type=int, default=1)
parser.add_argument("--checkpoint-seconds", type=float, default=0.0)
arguments = vars(parser.parse_args())

collect_garbage_rarely()
stage = arguments.pop("stage")
module = "result_jobs" if stage in ("table", "figure", "scorecard") else "run_jobs"
with clear_errors():
    set_threads(arguments.pop("threads"))
    getattr(import_module(f"dgp.campaign.{module}"), stage)(Job(**arguments))
