"""Builds a code or lattice from a registered name and parameters, which may name further ones."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, TypeVar

from simlab.errors import InputError, InputWarning, blamed_on
from simlab.formats import cells
from simlab.formats.matrices import paths_recorded
from simlab.plugins import part_decoders, registry
from simlab.plugins.decodable import Choice, Core, Decodable, core_of, kind_of
from simlab.plugins.plain_data import as_passed, plain, stored_parameters
from simlab.plugins.records import Listing

_Built = TypeVar("_Built", bound=Decodable)


@dataclass
class _Making:
    """What a factory has built on so far, and the decoders that the user chose for those parts."""

    parts: list[Core] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)


_making: ContextVar[_Making | None] = ContextVar("making", default=None)
_allowance: ContextVar[int | None] = ContextVar("allowance", default=None)


@contextmanager
def at_most(coordinates: int) -> Iterator[None]:
    """Stop building once the lengths of all that has been built add up to more than this.

    A short recipe from a file could otherwise ask for any number of large parts.
    """
    token = _allowance.set(coordinates)
    try:
        yield
    finally:
        _allowance.reset(token)


def build(
    expected: type[_Built],
    subject: object,
    keys: Mapping[str, Any],
    *,
    decoded: bool = True,
    may_inherit: bool = True,
) -> _Built:
    """Build an object of the `expected` class from a name, or adapt one that is already built.

    `keys` holds the entry's parameters. It may also hold `decoder`, and for a lattice `scale` and
    `rotation`. Unless it is to be `decoded`, the object need not have a decoder that will run. If
    it `may_inherit`, it can take over an inexact decoder that was chosen for its parent.
    """
    kind, parameters = kind_of(expected), dict(keys)
    decoder = parameters.pop("decoder", None)
    scale = parameters.pop("scale", 1) if kind == "lattice" else None
    if isinstance(scale, str) and "," not in scale and cells.is_value(scale):
        with blamed_on("scale"):
            scale = cells.number(scale)  # It may be a fraction, such as 1/2.
    listing = registry.match(kind, subject) if isinstance(subject, str) else None
    # A plugin's own parameter wins over this key, which came later.
    is_own = listing and not listing.entry.built_in and "rotation" in listing.entry.parameters
    rotation = parameters.pop("rotation", None) if kind == "lattice" and not is_own else None
    built: Any
    if isinstance(subject, str):
        built = _from_registry(registry.find(kind, subject), parameters)
    elif isinstance(subject, type) and issubclass(subject, Decodable):
        raise InputError(f"{subject.__name__} is a class; call it, to make a {kind}", key=kind)
    elif isinstance(subject, Decodable) and "_core" not in vars(subject):
        raise InputError(f"{type(subject).__name__}.__init__ must call super().__init__", key=kind)
    elif isinstance(subject, Decodable) and not parameters:
        built = subject
    elif isinstance(subject, Decodable):
        raise InputError(f"{subject.name} is already built, and takes no {', '.join(parameters)}")
    else:
        raise InputError(f"expected the name of a {kind}, not {subject!r:.60}", key=kind)
    if not issubclass(type(built), expected):
        wanted = "binary linear code" if kind == "code" else kind
        raise InputError(f"{built.name} is not a {wanted}", key=kind)
    is_new = built is not subject
    if is_new and decoder is None and may_inherit and (heir := part_decoders.heir(core_of(built))):
        built = heir
    elif decoder is not None or (decoded and is_new):
        built = built.with_decoder(decoder)
    if is_new:
        part_decoders.settle(core_of(built))
    if rotation is not None:
        built = core_of(built).rotated(rotation).owner
    result: _Built = built if kind == "code" else built.scaled(scale)
    if (left := _allowance.get()) is not None:
        _allowance.set(left := left - core_of(result).width)
        if left < 0:
            raise InputError("the recipe has too many large parts")
    if making := _making.get():
        making.parts.append(core_of(result))
    return result


def part(
    expected: type[_Built],
    key: str,
    value: object,
    beside: Mapping[str, Any] = MappingProxyType({}),
    *,
    exact: bool = True,
    is_run: bool = True,
    decoded: bool = True,
) -> _Built:
    """Build one ingredient of a construction.

    `value` is a name, a built object, or keys like those of a scheme. `key` is the parameter of
    the construction that holds it, and `beside` has any more of its keys that stand next to that.
    `exact` says whether the part must have an exact decoder, and `is_run` whether the construction
    will decode through it. Unless it is to be `decoded`, it need not have a decoder that will run.
    """
    kind, parameters = kind_of(expected), dict(beside)
    try:
        if isinstance(value, Mapping):
            if kind not in value:
                raise InputError(f"needs the key {kind}, with a name")
            inside = {str(k): v for k, v in value.items() if k != kind}
            for name in (name for name in beside if name in inside):
                if plain(inside[name]) != plain(beside[name]):
                    message = f"{name} is given both inside {key} and beside it; the latter is used"
                    warnings.warn(message, InputWarning, stacklevel=2)
            parameters, value = inside | parameters, value[kind]
        built = build(expected, value, parameters, decoded=decoded, may_inherit=not decoded)
        if exact and (why := core_of(built).decoding.why_inexact):
            raise InputError(f"{why}, so it cannot be built on")
    except InputError as error:
        raise InputError(f"in {key}: {error}", key=key) from None
    if not (core_of(built).has_decoder and built.decoder == "own"):
        core_of(built).warn_if_overridden("closest", "a construction uses only registered decoders")
    if making := _making.get():
        making.choices += part_decoders.choices_in(core_of(built), key, is_run=is_run)
    return built


def matrix_part(expected: type[_Built], key: str, value: object) -> _Built:
    """Build an ingredient that gives only its matrix, and so needs no decoder that will run."""
    return part(expected, key, value, exact=False, is_run=False, decoded=False)


def parts(expected: type[_Built], values: object) -> list[_Built]:
    """Build each ingredient in the list that a construction takes as `parts`."""
    if not isinstance(values, list | tuple) or not values:
        raise InputError(f"parts must be a list of {kind_of(expected)}s", key="parts")
    return [part(expected, "parts", value) for value in values]


def _from_registry(listing: Listing, parameters: dict[str, Any]) -> Any:
    entry = listing.entry
    if entry.numbered and listing.number is None:
        raise InputError(f'put a number in place of <n> in "{entry.name}"', key=entry.kind)
    shared_keys = ["decoder", "scale", "rotation"] if entry.kind == "lattice" else ["decoder"]
    entry.parameters.check(entry.name, parameters, key=entry.kind, also=shared_keys)
    token = _making.set(making := _Making())
    try:
        with paths_recorded() as files:
            built = entry.function(
                *([listing.number] if entry.numbered else []), **as_passed(parameters)
            )
    finally:
        _making.reset(token)
    if not isinstance(built, Decodable) or core_of(built).kind != entry.kind:
        message = f'"{entry.name}" must return a {entry.kind.title()}, not {type(built).__name__}'
        raise InputError(message, key=entry.kind)
    core = core_of(built).registered_as(listing, stored_parameters(entry, parameters, files))
    core.choices = tuple(making.choices)
    if not entry.built_in:
        core.choices = part_decoders.chosen_by_plugin(core_of(built), core)
    for each in making.parts:
        core.ingredients += tuple(each.plugins if each.has_decoder else each.ingredients)
    core.files += tuple(found.path for found in files.values())
    core.files += tuple(path for each in making.parts for path in each.files)
    return core.owner
