"""The checked plan, and what the rules share. Every path comes from the plan."""

import json
import re
from pathlib import Path

from dgp.campaign import stages
from dgp.campaign.engine import Engine
from dgp.campaign.plan import code_digest
from dgp.campaign.resources import SMALL_JOB_MB, Needs
from dgp.campaign.setup import kept_runs, plan_campaign
from dgp.study.engine import StudyEngine
from dgp.jobs.process import clear_errors

# The file `figures` beside the Snakefile stands for that target, and is no config.
GIVEN = workflow.config_settings.configfiles
CONFIGS = [path for path in GIVEN if path.resolve() != Path(workflow.basedir, "figures").resolve()]


def paper_plan(config, name):
    """Imported only here, since a study needs nothing of the paper."""
    from dgp.paper.plan import PaperPlan

    return PaperPlan(config, name)


with clear_errors():
    PLAN = plan_campaign(paper_plan, CONFIGS, workflow.config_settings.config)
SETTINGS = PLAN.config
NEEDS = Needs(PLAN)
ENGINE = (Engine if SETTINGS.campaign.paper else StudyEngine)(workflow, NEEDS)

RUN = PLAN.files("{run}")
MADE_HERE = PLAN.made_here
KEPT_SNAPSHOTS = [
    path
    for run in PLAN.runs_for(*SETTINGS.campaign.gravities)
    for path in PLAN.files(run).snapshots
    if SETTINGS.campaign.keep_snapshots and len(CONFIGS) == len(GIVEN)
]
# What Snakemake itself runs in. The rules name it for the record: see `Engine`.
ENVIRONMENT = str(Path(workflow.basedir, "envs/environment.yaml"))
ANY_RUN = r"L[^/]+/[a-z_]+-[0-9a-f]+"


wildcard_constraints:
    run=ANY_RUN,


def job(stage, options="", inputs="input"):
    """The command of a rule: it calls the function `stage` with the rule's files and settings."""
    package = stage.__module__.rpartition(".")[0]
    return (
        f'exec "$DGP_PYTHON" -m {package} {stage.__name__} {options} --threads {{threads}}'
        f" --settings {{params.settings:q}} --inputs {{{inputs}:q}}"
        " --outputs {output:q} >>{log:q} 2>&1"
    )


def as_json(settings):
    """A parameter that Snakemake does not search for wildcards."""
    return lambda wildcards: json.dumps(settings)


def snapshots(paths):
    """Snapshots are deleted once they are measured, unless the config keeps them."""
    return paths if SETTINGS.campaign.keep_snapshots else temp(paths)


def run_threads(wildcards, attempt):
    return NEEDS.threads(wildcards.run, attempt)


def analysis_priority(wildcards):
    return NEEDS.priority(wildcards.run, analysis=True)


def analysis_mb(wildcards, attempt):
    return NEEDS.analysis_mb(attempt)


def analysis_minutes(wildcards, attempt):
    return NEEDS.analysis_minutes(attempt)
