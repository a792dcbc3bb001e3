"""What a rule hands to its job."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Job:
    """The last two change no result, so they are not among the settings that trigger a rerun."""

    name: str
    settings: dict[str, Any]
    inputs: list[Path]
    outputs: list[Path]
    max_iterations: int
    checkpoint_seconds: float
