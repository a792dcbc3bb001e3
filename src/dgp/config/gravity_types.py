"""The three ways to run a model. All share its expansion history."""

from typing import Any, Final, Literal, cast, get_args

from dgp.config.errors import DGPError
from dgp.config.validation import lower_case, plain, suggestion

Gravity = Literal["gr", "linear_dgp", "full_dgp"]
GRAVITIES: tuple[Gravity, ...] = get_args(Gravity)
STANDARD: Final = "gr"  # Newton's force alone
LINEAR: Final = "linear_dgp"  # with the fifth force, never screened
FULL: Final = "full_dgp"  # with the fifth force of the non-linear field equation

# The stored names hold for every model, though they date from when DGP was the only one.
_SHORT_NAMES = {"linear": LINEAR, "full": FULL}


def stored_name(name: Any) -> Any:
    """How files and tables spell a gravity type. Anything else is left to the caller's check."""
    name = lower_case(plain(name))
    return _SHORT_NAMES.get(name, name) if isinstance(name, str) else name


def gravity_type(name: Any, *others: str) -> Gravity:
    """The stored name of a gravity type, or one of the `others`."""
    if (stored := stored_name(name)) not in (*others, *GRAVITIES):
        known = *others, STANDARD, *_SHORT_NAMES, LINEAR, FULL
        raise DGPError(f"unknown gravity {name!r:.60}: {suggestion(str(name), known)}")
    return cast(Gravity, stored)


def solves_field(gravity: str) -> bool:
    """Whether each step solves the non-linear field equation."""
    return gravity == FULL
