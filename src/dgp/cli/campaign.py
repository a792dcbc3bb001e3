"""`dgp campaign`: Snakemake on the package's workflow, past what would stop it before it starts."""

import os
import sys
import tempfile
from pathlib import Path

from dgp.config.errors import DGPError, note
from dgp.config.installation import WORKFLOW_ROOT


def _workflow_profile() -> str:
    """The user's own. Snakemake takes anything named `default` for one, and fails if it is not."""
    for folder in Path("default"), Path("profiles/default"):
        if any(folder.glob("config*.yaml")) or any(folder.glob("profile*.yaml")):
            return str(folder)
    return "none"


def _can_cache_in(folder: Path) -> bool:
    sources = folder / "snakemake/source-cache/snakemake-runtime-cache"
    try:
        sources.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=sources):
            return True
    except OSError:
        return False


def _find_cache() -> None:
    home = os.path.expanduser("~/.cache")  # noqa: PTH111, since this one never raises
    usual = Path(os.environ.get("XDG_CACHE_HOME", "").strip() or home)
    if _can_cache_in(usual):
        return
    here = Path(".snakemake/cache").absolute()
    if not _can_cache_in(here):
        raise DGPError(f"cannot write to {usual}: set XDG_CACHE_HOME to a folder for caches")
    note(f"cannot write to {usual}, so caches go to {here}. XDG_CACHE_HOME names another place")
    os.environ["XDG_CACHE_HOME"] = str(here)


def campaign(arguments: list[str]) -> None:
    """Become Snakemake. Its `arguments` come last, so they win over ours."""
    _find_cache()
    ours = [
        f"--snakefile={WORKFLOW_ROOT / 'Snakefile'}",
        f"--workflow-profile={_workflow_profile()}",
    ]
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", *ours, *arguments])
