"""Builds an object from a registered name and parameters, which may name further objects."""

from collections.abc import Mapping
from contextvars import ContextVar
from os import PathLike
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np

from simlab.errors import InputError, unknown
from simlab.formats.matrices import files_named, paths_recorded
from simlab.plugins import registry
from simlab.plugins.decodable import Decodable

_Built = TypeVar("_Built", bound=Decodable)
# While an entry's factory runs, this collects the objects that it builds on.
_parts_made: ContextVar[list[Decodable] | None] = ContextVar("parts_made", default=None)


def build(expected: type[_Built], subject: object, keys: Mapping[str, Any]) -> _Built:
    """`subject` is a name or a built object. `keys` may hold `decoder`, and a lattice's `scale`."""
    kind, parameters = expected._kind, dict(keys)
    decoder = parameters.pop("decoder", None)
    scale = parameters.pop("scale", 1) if kind == "lattice" else None
    built: Any
    if isinstance(subject, str):
        built = _from_registry(registry.find(kind, subject), parameters)
    elif isinstance(subject, Decodable) and not parameters:
        built = subject
    elif isinstance(subject, Decodable):
        raise InputError(f"{subject.name} is already built, and takes no {', '.join(parameters)}")
    else:
        raise InputError(f"expected the name of a {kind}, not {subject!r:.60}", key=kind)
    if not issubclass(type(built), expected):
        wanted = "binary linear code" if kind == "code" else kind
        raise InputError(f"{built.name} is not a {wanted}", key=kind)
    if decoder is not None or built is not subject:
        built = built.with_decoder(decoder)
    result: _Built = built if kind == "code" else built.scaled(scale)
    if (parts_made := _parts_made.get()) is not None:
        parts_made.append(result)
    return result


def part(expected: type[_Built], key: str, value: object, **parameters: Any) -> _Built:
    """An ingredient of a construction: a name, an object, or keys like those of a scheme."""
    kind = expected._kind
    try:
        if isinstance(value, Mapping):
            if kind not in value:
                raise InputError(f"needs the key {kind}, with a name")
            parameters = {str(k): v for k, v in value.items() if k != kind} | parameters
            value = value[kind]
        built = build(expected, value, parameters)
        if not built.exact:
            raise InputError(f'decoder "{built.decoder}" is not exact, so it cannot be built on')
    except InputError as error:
        raise InputError(f"in {key}: {error}", key=key) from None
    return built


def parts(expected: type[_Built], values: object) -> list[_Built]:
    if not isinstance(values, list | tuple) or not values:
        raise InputError(f"parts must be a list of {expected._kind}s", key="parts")
    return [part(expected, "parts", value) for value in values]


def plain(value: object, files: Mapping[str, Any] = MappingProxyType({})) -> Any:
    """As JSON data: objects as the keys that build them, and paths as what `files` holds."""
    if isinstance(value, str | PathLike):
        value = files.get(str(value), str(value))
    if isinstance(value, Decodable):
        value = value._recipe()
    if isinstance(value, Mapping):
        return {str(key): plain(item, files) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item, files) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value if isinstance(value, str | int | float | None) else repr(value)


def _from_registry(listing: registry.Listing, parameters: dict[str, Any]) -> Any:
    entry = listing.entry
    if entry.numbered and listing.number is None:
        raise InputError(f'put a number in place of <n> in "{entry.name}"', key=entry.kind)
    _check_parameters(entry, parameters)
    parts_made: list[Decodable] = []
    token = _parts_made.set(parts_made)
    try:
        with paths_recorded() as files:
            built = entry.factory(*([listing.number] if entry.numbered else []), **parameters)
    finally:
        _parts_made.reset(token)
    if not isinstance(built, Decodable) or built._kind != entry.kind:
        message = f'"{entry.name}" must return a {entry.kind.title()}, not {type(built).__name__}'
        raise InputError(message, key=entry.kind)
    named = built._registered_as(listing, plain(parameters, files))
    named._ingredients += (entry, *(plugin for each in parts_made for plugin in each._plugins))
    named._files += (*files_named(*files), *(path for each in parts_made for path in each._files))
    return named


def _check_parameters(entry: registry.Entry, given: dict[str, Any]) -> None:
    known = [p.name for p in entry.parameters]
    known += ["decoder", "scale"] if entry.kind == "lattice" else ["decoder"]
    takes_any = registry.takes_any_key(entry.factory)
    for key in given:
        if key not in known and not takes_any:
            raise InputError(unknown(f"{entry.name} parameter", key, known), key=key)
    missing = [p.name for p in entry.parameters if p.default is p.empty and p.name not in given]
    if missing:
        raise InputError(f"{entry.name} needs {' and '.join(missing)}", key=entry.kind)
