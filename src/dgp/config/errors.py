"""What the user is told: errors that they can mend, warnings and notes."""

import sys


class DGPError(ValueError):
    """Bad input, or a run that cannot go on. The message names the cause."""


class Interrupted(DGPError):
    """A run that was asked to stop, and has left a checkpoint."""


def note(text: str) -> None:
    """Say what was assumed or done."""
    print(f"note: {text}", file=sys.stderr)


def warn(text: str) -> None:
    """Say that a result may be wrong."""
    print(f"warning: {text}", file=sys.stderr)
