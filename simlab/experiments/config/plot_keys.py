"""The keys under `plot`, which `Result.plot` and `simlab plot` take too."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, ValidationError

from simlab.errors import InputError
from simlab.experiments.config.section import Section
from simlab.experiments.config.values import Text, finite_number, one_of
from simlab.reporting.looks import LEGENDS, STYLES, Look, check_positive

_SIDES = (1, 40)  # A figure's sides must lie between these, in inches.


def _pair(value: object, example: str) -> list[float | None]:
    """Read two numbers from a list, or from text such as 3.5x2.8 or 0,8. Either may be left out."""
    items: Any = value
    if isinstance(value, str):
        parts = re.split(r"\s*[,:x×]\s*|\s+", value.strip("[]() "))
        items = [None if part.lower() in ("", "null", "none") else part for part in parts]
    if (
        not isinstance(items, list | tuple | np.ndarray)
        or getattr(items, "ndim", 1) != 1
        or len(items) != 2
    ):
        raise InputError(f"must be two numbers, such as {example}, not {value!r:.60}")
    return [None if item is None else finite_number(item) for item in items]


def _size(value: object) -> list[float | None]:
    sides = _pair(value, "[3.5, 2.8]")
    if not all(side is not None and _SIDES[0] <= side <= _SIDES[1] for side in sides):
        raise InputError(
            f"must be two sides of {_SIDES[0]} to {_SIDES[1]} inches, not {value!r:.60}"
        )
    return sides


def _span(value: object) -> list[float | None]:
    start, end = _pair(value, "[0, 8]")
    if start is not None and end is not None:
        if start == end:
            raise InputError(f"must be two different numbers, not {value!r:.60}")
        return [min(start, end), max(start, end)]
    return [start, end]


_Span = Annotated[list[float | None], BeforeValidator(_span, list[float | str | None])]


class PlotKeys(Section):
    style: Annotated[str, one_of("style", *STYLES)] | None = None
    size: Annotated[list[float], BeforeValidator(_size)] | None = None
    title: Text | None = None
    xlim: _Span | None = None
    ylim: _Span | None = None
    legend: Annotated[str, one_of("legend", *LEGENDS)] | None = None
    against: Annotated[str, one_of("against", "length", "message_bits", "rate")] | None = None

    def given(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True)

    def check_logarithmic(self, key: str) -> None:
        """Refuse a range that a logarithmic axis cannot have, before any time is spent."""
        start, end = getattr(self, key) or (None, None)
        try:
            check_positive((start, end), key)
        except InputError as error:
            raise InputError(str(error), key="plot") from None


def look_of(keys: Mapping[str, Any]) -> Look:
    """Check the keys, and raise an InputError that names the first at fault."""
    blank = keys.get("title") == ""  # This asks for no title, and no heading either.
    try:
        given = PlotKeys.model_validate({**keys, "title": None} if blank else keys).given()
    except ValidationError as errors:
        fault = errors.errors()[0]
        cause = str(fault.get("ctx", {}).get("error", fault["msg"]))
        key = str(fault["loc"][0]) if fault["loc"] else ""
        raise InputError(cause if key in cause else f"{key} {cause}", key=key or None) from None
    pairs = {key: tuple(value) for key, value in given.items() if isinstance(value, list)}
    given.update(pairs, **{"title": ""} if blank else {})
    return Look(**given)
