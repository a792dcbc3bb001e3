"""Schmidt (2009): what its campaign leaves, and the rules that only it needs."""

from dgp.paper import stages as paper
from dgp.paper.plan import TABLES as ALL_TABLES

TABLES, FIGURES = PLAN.table_names(), PLAN.figure_names()
config["scorecard"] = str(PLAN.scorecard("html").absolute())  # for the report


def paper_result(files, code):
    return Result(files, digest([PLAN.result_settings, list(PLAN.runs), code]))


report: "../../report/paper/campaign.rst"


include: "code_tests.smk"
include: "tables.smk"
include: "figures.smk"
