"""What the paper's rules run. Each imports only what it needs, to start quickly."""

from importlib import import_module
from typing import Any

from dgp.campaign.job import Job
from dgp.campaign.used_settings import used_settings
from dgp.config.settings import SimulationSettings
from dgp.io.files import write_text
from dgp.io.tables import read_table, write_table
from dgp.io.text.config import Config
from dgp.paper.columns import COLUMNS
from dgp.paper.plan import FIGURES, TABLES, PaperPlan


def _plan(job: Job) -> PaperPlan:
    return PaperPlan(Config.model_validate(job.settings))


def _settings(job: Job, *, of_solver: bool = False) -> dict[str, Any]:
    """For a header. The code tests solve the field even if none of the campaign's runs does."""
    plan = _plan(job)
    used = used_settings(job.settings, plan.config)
    used["simulation"] |= plan.solver_settings if of_solver else {}
    return used


def code_test(job: Job) -> None:
    """Run the sphere or the sine-wave test."""
    from dgp.paper.code_tests import sine_test, sphere_test

    test = sphere_test if job.name == "sphere_test" else sine_test
    header = {"title": job.name, "settings": job.settings}
    write_table(job.outputs[0], test(SimulationSettings(**job.settings)), header, COLUMNS, digits=6)


def table(job: Job) -> None:
    """Compute one table."""
    from dgp.campaign.products import Products
    from dgp.paper.tables import FUNCTIONS

    compute = next(each for each in FUNCTIONS if each.__name__ == job.name)
    header = {"title": TABLES[job.name].title, "settings": _settings(job)}
    write_table(job.outputs[0], compute(Products(_plan(job))), header, COLUMNS, digits=7)


def figure(job: Job) -> None:
    """Draw one figure, and write all that it plots into one table beside it."""
    import pandas as pd

    from dgp.campaign.style import Labels, journal_style, save_figure
    from dgp.theory.models import gravity_model

    names = FIGURES[job.name]
    tables = {name: read_table(path)[0] for name, path in zip(names, job.inputs, strict=True)}
    module = import_module(f"dgp.paper.figures.{job.name}")
    config = _plan(job).config
    labels = Labels(gravity_model(config.cosmology), config.campaign.boxes)
    pdf, png, csv = job.outputs
    with journal_style():
        save_figure(module.draw(labels, **tables), pdf, png, csv)

    plotted = next(iter(tables.values()))
    if len(tables) > 1:
        plotted = pd.concat(tables, names=["table"]).reset_index("table")
    settings = _settings(job, of_solver=names[0].endswith("_test"))
    header = {"title": module.__doc__, "settings": settings}
    write_table(csv, plotted, header, COLUMNS, digits=7)


def scorecard(job: Job) -> None:
    """Judge the paper's claims."""
    from dgp.campaign.products import Products
    from dgp.paper.claims import measure_claims
    from dgp.paper.scorecard import RULE, as_html, as_markdown, judge

    tables = {path.stem: read_table(path)[0] for path in job.inputs}
    plan = _plan(job)
    card = judge(measure_claims(Products(plan), tables), plan.config.cosmology)
    csv, markdown, html = job.outputs
    header = {"title": "Scorecard", "rule": RULE, "settings": _settings(job)}
    write_table(csv, card, header, COLUMNS, digits=5)
    write_text(markdown, as_markdown(card))
    write_text(html, as_html(card))
