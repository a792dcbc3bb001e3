"""The jobs that turn the runs' products into tables, figures and the scorecard."""

from importlib import import_module

import pandas as pd

from dgp.campaign.job import Job
from dgp.campaign.outputs import FIGURES, TABLES
from dgp.campaign.plan import Plan
from dgp.config import Config
from dgp.io.files import atomic_write, write_text
from dgp.io.tables import read_table, write_table


def _plan(job: Job) -> Plan:
    return Plan(Config.model_validate(job.settings))


def table(job: Job) -> None:
    """Compute one table."""
    from dgp.campaign.products import Products

    entry = TABLES[job.name]
    compute = getattr(import_module(f"dgp.campaign.tables.{entry.module}"), job.name)
    header = {"title": entry.title, "settings": job.settings}
    write_table(job.outputs[0], compute(Products(_plan(job))), header, digits=7)


def figure(job: Job) -> None:
    """Draw one figure, and write all that it plots into one table beside it."""
    from dgp.figures.style import Labels, journal_style
    from dgp.version import __version__

    names = FIGURES[job.name]
    tables = {name: read_table(path)[0] for name, path in zip(names, job.inputs, strict=True)}
    module = import_module(f"dgp.figures.{job.name}")
    pdf, png, csv = job.outputs
    with journal_style():
        picture = module.draw(Labels(_plan(job).config.cosmology.branch), **tables)
        creator = f"dgp-nbody {__version__}; the settings are in {csv.name}"
        with atomic_write(pdf) as file:
            picture.savefig(file, format="pdf", metadata={"Creator": creator, "CreationDate": None})
        with atomic_write(png) as file:
            picture.savefig(file, format="png", metadata={"Software": creator})

    plotted = next(iter(tables.values()))
    if len(tables) > 1:
        plotted = pd.concat(tables, names=["table"]).reset_index("table")
    write_table(csv, plotted, {"title": module.__doc__, "settings": job.settings}, digits=7)


def scorecard(job: Job) -> None:
    """Judge the paper's claims."""
    from dgp.campaign.claims import measure_claims
    from dgp.campaign.products import Products
    from dgp.campaign.scorecard import RULE, as_html, as_markdown, judge

    tables = {path.stem: read_table(path)[0] for path in job.inputs}
    plan = _plan(job)
    card = judge(measure_claims(Products(plan), tables), plan.config.cosmology)
    csv, markdown, html = job.outputs
    write_table(csv, card, {"title": "Scorecard", "rule": RULE, "settings": job.settings}, digits=5)
    write_text(markdown, as_markdown(card))
    write_text(html, as_html(card))
