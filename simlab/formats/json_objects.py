"""A JSON object whose members are arrays of numbers, such as the base matrices of a standard."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import real_array
from simlab.formats.cells import Line
from simlab.formats.requests import Request

_DEEPEST = 20


def recognises(lines: list[Line]) -> bool:
    return bool(re.match(r'\s*\{\s*"[^"]*"\s*:', " ".join(text[:200] for _, text in lines[:20])))


def read(lines: list[Line], request: Request) -> NDArray[Any]:
    """Return the member that is asked for, or else the only array. A nested one is named a.b."""
    try:
        data = json.loads("\n".join(text for _, text in lines))
    except (ValueError, RecursionError) as error:
        raise request.error(f"is not valid JSON: {error}") from None
    arrays = dict(_arrays(data, "", 0))
    name = request.pick({name: 1 + len(value) for name, value in arrays.items()}, "array")
    with request.at(None):
        array = real_array(name, arrays[name])
    if not (array.size and np.isfinite(array).all()):
        raise request.error(f"{name} must hold finite numbers")
    return array


def _arrays(value: Any, name: str, depth: int) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(value, list):
        yield name, value
    elif isinstance(value, dict) and depth < _DEEPEST:
        for key, member in value.items():
            yield from _arrays(member, f"{name}.{key}" if depth else key, depth + 1)
