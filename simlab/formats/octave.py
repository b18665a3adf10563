"""Octave's text files, in which each variable follows comments that give its name and type."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import sparray

from simlab.formats import cells, triplets, variables
from simlab.formats.cells import Line
from simlab.formats.contents import check_size, dense
from simlab.formats.octave_listing import Value, numeric_values
from simlab.formats.requests import Request
from simlab.formats.variables import Arrays, Chooser, Shapes

_OPENING_KEY = re.compile(r"[#%] (name|type|rows|columns|ndims|orient|nnz): ")
_KINDS = re.compile(r"[#%] type: .*(matrix|scalar|bool|range|string|cell|struct|handle)")
_PAIR = re.compile(r"\(([^(),]++),([^(),]++)\)")
_GAPS = {"NaN": math.nan, "NA": math.nan, "Inf": math.inf, "-Inf": -math.inf}
_RANGE_TOLERANCE = 3 * np.finfo(float).eps  # Within this, Octave takes a range to reach its limit.


def recognises(head: list[Line]) -> bool:
    keys = [found[1] for _, text in head if (found := _OPENING_KEY.match(text))]
    return keys[:2] == ["name", "type"] and any(_KINDS.match(text) for _, text in head)


def read(lines: list[Line], request: Request) -> NDArray[Any] | sparray:
    """Return the variable that is asked for, or else the only numeric one."""
    values = numeric_values(lines, request)
    fields = [name for name in values if name.endswith(f".{request.variable}")]
    if fields and request.variable not in values:
        request.doubt(
            f"has no numeric variable {request.variable}, so the field {fields[0]} is read; "
            f"to settle that, put :{' or :'.join(fields[:5])} after the path"
        )
        return _array(values[fields[0]], request)
    return _array(values[variables.pick(_shapes(values, request), request)], request)


def read_chosen(lines: list[Line], request: Request, choose: Chooser) -> Arrays:
    """Return the variables that `choose` names. In these, a value may be missing."""
    values = numeric_values(lines, request)
    names = choose(_shapes(values, request))
    return {name: dense(_array(values[name], request, has_gaps=True), request) for name in names}


def _shapes(values: dict[str, Value], request: Request) -> Shapes:
    """Return the shapes for choosing a variable. That of a range is not worked out until needed."""
    return {
        name: (1, len(value.words)) if "range" in value.kind else value.shape(request)
        for name, value in values.items()
    }


def _array(value: Value, request: Request, *, has_gaps: bool = False) -> NDArray[Any] | sparray:
    gaps = _GAPS if has_gaps else {}
    numbers = np.array([gaps.get(word) or _number(n, word, request) for n, word in value.words])
    kind, shape, damaged = value.kind, value.shape(request), value.damaged(request)
    if "range" in kind:
        if len(numbers) != 3 or numbers.dtype.kind == "c" or not np.isfinite(numbers).all():
            raise damaged
        base, limit, step = numbers.tolist()
        return _range(base, limit, step, request)
    if "ndims" in value.keys:
        numbers = numbers[len(shape) :]
        if len(numbers) != math.prod(shape) or not len(numbers):
            raise damaged
        # Integer types are stored in this form, and an unsigned one says what its values mean.
        if re.match(r"uint(8|16)\b", kind) and np.isin(numbers, np.arange(1 << 16)).all():
            numbers = numbers.astype(kind.split()[0])
        return numbers.reshape(shape, order="F")
    if "sparse" in kind:
        if len(numbers) != 3 * value.count(value.keys.get("nnz", ""), request):
            raise damaged
        table = numbers.reshape(-1, 3)
        return triplets.matrix_of(_indices(table[:, :2], damaged), table[:, 2], shape, request)
    check_size(shape, request)
    if "diagonal" in kind or "permutation" in kind:
        if len(numbers) != min(shape):
            raise damaged
        steps = np.arange(len(numbers))
        if "diagonal" in kind:
            return triplets.matrix_of(np.column_stack([steps, steps]), numbers, shape, request)
        places = np.column_stack([_indices(numbers, damaged), steps])
        places = places[:, ::-1] if value.keys.get("orient") == "r" else places
        return triplets.matrix_of(places, np.ones(len(numbers)), shape, request)
    if len(numbers) != math.prod(shape):
        raise damaged
    return numbers.reshape(shape)


def _range(base: float, limit: float, step: float, request: Request) -> NDArray[Any]:
    """Return the row `base:step:limit`. With a step of 0, Octave writes the length as the limit."""
    length = min(max((limit - base + step) / step if step else limit, 0), 2**31)
    count = math.floor(length * (1 + _RANGE_TOLERANCE))
    if step and math.isclose(base + count * step, limit, rel_tol=_RANGE_TOLERANCE):
        count += 1
    check_size([count], request)
    row = base + step * np.arange(count)[None]
    # Rounding may carry the last value past the limit, and Octave then uses the limit.
    return row.clip(min(base, limit), max(base, limit)) if step else row


def _number(line: int, word: str, request: Request) -> float | complex:
    with request.at(line):
        if pair := _PAIR.fullmatch(word):
            return complex(cells.number(pair[1]), cells.number(pair[2]))
        return cells.number(word)


def _indices(numbers: NDArray[Any], damaged: Exception) -> NDArray[Any]:
    """Turn indices that count from 1 into integers that count from 0."""
    if not ((numbers.real == np.rint(numbers.real)) & (np.abs(numbers) < 2**31)).all():
        raise damaged
    return np.asarray(numbers.real.astype(int) - 1)
