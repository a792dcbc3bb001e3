"""Making room for a run in a folder that holds another."""

import itertools
import os
import shutil
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from dgp.config.errors import DGPError, note
from dgp.io.checkpoint import differences
from dgp.io.names import STEPS
from dgp.io.sky_maps import map_origin
from dgp.io.snapshots.reader import snapshot_header
from dgp.io.tables import read_header


def _run_of(path: Path) -> dict[str, Any] | None:
    """The settings of the run that this snapshot, map or table is from, if it is from one."""
    try:
        found = read_header(path).get("settings") if path.suffix == ".csv" else None
        found = snapshot_header(path).origin if path.suffix == ".hdf5" else found
        found = map_origin(path) if path.suffix == ".fits" else found
    except (DGPError, OSError):
        return None
    return found if isinstance(found, dict) and {"gravity", "simulation"} <= set(found) else None


def move_aside(
    folder: Path, identity: Mapping[str, Any], outputs: Collection[Path], source: Path | None
) -> None:
    """Move other runs' files, and whatever else `outputs` would replace, to a new subfolder.

    The input `source` stays where the same command will look for it to resume.
    """

    def is_source(path: Path) -> bool:
        return source is not None and source.exists() and path.samefile(source)

    def in_the_way(path: Path, run: dict[str, Any] | None) -> bool:
        if run is None or is_source(path):
            return path in outputs
        return run.keys() != identity.keys() or bool(differences(run, identity))

    # The step log goes first, since it marks a finished run.
    paths = [folder / STEPS, *sorted(folder.glob("snapshot_z*.hdf5")), *folder.glob("*.fits")]
    runs = {path: _run_of(path) for path in paths if path.is_file()}
    moving = [path for path, run in runs.items() if in_the_way(path, run)]
    if not moving:
        return
    earlier = [run for path in moving if (run := runs[path])]
    tables = (path for path in folder.glob("*.csv") if path not in runs and path.is_file())
    moving += [path for path in tables if _run_of(path) in earlier]
    staying = [path for path in runs if path not in moving and runs[path] in earlier]
    displaced = [path for path in moving if is_source(path)]

    names = (folder / f"earlier_{number}" for number in itertools.count(1))
    aside = next(name for name in names if not os.path.lexists(name))
    aside.mkdir()
    for path in staying:  # the input, without which the earlier run would not be whole
        try:
            (aside / path.name).hardlink_to(path.resolve())
        except OSError:
            shutil.copy2(path, aside)
    for path in moving:
        if path.is_symlink():  # a relative link would point elsewhere from there
            (aside / path.name).symlink_to(path.resolve())
            path.unlink()
        else:
            path.rename(aside / path.name)

    changes = differences(earlier[0], identity) if earlier else []
    what = f"an earlier run ({'; '.join(changes[:3])})" if changes else "files from elsewhere"
    note(f"{folder} held {what}, now moved to {aside}")
    for path in displaced:
        note(f"an output takes the input's name: to resume, give {aside / path.name} as the input")
