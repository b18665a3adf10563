"""What codes and lattices have in common: a name, and one decoder out of those registered."""

import copy
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from simlab.base.arrays import Closest, Floats, read_only
from simlab.errors import InputError
from simlab.plugins import registry


class Decodable:
    _kind: ClassVar[registry.Kind]
    _general_name: ClassVar[str]  # the entry that takes the constructor's arguments

    def __init__(self, name: str) -> None:
        self.name = name
        self._listing: registry.Listing | None = None
        self._parameters: dict[str, Any] = {}
        self._own_closest: Closest | None = None  # an exact decoder from its construction
        self._ingredients: tuple[registry.Plugin, ...] = ()  # The plugins that built it.
        self._files: tuple[Path, ...] = ()  # The matrix files that it was built from.

    def __repr__(self) -> str:
        try:
            return f"<{self._kind} {self.name}, decoder {self.decoder}>"
        except InputError:
            return f"<{self._kind} {self.name}, with no decoder>"

    @property
    def decoder(self) -> str:
        """The name of the decoder in use."""
        return self._decoding[0].name

    @property
    def exact(self) -> bool:
        """Whether the decoder always returns a closest point."""
        return self._decoding[0].exact

    def with_decoder(self, name: str | None) -> Self:
        """The same object with another of its decoders, or with the default for None."""
        twin = copy.copy(self)
        twin._decoding = self._prepare(name)
        return twin

    @property
    def _plugins(self) -> list[registry.Plugin]:
        """The plugins that built this object or its parts, or that decode them."""
        used = dict.fromkeys([*self._ingredients, self._decoding[0]])
        return [plugin for plugin in used if not plugin.built_in]

    def _decoders(self) -> list[str]:
        return list(registry.decoders_for(self._kind, self._listing))

    def _registered_as(self, listing: registry.Listing, parameters: dict[str, Any]) -> Self:
        twin = copy.copy(self)
        twin._listing, twin._parameters, twin.name = listing, parameters, listing.name
        vars(twin).pop("_decoding", None)
        if self._listing and self.exact:  # one entry returns another, whose decoder still serves
            twin._own_closest = self._decoder_target()._search
        return twin

    def _recipe(self) -> dict[str, Any]:
        """The keys of a scheme that builds this object again."""
        name = self._listing.name if self._listing else self._general_name
        return {self._kind: name, **self._parameters, "decoder": self.decoder}

    @cached_property
    def _decoding(self) -> tuple[registry.Decoder, Any]:
        return self._prepare(None)

    def _prepare(self, name: str | None) -> tuple[registry.Decoder, Any]:
        decoder = registry.find_decoder(self._kind, self._listing, name)
        target = self._decoder_target()
        return decoder, decoder.design(target) if decoder.design else target

    def _decoder_target(self) -> Self:
        return self

    def _search(self, rows: Floats) -> Floats:
        """Run the decoder on a checked matrix."""
        if not len(rows):
            return np.empty_like(rows)
        decoder, design = self._decoding
        found = np.asarray(decoder.function(design, read_only(rows)))
        if found.shape != rows.shape:
            raise InputError(
                f'decoder "{decoder.name}" returned shape {found.shape} for input {rows.shape}'
            )
        found = np.ascontiguousarray(found, rows.dtype)
        return found if found.flags.writeable else found.copy()
