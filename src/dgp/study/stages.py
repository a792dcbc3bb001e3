"""What a study's rules run. Each imports only what it needs, to start quickly."""

from dgp.campaign.job import Job
from dgp.jobs.measurements import write_products
from dgp.jobs.measurements.halos import write_counts
from dgp.study.plan import StudyPlan


def measure(job: Job) -> None:
    """Measure what the output's name asks for, of a snapshot."""
    write_products(job.inputs, job.outputs)


def counts(job: Job) -> None:
    """Count the halos of each catalogue."""
    for catalogue, output in zip(job.inputs, job.outputs, strict=True):
        write_counts(catalogue, output)


def tables(job: Job) -> None:
    """Compute the tables."""
    from dgp.study.tables import write_tables

    write_tables(StudyPlan.load(job.inputs[0]))


def figures(job: Job) -> None:
    """Draw the figures, and put them on one page."""
    from dgp.study.report import write_report

    write_report(StudyPlan.load(job.inputs[0]))
