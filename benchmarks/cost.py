"""What a campaign's finished jobs have cost: python benchmarks/cost.py [CONFIG].

Core-hours are wall-clock time times threads. Of a resumed job, only the last attempt counts.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from dgp.cli.plans import plan_campaign
from dgp.paper.plan import PaperPlan
from dgp.study.plan import StudyPlan


def records(plan: PaperPlan | StudyPlan) -> Iterator[tuple[str, Path]]:
    """The kind of each job, and the file in which Snakemake records its cost."""
    roles = {run.name: role for role, runs in reversed(plan.roles.items()) for run in runs}
    for name in plan.runs:
        for path in plan.files(name).folder.glob("logs/*.tsv"):
            yield f"simulate {roles[name]}" if path.stem == "simulate" else path.stem, path
    if isinstance(plan, StudyPlan):
        tables = [model.linear_power for model in plan.backgrounds.values()]
    else:
        tables = [plan.linear_power, plan.code_test("sphere_test"), plan.code_test("sine_test")]
    for table in tables:
        yield table.stem.split("-")[0], plan.store_log(table.stem, "tsv")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", nargs="?", default="config/paper.yaml")
    plan = plan_campaign([parser.parse_args().config], {})
    found = [pd.read_table(path).assign(job=job) for job, path in records(plan) if path.exists()]
    if not found:
        sys.exit(f"{plan.store} holds no finished job of this config")
    jobs = pd.concat(found, ignore_index=True)
    jobs = jobs.assign(hours=jobs["s"] * jobs["threads"] / 3600, peak=jobs["max_rss"] * 2**20 / 1e9)
    table = jobs.groupby("job").agg(
        jobs=("s", "size"), core_hours=("hours", "sum"), peak_GB=("peak", "max")
    )
    print(table.to_markdown(floatfmt=".3g"))
    finished = sum(plan.files(name).steps.exists() for name in plan.runs)
    print(f"\n{jobs['hours'].sum():.1f} core-hours, with {finished} of {len(plan.runs)} runs done")


if __name__ == "__main__":
    main()
