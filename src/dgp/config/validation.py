"""The base of all settings: frozen, self-checking, and patient with how people type."""

import difflib
import os
import reprlib
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from dgp.config.errors import DGPError

ALSO, _MAX_COMPLAINTS = ". Also, ", 5


def check_no_unit(value: Any) -> None:
    """Refuse a quantity of astropy, unyt or pint, whose unit would be dropped in silence."""
    if unit := str(getattr(value, "unit", getattr(value, "units", ""))).replace(
        "dimensionless", ""
    ):
        raise DGPError(f"expected a plain number in our units, got a quantity in {unit}")


def plain(value: Any) -> Any:
    """Python's own number, text or list for NumPy's and pandas', and text for a path."""
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    check_no_unit(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _not_boolean(value: Any) -> Any:
    if isinstance(value := plain(value), bool):
        raise ValueError(f"expected a number, got {str(value).lower()}")
    return value


def lower_case(value: Any) -> Any:
    """A name as we spell it."""
    return value.strip().lower().replace("-", "_") if isinstance(value, str) else value


def _distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    if not values:
        raise ValueError("the list is empty")
    for value, count in Counter(values).items():
        if count > 1:
            raise ValueError(f"{value} is listed twice")
    return values


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


T = TypeVar("T")
Real = Annotated[float, BeforeValidator(_not_boolean)]
Positive = Annotated[Real, Field(gt=0)]
NonNegative = Annotated[Real, Field(ge=0)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Count = Annotated[Whole, Field(ge=1)]
Choice = Annotated[T, BeforeValidator(lower_case)]
Distinct = Annotated[tuple[T, ...], BeforeValidator(_listed), AfterValidator(_distinct)]


def added(default: Any) -> Any:
    """A key of a later release. Dumps leave out its default, so no stored name or file changes."""
    return Field(default, exclude_if=lambda value: value == default)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about a misspelt `word`."""
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.7)
    if close:
        return f"did you mean '{by_lower_case[close[0]]}'?"
    return "expected one of " + ", ".join(by_lower_case.values())


def _complaints(error: ValidationError, *outer: str) -> Iterator[str]:
    """Each after the keys that lead to it."""
    for each in error.errors()[:_MAX_COMPLAINTS]:
        keys = [*outer, *(part for part in each["loc"] if isinstance(part, str))]
        where = f"{'.'.join(keys)}: " if keys else ""
        if each["type"] != "value_error":
            message = each["msg"].removeprefix("Input ").replace("tuple", "list")
            yield f"{where}{message}; got {' '.join(reprlib.repr(each['input']).split())}"
        elif isinstance((cause := each["ctx"]["error"]).__context__, ValidationError):
            yield from _complaints(cause.__context__, *keys)  # from the settings inside these
        else:
            yield f"{where}{cause}"


@contextmanager
def in_one_line(*outer: str) -> Iterator[None]:
    """Turn pydantic's report into a DGPError."""
    try:
        yield
    except ValidationError as error:
        raise DGPError(ALSO.join(_complaints(error, *outer))) from None


class Settings(BaseModel):
    """Keys may come in any letter case; an unknown key or a bad value is a DGPError."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, /, *unnamed: Any, **keys: Any) -> None:
        if unnamed:
            example = next(iter(type(self).model_fields))
            raise DGPError(f"{type(self).__name__} takes its values by name, such as {example}=...")
        with in_one_line():
            super().__init__(**keys)

    def __setattr__(self, name: str, value: Any) -> None:
        raise DGPError(f"settings are frozen: use .model_copy(update={{'{name}': ...}})")

    @classmethod
    def model_validate(cls, obj: Any, **options: Any) -> Self:
        """From a dictionary."""
        with in_one_line():
            return super().model_validate(obj, **options)

    @classmethod
    def model_validate_json(cls, json_data: str | bytes | bytearray, **options: Any) -> Self:
        """From JSON."""
        with in_one_line():
            return super().model_validate_json(json_data, **options)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Make a changed copy, since settings cannot be changed in place.

        Args:
            update: The new values by key, such as `{"omega_m": 0.3}`. They are checked as any
                others are.
            deep: This has no effect. It is there because pydantic's method has it.

        Returns:
            A new object of the same class.
        """
        given = {name: getattr(self, name) for name in self.model_fields_set}
        return type(self)(**self.overlaid(given, dict(update or {})))

    @model_validator(mode="before")
    @classmethod
    def _spell_keys(cls, given: Any) -> Any:
        return cls._spelt(given) if isinstance(given, dict) else given

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        """What a key stands at if it is left out, as it is in files from before it existed."""
        return {name: field.default for name, field in cls.model_fields.items()}

    @classmethod
    def overlaid(cls, below: dict[str, Any], layer: dict[Any, Any]) -> dict[str, Any]:
        """The keys `below`, changed by those of a later `layer`."""
        return below | cls._spelt(layer)

    @classmethod
    def _spelt(cls, given: dict[Any, Any]) -> dict[str, Any]:
        spelt = {}
        for key, value in given.items():
            if (name := cls._our_key(str(key), given)) in spelt:
                raise DGPError(f"the key '{name}' is given twice")
            spelt[name] = plain(value)
        return spelt

    @classmethod
    def _our_key(cls, key: str, beside: Container[Any]) -> str:
        """How we spell a key. Its meaning may depend on those `beside` it."""
        if (name := lower_case(key)) in cls.model_fields:
            return name
        raise DGPError(f"unknown key '{key}': {suggestion(key, cls.model_fields)}")
