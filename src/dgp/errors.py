"""The errors that a user can mend. The command line prints them without a traceback."""


class DGPError(ValueError):
    """Bad input, or a run that cannot go on. The message names the cause."""


class Interrupted(DGPError):
    """A run that was asked to stop, and has left a checkpoint."""
