"""What makes a short command start and end quickly."""

import atexit
import gc


def collect_garbage_rarely() -> None:
    """Imports make many objects and no garbage. Searching them is a third of a small job's time."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
