"""The kinds of value that an experiment holds, each with its own check and message."""

import math
import numbers
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, PlainValidator, StringConstraints, WithJsonSchema

from simlab.errors import InputError, InputWarning, choice, unknown, whole_number
from simlab.formats import cells

AUTO = "auto"  # Such a sweep chooses its own points.
_MAX_POINTS = 10_000
# The next definitions shape the JSON Schema. It accepts a number as text too, because an editor's
# YAML parser may take one for text.
_Typed = Annotated[str, StringConstraints(pattern=r"^[-+−.0-9]")]
_NUMBER_SCHEMA = {"type": ["number", "string"]}
_STEPS = ("start", "stop", "step")
_SWEEP_SCHEMA = WithJsonSchema(
    {
        "anyOf": [
            _NUMBER_SCHEMA,
            {"type": "array", "items": _NUMBER_SCHEMA, "minItems": 1},
            {
                "type": "object",
                "properties": dict.fromkeys(_STEPS, _NUMBER_SCHEMA),
                "required": list(_STEPS),
                "additionalProperties": False,
            },
        ]
    }
)


def count(low: int, high: int = 10**18) -> BeforeValidator:
    """Return a validator of whole numbers from `low` to `high` inclusive."""
    return BeforeValidator(
        lambda value: whole_number("", _unquoted(value), low, high), int | _Typed
    )


def positive(high: float = math.inf) -> BeforeValidator:
    """Return a validator of finite numbers above 0 and at most `high`."""

    def check(value: object) -> float:
        if not 0 < (number := finite_number(value)) <= high:
            most = "" if high == math.inf else f" and at most {high:g}"
            raise InputError(f"must be above 0{most}, not {value!r}")
        return number

    return BeforeValidator(check, float | _Typed)


def one_of(name: str, *options: str) -> BeforeValidator:
    """Return a validator of a choice among `options`, which error messages call `name`."""
    return BeforeValidator(lambda value: choice(name, value, options))


def _unquoted(value: object) -> object:
    """Convert text that spells a number, even with a Unicode minus, and leave all else alone."""
    if isinstance(value, str):
        for kind in (int, float, _fraction):
            try:
                return kind(value.replace("−", "-"))
            except ValueError:
                continue
    return value


def _fraction(text: str) -> float:
    if "/" not in text:
        raise ValueError(text)  # Parsing this would take a comma for a decimal mark.
    return cells.number(text)


def finite_number(value: object, key: str | None = None) -> float:
    number: Any = _unquoted(value)
    real = isinstance(number, numbers.Real) and not isinstance(number, bool)
    if not (real and -1e300 < number < 1e300):
        raise InputError(f"must be a finite number, not {value!r}", key=key)
    return float(number)


def _flag(value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"must be true or false, not {value!r}")
    return bool(value)


def any_number() -> BeforeValidator:
    """Return a validator of finite numbers, which gives an int for a whole one."""
    return BeforeValidator(
        lambda v: int(n) if (n := finite_number(v)).is_integer() else n, float | _Typed
    )


def _text(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"must be some text, not {value!r}")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in value):
        raise InputError(f"must be one line of text with no control characters, not {value!r}")
    return value


def _folder_name(value: object) -> str:
    name = _text(value)
    if re.search(r"[/\\:]", name) or not name.strip(". ") or len(name.encode()) > 200:
        raise InputError(
            f'"{name}" cannot name a folder in results/; keep it short, and leave out /, \\ and :'
        )
    return name


def _sweep_points(low: float, high: float, unit: str, value: object) -> list[float]:
    if isinstance(value, Mapping):
        points = _steps(value)
    elif isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim):
        points = _listed(value)
    elif isinstance(value, numbers.Real) or (isinstance(value, str) and re.search(r"\d", value)):
        points = _listed([value])
    else:
        raise InputError(
            f"must be a number, a list, start:step:stop or {{start, stop, step}}, not {value!r:.60}"
        )
    if not points:
        raise InputError("is empty")
    seen = set()
    # Rounding makes 0.1 + 0.2 the same point as 0.3, with the same random numbers. Adding 0 turns
    # any −0 into 0. A probability, which has no unit, may be tiny, so it keeps significant digits.
    points = [(round(point, 9) if unit else float(f"{point:.12g}")) + 0.0 for point in points]
    for point in points:
        if not low <= point <= high:
            value = f"{point:g} {unit}".strip()
            raise InputError(f"{value} is outside the range from {low:g} to {high:g}")
        if point in seen:
            raise InputError(f"holds {point:g} twice")
        seen.add(point)
    return points


def _listed(items: Iterable[object]) -> list[float]:
    """Expand items into points. As in MATLAB, text may hold ranges and space-separated numbers."""
    points: list[float] = []
    for item in items:
        text = (
            re.sub(r"\s*:\s*", ":", item).strip().strip("[]").strip()
            if isinstance(item, str)
            else None
        )
        if text and re.search(r"\d,\d", text):
            raise InputError(
                f'the comma in "{text:.40}" is ambiguous; use decimal points, and [ ] for a list'
            )
        for word in re.split(r"[\s,]+", text) if text else [item]:
            parts = word.split(":") if isinstance(word, str) else [word]
            if len(parts) > 3:
                raise InputError(f'a range is start:stop or start:step:stop, not "{word}"')
            span = {"start": parts[0], "stop": parts[-1], "step": parts[1] if parts[2:] else 1}
            try:
                points += _steps(span) if parts[1:] else [finite_number(word)]
            except InputError as error:
                message = f"the {error.key} {error}" if error.key else str(error)
                raise InputError(f"{message}{_order_hint(parts)}") from None
            if hint := _order_hint(parts):
                message = f"{word} has a step of {parts[1]}, and so misses its stop of {parts[2]}"
                warnings.warn(f"{message}{hint}", InputWarning, stacklevel=2)
            if len(points) > _MAX_POINTS:
                raise InputError(f"holds more than {_MAX_POINTS:,} points")
    return points


def _order_hint(parts: list[Any]) -> str:
    """Suggest MATLAB's order for a range that makes more sense in Python's, start:stop:step."""

    def listed(*values: object) -> list[float]:
        try:
            return _steps(dict(zip(_STEPS, values, strict=True)))
        except InputError:
            return []

    if len(parts) != 3:
        return ""
    start, middle, last = parts
    as_typed, swapped = listed(start, last, middle), listed(start, middle, last)
    if len(swapped) <= max(len(as_typed), 1) or (as_typed and as_typed[-1] == finite_number(last)):
        return ""
    return f"; a range is start:step:stop, so did you mean {start}:{last}:{middle}?"


def _steps(span: Mapping[Any, object]) -> list[float]:
    """List the points from start to stop inclusive, in decimal so that no end point is lost."""
    for key in span:
        if key not in _STEPS:
            raise InputError(unknown("key", key, _STEPS), key=str(key))
    if missing := [key for key in _STEPS if key not in span]:
        raise InputError(f"needs {' and '.join(missing)}")
    start, stop, step = (Decimal(repr(finite_number(span[key], key))) for key in _STEPS)
    if not step:
        raise InputError("must not be 0", key="step")
    last = math.floor((stop - start) / step + Decimal("1e-9"))
    if last < 0:
        raise InputError(f"is empty: steps of {step} lead from {start} away from {stop}")
    if last >= _MAX_POINTS:
        raise InputError(f"would hold more than {_MAX_POINTS:,} points; use a larger step")
    return [float(start + i * step) for i in range(last + 1)]


def ranged(value: object) -> list[int | float]:
    """Expand a range, such as 0.5:0.5:3, in which a whole number becomes an int."""
    points = _steps(value) if isinstance(value, Mapping) else _listed([value])
    return [int(point) if point.is_integer() else point for point in points]


def _or_auto(expand: Callable[[object], list[float]]) -> PlainValidator:
    def check(value: object) -> list[float] | str:
        return AUTO if isinstance(value, str) and value.strip().lower() == AUTO else expand(value)

    return PlainValidator(check)


def decibels(value: object) -> list[float]:
    """Expand a number, a list or a range into the points of a sweep of an SNR."""
    return _sweep_points(-100, 100, "dB", value)


Text = Annotated[str, BeforeValidator(_text)]
FolderName = Annotated[str, BeforeValidator(_folder_name)]
SweepPoints = Annotated[list[float] | str, _or_auto(decibels), _SWEEP_SCHEMA]
Probabilities = Annotated[
    list[float] | str, _or_auto(partial(_sweep_points, 0, 1, "")), _SWEEP_SCHEMA
]
Flag = Annotated[bool, BeforeValidator(_flag)]
Rates = Annotated[
    list[float], BeforeValidator(partial(_sweep_points, 0.05, 16, "bits")), _SWEEP_SCHEMA
]
