"""What codes and lattices have in common: a name, and one decoder out of those registered.

Every attribute of a public object that lacks a leading underscore is promised to users for ever.
What the rest of simlab needs from such an object is therefore on a second one, its `Core`, which
`core_of` returns and which may change freely.
"""

import copy
import inspect
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from simlab.base.arrays import Floats, read_only
from simlab.errors import InputError, InputWarning, unknown
from simlab.plugins import registry
from simlab.plugins.parameters import Parameters, split_name, with_parameters
from simlab.plugins.records import EVERY, Decoder, Kind, Listing, Plugin

DecoderSpec = str | Mapping[str, Any] | None


@dataclass(frozen=True)
class Decoding:
    """A decoder that is ready to run on one code or lattice."""

    decoder: Decoder
    parameters: dict[str, Any]  # Only those that differ from their defaults.
    design: Any  # What the decoder's design returned, or else the code or lattice itself.
    decode: Callable[[Floats], Any]
    decode_weighted: Callable[[Floats, Floats], Any] | None
    why_inexact: str | None  # This and the next are the decoder's claims, or those of its parts.
    takes_llrs: bool
    soft: Callable[[Floats], Any] | None  # It takes a binary code's LLRs to a-posteriori ones.
    is_inherited: bool = False  # It was named for a parent, and not for this object itself.

    @property
    def exact(self) -> bool:
        return self.why_inexact is None

    @property
    def is_special(self) -> bool:
        """Whether it is built in for particular entries, so that no other can name it."""
        return self.decoder.built_in and EVERY not in self.decoder.serves

    def __str__(self) -> str:
        return with_parameters(self.decoder.name, self.parameters)

    @property
    def spec(self) -> str | dict[str, Any]:
        """The value of `decoder` that would choose it again."""
        name = self.decoder.name
        return {"name": name, **self.parameters} if self.parameters else name


class Choice(NamedTuple):
    """A decoder that the user chose for a part of a construction, in place of its default."""

    key: str  # This parameter of the construction holds the part.
    decoding: Decoding
    is_run: bool  # Whether the construction's own decoder works through this one.


class Core(ABC):
    """The internal interface of a code or lattice: how it was built, and how it is decoded."""

    kind: ClassVar[Kind]
    general_name: ClassVar[str]  # The entry that takes the arguments of the owner's constructor.
    has_general_decoders: ClassVar[bool] = True

    def __init__(self, owner: Any) -> None:
        self.owner = owner  # The public object.
        self.listing: Listing | None = None  # It is None if no registered entry built the owner.
        self.parameters: dict[str, Any] = {}  # These build the owner again.
        self.ingredients: tuple[Plugin, ...] = ()  # What built it, and built or decodes its parts.
        self.files: tuple[Path, ...] = ()  # The matrix files that it was built from.
        self.choices: tuple[Choice, ...] = ()  # These were made for its parts, at any depth.

    @property
    @abstractmethod
    def width(self) -> int:
        """The number of coordinates in a point."""

    @abstractmethod
    def sample_points(self, count: int, random: np.random.Generator) -> tuple[Floats, float]:
        """Return random points, and a noise level at which a good share would be misdecoded."""

    @abstractmethod
    def check_answers(self, found: Floats) -> None:
        """Raise an InputError if the decoder's output `found` breaks the conventions."""

    @cached_property
    def decoding(self) -> Decoding:
        """The decoder in use. Unless `with_decoder` has set one, it is the default."""
        return self.prepare(None)

    @property
    def has_decoder(self) -> bool:
        """Whether a decoder has been prepared. A part that gave only its matrix has none."""
        return "decoding" in vars(self)

    @property
    def decoders(self) -> dict[str, Decoder]:
        """All the decoders that serve the owner, by name, with the default first."""
        return registry.decoders_for(self.kind, self.listing)

    @property
    def has_chosen_decoder(self) -> bool:
        """Whether it has been given a decoder other than an exact or a built-in default."""
        if not self.has_decoder:
            return False
        decoder, default = self.decoding.decoder, next(iter(self.decoders))
        is_rough = not (decoder.exact or decoder.built_in)
        return decoder.name != default or bool(self.decoding.parameters) or is_rough

    @property
    def has_choices(self) -> bool:
        """Whether it or a part has such a decoder, which a quicker way must then not replace."""
        return self.has_chosen_decoder or bool(self.choices)

    def runs(self, choice: Decoding) -> bool:
        """Whether its decoder works through this decoder of a part, if its construction can."""
        if not self.has_decoder:
            return True
        return self.decoding.decoder.built_in and self.decoding.decoder.name == "fast"

    @property
    def plugins(self) -> list[Plugin]:
        """The plugins that built the owner or its parts, or that decode them."""
        used = dict.fromkeys([*self.ingredients, self.decoding.decoder])
        return [plugin for plugin in used if not plugin.built_in]

    @property
    def has_outside_code(self) -> bool:
        """Whether a plugin is involved, or a user's subclass, which need not be registered."""
        return bool(self.plugins) or self.is_subclassed

    @property
    def is_subclassed(self) -> bool:
        """Whether the owner is of a user's class, or has been given a `closest` of its own."""
        return not type(self.owner).__module__.startswith("simlab.") or "closest" in vars(
            self.owner
        )

    def built_in_method(self, name: str) -> Any:
        """Return the owner's method as simlab defines it, whatever a user's subclass does."""
        ours = next(c for c in type(self.owner).__mro__ if c.__module__.startswith("simlab."))
        return getattr(ours, name, None)

    def overrides(self, name: str) -> bool:
        """Whether the user has replaced this method, in a subclass or on the object itself."""
        built_in = self.built_in_method(name)
        in_class = built_in not in (None, getattr(type(self.owner), name, None))
        return in_class or (inspect.isfunction(built_in) and name in vars(self.owner))

    @property
    def is_undeclared(self) -> bool:
        """Whether it would be exact, but for a subclass's `closest` that makes no such claim."""
        return self.decoding.exact and not self.owner.exact

    @property
    def was_taken_as_exact(self) -> bool:
        """Whether release 0.2.0 called it exact, so that an experiment may still rely on that."""
        return self.is_undeclared or self.decoding.is_inherited

    def warn_if_overridden(self, name: str, reason: str) -> None:
        """Say that a subclass's own method is not called. `reason` tells what is done instead."""
        if self.overrides(name):
            message = f"{type(self.owner).__name__}.{name} has no effect here, since {reason}"
            warnings.warn(message, InputWarning, stacklevel=3)

    @property
    def cost_per_block(self) -> int:
        """A rough cost of decoding one block, in real values. Batch sizes follow from it."""
        return self.cost_with(self.decoding)

    def cost_with(self, decoding: Decoding | None) -> int:
        """Return the cost that a decoder declares. If it has none, it takes the default's."""
        decoder = decoding.decoder if decoding else next(iter(self.decoders.values()))
        taken = Parameters.of(decoder.cost, 1).picked_from(decoding.parameters if decoding else {})
        if cost := decoder.cost and decoder.cost(self.decoder_target(), **taken):
            return max(self.width, int(cost))
        return self.cost_with(None) if decoding else self.usual_cost

    @property
    def usual_cost(self) -> int:
        """The cost of a block when no decoder declares one."""
        return self.width

    def recipe(self) -> dict[str, Any]:
        """Return the keys of a scheme that builds the owner again."""
        name = self.listing.name if self.listing else self.general_name
        return {self.kind: name, **self.parameters, "decoder": self.decoding.spec}

    def twin(self) -> Self:
        """Return the core of a shallow copy of the owner."""
        twin: Self = core_of(copy.copy(self.owner))
        return twin

    def registered_as(self, listing: Listing, parameters: dict[str, Any]) -> Self:
        """Return a twin that bears the name of the entry which built it, and has its decoders."""
        twin = self.twin()
        twin.listing, twin.parameters, twin.owner.name = listing, parameters, listing.name
        twin.ingredients += (listing.entry,)
        vars(twin).pop("decoding", None)
        return twin

    def decoder_target(self) -> Any:
        """Return the object that a decoder is given."""
        return self.owner

    def prepare(self, spec: DecoderSpec) -> Decoding:
        """Find a decoder, check its parameters, and run its design."""
        try:
            name, given = split_name(spec)
            decoder = self._find_decoder(name)
            decoder.parameters.check(decoder.name, given)
        except InputError as error:
            raise InputError(str(error), key="decoder" if spec else error.key) from None
        return self.prepared(decoder, given, self.decoder_target())

    def _find_decoder(self, name: object) -> Decoder:
        """Return the decoder of that name, or the default for None."""
        known, owner = self.decoders, self.listing.name if self.listing else self.kind
        if not known:
            raise InputError(f"no decoder is registered for {owner}", key=self.kind)
        if name is None:
            return next(iter(known.values()))
        if registry.normal_name(name) not in known:
            raise InputError(unknown(f"{owner} decoder", name, known), key="decoder")
        return known[registry.normal_name(name)]

    def prepared(self, decoder: Decoder, given: dict[str, Any], target: Any) -> Decoding:
        """Run a decoder's design on `target`, and give each of its functions its parameters."""

        def bound(function: Any, passed: int) -> Any:
            taken = Parameters.of(function, passed).picked_from(given)
            return function and partial(function, target, **taken)

        if decoder.design:
            target = bound(decoder.design, 1)()
        return Decoding(
            decoder,
            decoder.parameters.without_defaults(given),
            target,
            bound(decoder.function, 2),
            bound(decoder.weighted, 3),
            None if decoder.exact else f'decoder "{decoder.name}" is not exact',
            decoder.takes_llrs,
            bound(decoder.soft, 2),
        )

    def decode(self, rows: Floats) -> Floats:
        """Run the decoder on a matrix that has been checked. A lattice's scale is not applied."""
        return self._answers(self.decoding.decode, rows)

    def as_input(self, received: Floats, sigma: Floats | float) -> Floats:
        """Return what the decoder should be given for points with Gaussian noise of this size."""
        return received

    def check_contract(self, sent: Floats, received: Floats, sigma: Floats) -> None:  # noqa: B027
        """Raise an InputError if the decoder breaks any rule that only its kind of code has."""

    def _answers(self, decode: Callable[[Floats], Any], rows: Floats) -> Floats:
        if not len(rows):
            return np.empty_like(rows)
        return self.checked_points(decode(read_only(rows)), rows)

    def checked_points(self, answer: Any, rows: Floats) -> Floats:
        """Return a decoder's answer as a new array with the shape and type of `rows`."""
        found = np.asarray(answer)
        if found.shape != rows.shape:
            what = f"shape {found.shape}" if found.ndim else f"a {type(answer).__name__}"
            name = self.decoding.decoder.name
            raise InputError(f'decoder "{name}" returned {what} for input {rows.shape}')
        found = np.ascontiguousarray(found, rows.dtype)
        return found if found.flags.writeable else found.copy()


class Decodable:
    """The public members that codes and lattices share."""

    _core_type: ClassVar[type[Core]]
    _core: Core

    name: str
    """The name that labels and messages use, such as "golay24"."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._core = self._core_type(self)

    def __copy__(self) -> Self:
        twin, core = object.__new__(type(self)), copy.copy(self._core)
        vars(twin).update(vars(self), _core=core)
        core.owner = twin
        return twin

    def __repr__(self) -> str:
        try:
            return f"<{self._core.kind} {self.name}, decoder {self._core.decoding}>"
        except InputError:
            return f"<{self._core.kind} {self.name}, with no decoder>"

    @property
    def decoder(self) -> str:
        """The name of the decoder in use.

        >>> import simlab
        >>> simlab.code("golay24").decoder
        'fast'
        """
        return self._core.decoding.decoder.name

    @property
    def exact(self) -> bool:
        """Whether the decoder in use always returns a closest point.

        Nothing is known of a subclass's own `closest`, so with one it is False. If that method is
        exact, say so with `exact = True` in the class.

        >>> import simlab
        >>> simlab.code("golay24", decoder="hard").exact
        False
        """
        decoding = self._core.decoding
        return decoding.exact and not (
            decoding.decoder.built_in and self._core.overrides("closest")
        )

    def with_decoder(self, name: DecoderSpec) -> Self:
        """Return the same code or lattice with another of its decoders.

        Parameters
        ----------
        name : str, dict or None
            One of the names that `simlab.decoders` lists; or a dict with that `name` and the
            decoder's parameters; or None for the default.

        Returns
        -------
        Code, Codebook or Lattice
            A new object. This one keeps its decoder.

        Raises
        ------
        InputError
            If the decoder or a parameter is unknown, or this object is past the decoder's limits.

        Examples
        --------
        >>> import simlab
        >>> simlab.lattice("e8").with_decoder("sphere")
        <lattice e8, decoder sphere>
        """
        twin = copy.copy(self)
        core_of(twin).decoding = self._core.prepare(name)
        return twin


_Core = TypeVar("_Core", bound=Core, covariant=True)


class _HasCore(Protocol[_Core]):
    @property
    def _core(self) -> _Core: ...


def core_of(subject: _HasCore[_Core]) -> _Core:
    """Return the internal interface of a code or lattice."""
    return subject._core  # noqa: SLF001


def kind_of(subject_type: type[Decodable]) -> Kind:
    """Return "code" or "lattice", for a class whose objects are one or the other."""
    return subject_type._core_type.kind  # noqa: SLF001
