"""What a study needs of Snakemake besides: a forecast, and results despite a failed row."""

from pathlib import Path
from typing import Any

from snakemake.persistence import NO_PARAMS_CHANGE

from dgp.campaign.engine import Engine, run_folder
from dgp.config.errors import note, warn
from dgp.jobs.process import clear_errors
from dgp.study.forecast import forecast
from dgp.study.plan import StudyPlan

_MAX_LISTED = 10


class StudyEngine(Engine):
    """Call `salvage` from `onerror`."""

    plan: StudyPlan

    def execute(self, **arguments: Any) -> Any:
        self.workflow.execution_settings.keep_going = True
        result = super().execute(**arguments)
        if arguments["executor_plugin"].common_settings.dryrun_exec:  # below the list of jobs
            self._forecast()
        return result

    def prepare_dag(self, **arguments: Any) -> None:
        """A product is good whichever rule made it, since its path says all that it depends on."""
        super().prepare_dag(**arguments)
        records = self.workflow.persistence

        def unless_stored(changed: Any, unchanged: Any) -> Any:
            return lambda job, file=None: unchanged if self._stores(job) else changed(job, file)

        records.params_changed = unless_stored(records.params_changed, NO_PARAMS_CHANGE)
        records.input_changed = unless_stored(records.input_changed, ())

    def _stores(self, job: Any) -> bool:
        return any(Path(path).is_relative_to(self.plan.store) for path in job.output)

    def _forecast(self) -> None:
        jobs = list(self.workflow.dag.needrun_jobs(exclude_finished=False))
        busy = {Path(path).parent for job in jobs for path in job.output}
        simulated = set(map(run_folder, jobs))
        folders = {name: self.plan.files(name).folder for name in self.plan.runs}
        work = {name: folder in simulated for name, folder in folders.items() if folder in busy}
        note(forecast(self.plan, self.needs, work))

    def start(self) -> None:
        super().start()
        with clear_errors():
            self.plan.save()
        self._forecast()

    def salvage(self) -> None:
        """Name the rows that are unfinished, and make the tables and figures of the others."""
        from dgp.study.report import write_report
        from dgp.study.tables import write_tables

        plan = self.plan
        failed = [name for name, model in plan.models.items() if not model.finished]
        for name in failed[:_MAX_LISTED]:
            missing = next(path for path in plan.models[name].inputs if not path.exists())
            warn(f"the model {name!r} is unfinished: see {missing.parent / 'logs'}")
        if 0 < len(failed) < len(plan.models):
            plan.made_here.unlink(missing_ok=True)
            with clear_errors():
                write_tables(plan)
                write_report(plan)
            done = len(plan.models) - len(failed)
            note(f"{plan.folder} has the results of {done} of the {len(plan.models)} models")
