"""`dgp campaign`: Snakemake on the package's workflow, past what would stop it before it starts."""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from dgp.config.errors import DGPError, note
from dgp.config.installation import WORKFLOW_ROOT

_OUR_PROFILE = WORKFLOW_ROOT / "profiles/default"


def _profiles(arguments: list[str]) -> list[str]:
    """The flags that add our profile to the user's.

    Snakemake takes one workflow profile: the first thing named `default` that it finds, even if
    that is no profile. So ours is named, and theirs joins their other profiles.
    """
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--profile")
    parser.add_argument("--workflow-profile")
    typed = parser.parse_known_args(arguments)[0]
    if typed.workflow_profile:
        flags, further = [], [_OUR_PROFILE]
    else:
        flags = [f"--workflow-profile={_OUR_PROFILE}"]
        further = [
            folder
            for folder in (Path("default"), Path("profiles/default"))
            if any(folder.glob("config*.yaml")) or any(folder.glob("profile*.yaml"))
            if folder.resolve() != _OUR_PROFILE.resolve()
        ][:1]
    usual = os.environ.get("SNAKEMAKE_PROFILE")  # which any --profile would switch off
    if not further or typed.profile == "none":
        return flags
    if usual and usual != "none" and not typed.profile:
        further.insert(0, Path(usual))
    return [*flags, *(f"--profile={profile}" for profile in further)]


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
    """Become Snakemake, with its `arguments`."""
    _find_cache()
    end = arguments.index("--") if "--" in arguments else len(arguments)
    command = [sys.executable, "-m", "snakemake", f"--snakefile={WORKFLOW_ROOT / 'Snakefile'}"]
    os.execv(sys.executable, [*command, *arguments[:end], *_profiles(arguments), *arguments[end:]])
