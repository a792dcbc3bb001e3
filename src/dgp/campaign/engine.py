"""What a campaign needs of Snakemake itself.

A profile cannot say it: a user's own would replace ours. Nor can a Snakefile, which is read before
Snakemake has its executor or these settings. So two of the workflow's methods are wrapped.
"""

import atexit
import os
import shutil
import uuid
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from snakemake.logging import logger
from snakemake.settings.enums import RerunTrigger
from snakemake_interface_executor_plugins.settings import DeploymentMethod

from dgp.campaign.resources import Needs
from dgp.campaign.setup import check_memory, mark_kept_runs
from dgp.compute.machine import memory_bytes
from dgp.config.errors import DGPError, note
from dgp.io.files import write_text
from dgp.io.locks import hold
from dgp.io.names import LOCK, STEPS, UNFINISHED
from dgp.jobs.process import clear_errors

_NO_CONDA = "jobs run in the environment that Snakemake runs in, so no conda environment is made"
_CAMPAIGN = "DGP_CAMPAIGN"  # tells a cluster's job which invocation submitted it


def run_folder(job: Any) -> Path | None:
    """Where the job simulates, if it does."""
    return next((Path(path).parent for path in job.output if Path(path).name == STEPS), None)


class Engine:
    """Sets up Snakemake's `workflow` for the plan of `needs`. Call `start` from `onstart`."""

    def __init__(self, workflow: Any, needs: Needs) -> None:
        self.workflow, self.needs, self.plan = workflow, needs, needs.plan
        self._execute, workflow.execute = workflow.execute, self.execute
        self._prepare_dag, workflow._prepare_dag = workflow._prepare_dag, self.prepare_dag

        workflow.output_settings.benchmark_extended = True  # threads, and so core-hours
        workflow.output_settings.show_failed_logs = True
        for handler in logger.handlers:
            if hasattr(handler.formatter, "show_failed_logs"):
                handler.formatter.show_failed_logs = True

        # The Snakefile imports the package, so its environment is already the right one.
        deployment = workflow.deployment_settings
        if DeploymentMethod.CONDA in deployment.deployment_method:
            deployment.deployment_method = deployment.deployment_method - {DeploymentMethod.CONDA}
            note(_NO_CONDA)
        workflow.conda_create_envs = lambda: None

    def execute(self, **arguments: Any) -> Any:
        """Before the jobs are planned: see where they will run, and take the results folder."""
        workflow, executor = self.workflow, arguments["executor_plugin"].common_settings
        pretends = executor.dryrun_exec or executor.touch_exec
        # In a dry run, `use_threads` is all that is left of a cluster's executor.
        for_cluster = pretends and workflow.execution_settings.use_threads
        with clear_errors():
            if not workflow.is_main_process:
                self._refuse_if_superseded()
            else:
                if executor.local_exec and not for_cluster:
                    self._share_this_machine()
                if not executor.dryrun_exec:
                    self._take_results()
        return self._execute(**arguments)

    def prepare_dag(self, **arguments: Any) -> None:
        """Let a killed campaign resume, and an upgraded one keep its runs."""
        settings = self.workflow.dag_settings
        settings.force_incomplete = True
        # A run's name covers all that its result depends on.
        unread = {RerunTrigger.CODE, RerunTrigger.SOFTWARE_ENV}
        settings.rerun_triggers = frozenset(settings.rerun_triggers) - unread
        # Snakemake's lock would outlast a kill. Ours ends with its process.
        self._prepare_dag(**arguments | {"nolock": True})

        self._forced_files = set(self.workflow.dag.forcefiles)  # before incomplete ones join them
        incomplete = self.workflow.persistence.incomplete

        async def unless_finished(job: Any) -> Any:
            """A simulation that outlived its Snakemake was never ticked off, but is whole."""
            folder = run_folder(job)
            return [] if folder and (folder / STEPS).exists() else await incomplete(job)

        self.workflow.persistence.incomplete = unless_finished

    def start(self) -> None:
        """Just before the first job."""
        workflow, dag = self.workflow, self.workflow.dag
        # It follows the rules' priorities, and starts no solver between jobs.
        workflow.scheduler._job_selector = workflow.scheduler.job_selector_greedy
        if self.needs.local_cores:  # with --jobs, Snakemake stops counting cores
            workflow.register_resource("_cores", self.needs.local_cores)
        with clear_errors():
            mark_kept_runs(self.plan)
            # Once, and here: a job cannot tell a forced start from a retry.
            for job in () if workflow.touch else dag.needrun_jobs():
                forced = job.rule in dag.forcerules or not self._forced_files.isdisjoint(job.output)
                if forced and (folder := run_folder(job)) and (folder / UNFINISHED).exists():
                    note(f"{folder} is forced to start again, so its checkpoint is deleted")
                    shutil.rmtree(folder / UNFINISHED)

    def _share_this_machine(self) -> None:
        check_memory(self.plan)
        self.needs.local_cores = self.workflow.resource_settings.cores
        if "mem_mb" not in self.workflow.global_resources:
            self.workflow.register_resource("mem_mb", memory_bytes() // 10**6)

    @property
    def _latest(self) -> Path:
        return self.plan.root / ".latest_campaign"

    def _take_results(self) -> None:
        root, held = self.plan.root, ExitStack()
        held.enter_context(hold(root / LOCK, f"another campaign is running in {root}", wait=False))
        atexit.register(held.close)
        os.environ[_CAMPAIGN] = uuid.uuid4().hex
        write_text(self._latest, os.environ[_CAMPAIGN])
        # Snakemake deletes a job's outputs before it starts it, so it must not plan around these.
        for name in self.plan.runs:
            folder = self.plan.files(name).folder
            if (folder / LOCK).exists():
                with hold(folder / LOCK, f"an earlier job is still at work in {folder}", wait=True):
                    pass

    def _refuse_if_superseded(self) -> None:
        """A job that was still queued when its Snakemake died would delete its successor's work."""
        ours = os.environ.get(_CAMPAIGN)
        if ours and self._latest.exists() and self._latest.read_text() != ours:
            raise DGPError(f"a later campaign has taken over {self.plan.root}: this job is dropped")
