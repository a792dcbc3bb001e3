"""The names of the files in a run's folder."""

from dgp.config.settings import LightConeSettings

CHECKPOINT = "checkpoint.npz"
LOCK = ".lock"  # there while a process works in the folder
STEPS = "steps.csv"
UNFINISHED = "unfinished"  # the folder that a campaign's run works in


def snapshot_name(redshift: float) -> str:
    """The file of the output at this redshift."""
    return f"snapshot_z{redshift + 0.0:.2f}.hdf5"


def shell_name(shell: int) -> str:
    """The map of the mass in this shell of a light cone, counted from the observer."""
    return f"shell_{shell:03}.fits"


def convergence_name(source: float) -> str:
    """The lensing map for sources at this redshift."""
    return f"kappa_z{source:.2f}.fits"


def map_names(cone: LightConeSettings | None) -> list[str]:
    """All the files of a run's light cone."""
    if cone is None:
        return []
    return [*map(shell_name, range(cone.shells)), *map(convergence_name, cone.sources)]
