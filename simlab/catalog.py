"""Codes and lattices by name. Importing this module registers the built-in ones, then plugins."""

from typing import Any, Literal, overload

import simlab.codes.builtin
import simlab.lattices.builtin
import simlab.models  # noqa: F401
from simlab.codes.code import Code
from simlab.codes.codebook import Codebook
from simlab.conformance import check_decoder
from simlab.errors import InputError, unknown
from simlab.lattices.constellation import Constellation
from simlab.lattices.lattice import Lattice
from simlab.plugins import loading, registry
from simlab.plugins.building import build
from simlab.plugins.registry import (
    register_channel,
    register_code,
    register_decoder,
    register_lattice,
    register_source,
)

__all__ = [
    "Code",
    "Codebook",
    "Constellation",
    "Lattice",
    "check_decoder",
    "code",
    "decoders",
    "lattice",
    "register_channel",
    "register_code",
    "register_decoder",
    "register_lattice",
    "register_source",
]


@overload
def code(
    name: Literal["permutation"], /, *, decoder: str | None = None, **parameters: Any
) -> Codebook: ...
@overload
def code(name: str, /, *, decoder: str | None = None, **parameters: Any) -> Code: ...
def code(name: str, /, *, decoder: str | None = None, **parameters: Any) -> Codebook:
    """Build a registered code.

    >>> golay = code("golay24", decoder="sextet")
    >>> golay.length, golay.dimension, golay.exact
    (24, 12, True)
    """
    return build(Codebook, name, {**parameters, "decoder": decoder})  # type: ignore[type-abstract]


def lattice(
    name: str, /, *, decoder: str | None = None, scale: float = 1.0, **parameters: Any
) -> Lattice:
    """Build a registered lattice, multiplied by `scale`.

    >>> lattice("d4", scale=2).closest([1.9, 0.2, 0.1, 0.3])
    array([2., 0., 0., 2.])
    """
    return build(Lattice, name, {**parameters, "decoder": decoder, "scale": scale})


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


loading.load_entry_points()
