"""The kinds of value that an experiment holds, each with its own check and message."""

import math
import numbers
import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from simlab.errors import InputError, choice, unknown, whole_number

_MAX_POINTS = 10_000


def count(low: int, high: int = 10**18) -> BeforeValidator:
    return BeforeValidator(lambda value: whole_number("", _unquoted(value), low, high))


def positive(high: float = math.inf) -> BeforeValidator:
    def check(value: object) -> float:
        if not 0 < (number := _number(value)) <= high:
            most = "" if high == math.inf else f" and at most {high:g}"
            raise InputError(f"must be above 0{most}, not {value!r}")
        return number

    return BeforeValidator(check)


def one_of(name: str, *options: str) -> BeforeValidator:
    return BeforeValidator(lambda value: choice(name, value, options))


def _unquoted(value: object) -> object:
    """A number that arrived as text: quoted, or with a typographic minus."""
    if isinstance(value, str):
        for kind in (int, float):
            try:
                return kind(value.replace("−", "-"))
            except ValueError:
                continue
    return value


def _number(value: object, key: str | None = None) -> float:
    number: Any = _unquoted(value)
    real = isinstance(number, numbers.Real) and not isinstance(number, bool)
    if not (real and -1e300 < number < 1e300):
        raise InputError(f"must be a finite number, not {value!r}", key=key)
    return float(number)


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
        points = [_number(item) for item in value]
    elif isinstance(_unquoted(value), numbers.Real):
        points = [_number(value)]
    else:
        raise InputError(f"must be a number, a list or {{start, stop, step}}, not {value!r}")
    if not 0 < len(points) <= _MAX_POINTS:
        raise InputError(f"must hold from 1 to {_MAX_POINTS:,} points, not {len(points):,}")
    seen = set()
    # Rounding makes 0.1 + 0.2 the same point as 0.3, with the same random numbers.
    points = [round(point, 9) + 0.0 for point in points]
    for point in points:
        if not low <= point <= high:
            raise InputError(f"{point:g} {unit} is outside the range from {low:g} to {high:g}")
        if point in seen:
            raise InputError(f"holds {point:g} twice")
        seen.add(point)
    return points


def _steps(span: Mapping[Any, object]) -> list[float]:
    """From start to stop inclusive, in decimal arithmetic so that no end point is lost."""
    keys = ("start", "stop", "step")
    for key in span:
        if key not in keys:
            raise InputError(unknown("key", key, keys), key=str(key))
    if missing := [key for key in keys if key not in span]:
        raise InputError(f"needs {' and '.join(missing)}")
    start, stop, step = (Decimal(repr(_number(span[key], key))) for key in keys)
    if not step:
        raise InputError("must not be 0", key="step")
    last = math.floor((stop - start) / step + Decimal("1e-9"))
    if last < 0:
        raise InputError(f"is empty: steps of {step} lead from {start} away from {stop}")
    if last >= _MAX_POINTS:
        raise InputError(f"would hold more than {_MAX_POINTS:,} points; use a larger step")
    return [float(start + i * step) for i in range(last + 1)]


Text = Annotated[str, BeforeValidator(_text)]
FolderName = Annotated[str, BeforeValidator(_folder_name)]
SweepPoints = Annotated[list[float], BeforeValidator(partial(_sweep_points, -100, 100, "dB"))]
Rates = Annotated[list[float], BeforeValidator(partial(_sweep_points, 0.05, 16, "bits"))]
