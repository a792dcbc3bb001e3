"""What users pass to the Python interface, as plain types, or else a DGPError."""

import inspect
import math
import os
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import cache, wraps
from pathlib import Path
from types import GenericAlias
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import ConfigDict, TypeAdapter

from dgp.config.arrays import Values
from dgp.config.errors import DGPError
from dgp.config.validation import Real, Whole, check_no_unit, in_one_line, plain

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_NUMBERS: dict[Any, Any] = {
    int: Whole,
    float: Real,
    int | None: Whole | None,
    float | None: Real | None,
}


def as_path(given: Any) -> Path:
    """A path from text, bytes or a path, with `~` for the home folder."""
    try:
        text = os.path.expanduser(os.fsdecode(given))  # noqa: PTH111, which raises for ~unknown
    except TypeError:
        raise DGPError(f"expected a path, got {type(given).__name__}") from None
    if "\0" in text:
        raise DGPError(f"expected a path, got {text!r}")
    return Path(text)


def as_real(given: Any, name: str) -> float:
    """A finite float from any kind of number, or from an array of one."""
    check_no_unit(given)
    try:
        item = np.asarray(given).item()
        value = math.nan if isinstance(item, bool) else float(item)
    except (TypeError, ValueError, OverflowError):
        value = math.nan
    if not math.isfinite(value):
        raise DGPError(f"{name} must be one finite number, got {given!r:.60}")
    return value


def as_floats(given: Any, name: str) -> NDArray[Any]:
    """Finite single or double precision numbers from an array, nested lists or a table."""
    check_no_unit(given)
    if np.ma.is_masked(given):
        raise DGPError(f"some of the {name} are masked")
    try:
        values = np.asarray(given)
        if values.dtype.kind not in "fiuO":
            raise TypeError(f"their type is {values.dtype}")
        single = values.dtype.kind == "f" and values.itemsize <= 4
        values = values.astype(np.float32 if single else np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise DGPError(f"the {name} must be an array of real numbers: {error}") from None
    if not np.isfinite(values).all():
        raise DGPError(f"the {name} hold a NaN or an infinity")
    return values


def as_scale_factors(given: Any, latest: float = 1.0) -> Values:
    """One scale factor or several, above 0 and at most `latest`, in double precision."""
    if isinstance(given, float) and 0 < given <= latest:  # integrators call with these
        return given
    a = as_floats(given, "scale factors").astype(np.float64)
    if (a <= 0).any() or (a > latest).any():
        bad = a.max() if (a > latest).any() else a.min()
        hint = f": for a redshift of {bad:g}, pass a = {1 / (1 + bad):.6g}" if bad >= 0 else ""
        raise DGPError(
            f"the scale factor must be above 0 and at most {latest:g}, got {bad:g}{hint}"
        )
    return given.astype(np.float64) if hasattr(given, "astype") else a[()]  # a Series stays one


@cache
def _adapter(hint: Any) -> TypeAdapter[Any]:
    # A settings class takes no second config, but a tuple of one does.
    wrapped: Any = GenericAlias(tuple, _NUMBERS.get(hint, hint))
    return TypeAdapter(wrapped, config=ConfigDict(allow_inf_nan=False))


def _converted(name: str, value: Any, hint: Any) -> Any:
    if hint is ArrayLike:
        return value
    if isinstance(hint, type) and is_dataclass(hint):
        if not isinstance(value, hint):
            raise DGPError(f"{name}: expected {hint.__name__}, got {type(value).__name__}")
        return value
    with in_one_line(name):
        return _adapter(hint).validate_python([plain(value)])[0]


def checked(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make each argument of a public function what its annotation says, or raise a DGPError.

    The function itself checks arrays, and the ranges of numbers.
    """
    signature = inspect.signature(function)

    @wraps(function)
    def with_checks(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        try:
            call = signature.bind(*arguments, **keywords)
        except TypeError as error:
            names = ", ".join(signature.parameters)
            raise DGPError(f"{function.__name__}({names}): {error}") from None
        for name, value in call.arguments.items():
            call.arguments[name] = _converted(name, value, signature.parameters[name].annotation)
        return function(*call.args, **call.kwargs)

    return with_checks
