"""Codes and lattices by name. Importing this module registers the built-in ones."""

import inspect
from typing import Any

import simlab.codes.builtin
import simlab.lattices.builtin  # noqa: F401
from simlab import registry
from simlab.codes.code import Code
from simlab.errors import InputError, unknown
from simlab.lattices.lattice import Lattice
from simlab.registry import register_code, register_decoder, register_lattice

__all__ = [
    "Code",
    "Lattice",
    "code",
    "decoders",
    "lattice",
    "register_code",
    "register_decoder",
    "register_lattice",
]


def code(name: str, /, *, decoder: str | None = None, **parameters: Any) -> Code:
    """Build a registered binary code.

    >>> golay = code("golay24", decoder="sextet")
    >>> golay.length, golay.dimension, golay.exact
    (24, 12, True)
    """
    built: Code = _build("code", Code, name, decoder, parameters)
    return built


def lattice(
    name: str, /, *, decoder: str | None = None, scale: float = 1.0, **parameters: Any
) -> Lattice:
    """Build a registered lattice, multiplied by `scale`.

    >>> lattice("d4", scale=2).closest([1.9, 0.2, 0.1, 0.3])
    array([2., 0., 0., 2.])
    """
    built: Lattice = _build("lattice", Lattice, name, decoder, parameters)
    return built.scaled(scale)


def decoders(name: str) -> list[str]:
    """The names of the decoders for a code or lattice, the default first.

    >>> decoders("e8")[:3]
    ['fast', 'construction-a', 'cosets']
    """
    listing = look_up(name)[0]
    return list(registry.decoders_for(listing.entry.kind, listing))


def look_up(name: str) -> list[registry.Listing]:
    """The code and the lattice of that name, whichever exist."""
    if found := [match for kind in registry.KINDS if (match := registry.match(kind, name))]:
        return found
    names = (entry.name for kind in registry.KINDS for entry in registry.entries(kind))
    raise InputError(unknown("code or lattice", name, names))


def _build(
    kind: registry.Kind, expected: type, name: str, decoder: str | None, parameters: dict[str, Any]
) -> Any:
    listing = registry.find(kind, name)
    entry, number = listing.entry, listing.number
    if entry.numbered and number is None:
        raise InputError(f'put a number in place of <n> in "{name}"', key=kind)
    _check_parameters(entry, parameters)
    built: Any = entry.factory(*([] if number is None else [number]), **parameters)
    if not isinstance(built, expected):
        found = type(built).__name__
        raise InputError(f'"{entry.name}" must return a {expected.__name__}, not {found}', key=kind)
    return built._registered_as(listing, decoder)  # type: ignore[attr-defined]


def _check_parameters(entry: registry.Entry, given: dict[str, Any]) -> None:
    named = [p for p in entry.parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    takes_any = any(p.kind is p.VAR_KEYWORD for p in entry.parameters)
    known = [p.name for p in named] + ["decoder"] + (["scale"] if entry.kind == "lattice" else [])
    for key in given:
        if key not in known and not takes_any:
            raise InputError(unknown(f"{entry.name} parameter", key, known), key=key)
    missing = [
        p.name for p in named if p.default is inspect.Parameter.empty and p.name not in given
    ]
    if missing:
        raise InputError(f"{entry.name} needs {' and '.join(missing)}", key=entry.kind)
