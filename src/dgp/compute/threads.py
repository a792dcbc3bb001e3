"""One pool of threads for kernels and FFTs, both of which run without the interpreter lock."""

import os
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from queue import SimpleQueue
from threading import Thread

from dgp.config.arguments import checked
from dgp.config.errors import DGPError

MAX_THREADS = 1024
_requested: int | None = None


@checked
def set_threads(count: int | None) -> None:
    """Set how many threads all later calls run on. No result depends on it.

    Args:
        count: The number of threads, from 1 to 1024. `None` restores the default, which is
            `OMP_NUM_THREADS`, or else every core that the process may use.
    """
    global _requested
    if count is not None and not 1 <= count <= MAX_THREADS:
        raise DGPError(f"the number of threads must be from 1 to {MAX_THREADS}, got {count}")
    _requested = count


def thread_count() -> int:
    """The number of threads in use."""
    if _requested:
        return _requested
    for variable in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
        value = os.environ.get(variable, "")
        if value.isdecimal() and int(value):
            return min(int(value), MAX_THREADS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@lru_cache(maxsize=1)
def _pool(_process: int) -> tuple[SimpleQueue[Callable[[], None]], list[Thread]]:
    """Keyed by the process, since threads do not survive a fork."""
    return SimpleQueue(), []


def _hand_out(work: Callable[[], None], helpers: int) -> None:
    """Not an executor, whose futures would hold the interpreter's lock for much of a short call."""
    queue, threads = _pool(os.getpid())

    def serve() -> None:
        while True:
            queue.get()()

    while len(threads) < helpers:
        threads.append(Thread(target=serve, name="dgp", daemon=True))
        threads[-1].start()
    for _ in range(helpers):
        queue.put(work)


@lru_cache(maxsize=64)
def pieces_of(count: int, grain: int, threads: int) -> list[tuple[int, int]]:
    """Large pieces first, so that there are few, and small ones last, so that no thread waits.

    Each piece needs the interpreter's lock to start, so many threads get fewer pieces each.
    """
    cuts, smallest = [0], max(grain, count // min(16 * threads, max(256, threads)))
    while left := count - cuts[-1]:
        cuts.append(cuts[-1] + min(left, max(smallest, left // (2 * threads))))
    return list(pairwise(cuts))


def in_parallel(task: Callable[[int, int], object], count: int, *, grain: int = 1) -> None:
    """Call `task(start, stop)` on pieces of range(count), each of `grain` items or more.

    Threads take the next piece as they finish. No task's result may depend on where the pieces
    are cut: that is what makes all results the same for any number of threads.
    """
    threads = thread_count()
    if count and (threads == 1 or grain >= count):
        task(0, count)
        return
    pieces = pieces_of(count, grain, threads)
    waiting, helpers = iter(pieces), max(min(threads, len(pieces)) - 1, 0)
    outcomes: SimpleQueue[BaseException | None] = SimpleQueue()

    def work() -> None:
        for start, stop in waiting:
            task(start, stop)

    def assist() -> None:
        try:
            work()
            outcomes.put(None)
        except BaseException as error:
            outcomes.put(error)

    _hand_out(assist, helpers)
    try:
        work()
    finally:
        errors = [outcomes.get() for _ in range(helpers)]
    for error in filter(None, errors):
        raise error
