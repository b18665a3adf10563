"""The option `--set KEY=VALUE`, whose key is a path like stop.max_blocks or schemes[0].decoder."""

import re
from dataclasses import replace
from typing import Any

from simlab.errors import InputError
from simlab.experiments.config.document import Document, Place, parse_value

_KEY = re.compile(r"[A-Za-z_]\w*(\.\w+|\[\d+\])*", re.ASCII)


def with_setting(document: Document, setting: str) -> Document:
    """Return a copy of the document with one `KEY=VALUE` setting applied."""
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not (equals and _KEY.fullmatch(key)):
        raise InputError(f"--set {setting}: expected KEY=VALUE, such as stop.max_blocks=1e6")
    place = parse_key(key)
    try:
        data = replaced(document.data, place, parse_value(text, place))
    except InputError as error:
        raise InputError(f"--set {key}: {error}") from None
    return replace(document, data=data, overridden=(*document.overridden, place))


def parse_key(key: str) -> Place:
    """Split a path such as schemes[0].decoder into its steps."""
    if not _KEY.fullmatch(key):
        raise InputError("is not a key, or a path to one such as decoder.order")
    return tuple(int(step) if step.isdigit() else step for step in re.findall(r"\w+", key))


def replaced(data: Any, place: Place, value: object) -> Any:
    """Return a copy of `data` with `value` at `place`, as a YAML alias may share the original."""
    if not place:
        return value
    step, rest = place[0], place[1:]
    if isinstance(step, str) and isinstance(data, dict | None):
        return {**(data or {}), step: replaced((data or {}).get(step), rest, value)}
    if isinstance(step, int) and isinstance(data, list) and step < len(data):
        return [*data[:step], replaced(data[step], rest, value), *data[step + 1 :]]
    if isinstance(data, list):
        raise InputError(f"that list has places 0 to {len(data) - 1}, and no {step}")
    raise InputError(f"there is nothing there that could hold {step}")
