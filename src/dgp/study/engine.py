"""What a study does besides: a forecast, no outdated table, and results despite a failed row."""

from dgp.campaign.engine import Engine, run_folder
from dgp.campaign.hooks import Invocation
from dgp.config.errors import DGPError, note, warn
from dgp.jobs.process import clear_errors
from dgp.study.forecast import forecast
from dgp.study.plan import StudyPlan

_MAX_LISTED = 10


class StudyEngine(Engine):
    """Call `salvage` from `onerror`."""

    plan: StudyPlan

    def take_results(self) -> None:
        """Outdated tables go at once, since the study may stop or fail before it has new ones."""
        super().take_results()
        self.plan.table_files.discard_if_outdated()
        self.plan.figure_files.discard_if_outdated()
        self.plan.save()

    def start(self) -> None:
        super().start()
        self._forecast()

    def finish(self, invocation: Invocation) -> None:
        if invocation.dry_run:  # below the list of jobs
            self._forecast()

    def _forecast(self) -> None:
        if (jobs := self.hooks.planned_jobs()) is None:
            return
        busy = {job.outputs[0].parent for job in jobs if job.outputs}
        simulated = set(map(run_folder, jobs))
        folders = {name: self.plan.files(name).folder for name in self.plan.runs}
        work = {name: folder in simulated for name, folder in folders.items() if folder in busy}
        note(forecast(self.plan, self.needs, work))

    @clear_errors()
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
            _give_up_emulator_if_too_few(plan)
            write_tables(plan)
            write_report(plan)
            done = len(plan.models) - len(failed)
            note(f"{plan.folder} has the results of {done} of the {len(plan.models)} models")


def _give_up_emulator_if_too_few(plan: StudyPlan) -> None:
    from dgp.study.emulation.parameters import domain_of

    try:
        if plan.emulators:
            domain_of(plan, [model for model in plan.models.values() if model.finished])
    except DGPError as error:
        warn(f"the finished models make no emulator: {error}")
        plan.emulators = []
