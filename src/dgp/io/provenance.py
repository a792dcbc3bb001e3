"""Which code made a run, where, and when."""

import json
import subprocess
from datetime import UTC, datetime
from importlib import metadata

from llvmlite import binding

from dgp.config.installation import WORKFLOW_ROOT


def commit() -> str | None:
    """The git commit of the package, if that is known. "-dirty" marks edits to its source."""

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(WORKFLOW_ROOT), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    try:
        if (WORKFLOW_ROOT / ".git").exists():
            return git("rev-parse", "HEAD") + "-dirty" * bool(git("status", "--porcelain", "src"))
        source = metadata.distribution("dgp-nbody").read_text("direct_url.json")
    except (OSError, subprocess.CalledProcessError, metadata.PackageNotFoundError):
        return None
    return json.loads(source or "{}").get("vcs_info", {}).get("commit_id")


def processor() -> str:
    """The kind of processor that the kernels are compiled for, such as znver3."""
    return str(binding.get_host_cpu_name())


def now() -> str:
    """The time in UTC."""
    return datetime.now(UTC).isoformat(timespec="seconds")
