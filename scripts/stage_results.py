"""Stage a shipped config's finished products for a commit. Run it in the repository's root.

    python scripts/stage_results.py [config/paper.yaml] [--runs-only | --for-refit]

Git ignores results/, so that nobody's own runs get in by accident.
"""

import argparse
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from dgp.campaign.plan import Plan
from dgp.cli.plans import plan_campaign
from dgp.io.files import write_text
from dgp.jobs.process import clear_errors
from dgp.paper.plan import PaperPlan
from dgp.study.plan import StudyPlan

PAPER_BYTES, STUDY_BYTES = 15e6, 8e6


def finished_products(plan: PaperPlan | StudyPlan) -> Iterator[Path]:
    """The runs that need no snapshot any more, the other stored tables, and the jobs' costs."""
    needed = plan.inputs
    for name in plan.runs:
        files = plan.files(name)
        products = {files.steps, *(path for path in needed if path.parent == files.folder)}
        if all(path.exists() for path in products):
            yield from (*products, *files.folder.glob("logs/*.tsv"))
    for path in needed:
        if path.parent == plan.store and path.exists():
            yield from (path, plan.store_log(path.stem, "tsv"))


def gather_costs(store: Path, records: list[Path]) -> Path:
    """Put Snakemake's records of these jobs into the one table of all shipped jobs."""
    table = store / "costs.csv"
    rows = [pd.read_csv(table)] if table.exists() else []
    rows += [pd.read_table(path).assign(record=str(path.relative_to(store))) for path in records]
    costs = pd.concat(rows).drop_duplicates("record", keep="last").sort_values("record")
    write_text(table, costs[["record", "s", "cpu_time", "threads", "max_rss"]].to_csv(index=False))
    return table


def results(plan: Plan) -> Iterator[Path]:
    """All but the figures' CSV files, which repeat the tables."""
    for pattern in "figures/*.pdf", "figures/*.png", "tables/*.csv", "scorecard.*":
        yield from plan.folder.glob(pattern)


def main() -> None:
    parser = argparse.ArgumentParser(description="Stage a shipped config's finished products.")
    parser.add_argument("config", nargs="?", type=Path, default=Path("config/paper.yaml"))
    parser.add_argument("--runs-only", action="store_true", help="leave out tables and figures")
    parser.add_argument("--for-refit", action="store_true", help="only what an emulator reads")
    arguments = parser.parse_args()
    config = arguments.config
    with clear_errors():
        plan = plan_campaign([config], {})
    if plan.folder.name != config.stem:
        sys.exit(f"{config} is not one of config/, so a clone would not find its results")
    if arguments.for_refit and isinstance(plan, StudyPlan):
        tables = (plan.tables[name] for name in ("boost", "mass_function", "runs"))
        stage([*tables, *(model.linear_power for model in plan.backgrounds.values())], STUDY_BYTES)
        return
    limit = PAPER_BYTES
    if isinstance(plan, StudyPlan):
        limit, steps = STUDY_BYTES, (plan.files(name).steps for name in plan.runs)
        for path in *plan.inputs, *steps, plan.page:
            if not path.exists():
                sys.exit(f"{path} is missing, so finish the study first")
    wanted = *finished_products(plan), *(() if arguments.runs_only else results(plan))
    paths = [path for path in wanted if path.suffix != ".tsv" and path.exists()]
    if records := [path for path in wanted if path.suffix == ".tsv" and path.exists()]:
        paths.append(gather_costs(plan.store, records))
    stage(paths, limit)


def stage(paths: list[Path], limit: float) -> None:
    size = sum(path.stat().st_size for path in paths)
    if size > limit:
        sys.exit(f"the results take {size / 1e6:.1f} MB, and the limit is {limit / 1e6:g}")
    subprocess.run(["git", "add", "--force", "--", *paths], check=True)
    print(f"staged {len(paths)} files, {size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
