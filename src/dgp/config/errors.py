"""What the user is told: errors that they can mend, warnings and notes."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

NOTE, WARNING = "note: ", "dgp: warning: "

_listeners: list[list[str]] = []
_warned: set[str] = set()


class DGPError(ValueError):
    """The error for bad input, or for a run that cannot go on.

    Its message names the cause. It is a `ValueError`, and any function or class here may raise it.
    """


class Interrupted(DGPError):
    """A run that was asked to stop, and has left a checkpoint."""


@contextmanager
def errors_in(place: object) -> Iterator[None]:
    """Start the message of any DGPError with the file, line or section that it is about."""
    try:
        yield
    except DGPError as error:
        raise DGPError(f"{place}: {error}") from error.__cause__


def say(line: str) -> None:
    """Pass on a whole note or warning."""
    if not _listeners:
        print(line, file=sys.stderr)
    elif line not in _listeners[-1]:
        _listeners[-1].append(line)


def note(text: str) -> None:
    """Say what was assumed or done."""
    say(NOTE + text)


def warn(text: str) -> None:
    """Say that a result may be wrong."""
    say(WARNING + text)


def warn_once(text: str) -> None:
    """For settings, which are checked again whenever they are copied."""
    if _listeners or text not in _warned:
        warn(text)
    _warned.add(text)


@contextmanager
def collected() -> Iterator[list[str]]:
    """Gather the notes and warnings, each once, in place of printing them."""
    _listeners.append([])
    try:
        yield _listeners[-1]
    finally:
        _listeners.pop()
