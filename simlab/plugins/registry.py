"""The plugin registry. Built-in codes, lattices and decoders enter it as outsiders' do."""

import inspect
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from simlab.base.arrays import Floats
from simlab.errors import InputError, unknown

Kind = Literal["code", "lattice"]
KINDS: tuple[Kind, ...] = ("code", "lattice")
EVERY = "*"
_NUMBER = "<n>"
_Function = TypeVar("_Function", bound=Callable[..., Any])


@dataclass(frozen=True, kw_only=True, eq=False)
class _Registered:
    module: str  # The module that registered it.
    sent_digest: str | None = None  # On a cluster's worker, the digest that its sender took.

    @property
    def functions(self) -> list[Callable[..., Any]]:
        raise NotImplementedError

    @property
    def built_in(self) -> bool:
        return self.module.startswith("simlab.")


@dataclass(frozen=True, eq=False)
class Model(_Registered):
    """A registered channel or source."""

    kind: Literal["channel", "source"]
    name: str
    function: Callable[..., Any]

    @property
    def functions(self) -> list[Callable[..., Any]]:
        return [self.function]


@dataclass(frozen=True, eq=False)
class Entry(_Registered):
    """A registered code or lattice, or a family of them such as z<n>."""

    kind: Kind
    name: str
    aliases: tuple[str, ...]
    factory: Callable[..., Any]
    linear: bool = True

    @property
    def functions(self) -> list[Callable[..., Any]]:
        return [self.factory]

    @property
    def spellings(self) -> tuple[str, ...]:
        return (self.name, *self.aliases)

    @property
    def numbered(self) -> bool:
        return _NUMBER in self.name

    @property
    def parameters(self) -> list[inspect.Parameter]:
        """The factory's named parameters, but for the number that a family takes from its name."""
        every = inspect.signature(self.factory).parameters.values()
        named = [p for p in every if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
        return named[int(self.numbered) :]


@dataclass(frozen=True)
class Listing:
    """What a name refers to: an entry, and for a member of a family its number."""

    entry: Entry
    number: int | None = None

    @property
    def name(self) -> str:
        """The usual spelling."""
        name = self.entry.name
        return name if self.number is None else name.replace(_NUMBER, str(self.number))


@dataclass(frozen=True, eq=False)
class Decoder(_Registered):
    """A registered decoder, and the entries that it serves."""

    name: str
    kind: Kind
    serves: frozenset[str]
    exact: bool
    function: Callable[[Any, Floats], Any]
    design: Callable[[Any], Any] | None

    @property
    def functions(self) -> list[Callable[..., Any]]:
        return [self.function, self.design] if self.design else [self.function]


Plugin = Entry | Decoder | Model

_entries: list[Entry] = []
_decoders: list[Decoder] = []
_models: list[Model] = []
_clash_handlers: list[Callable[[str], None]] = []


def register_code(
    name: str, *, aliases: Iterable[str] = (), linear: bool = True
) -> Callable[[_Function], _Function]:
    """Decorate a function that returns a `Code`. Its parameters become the code's.

    A name that holds `<n>` is a family: the number typed there is the first argument. With
    `linear=False` the function returns a `Codebook`, which the decoders for "*" do not serve.
    """
    return _register("code", name, aliases, linear)


def register_lattice(name: str, *, aliases: Iterable[str] = ()) -> Callable[[_Function], _Function]:
    """Decorate a function that returns a `Lattice`, in the manner of `register_code`."""
    return _register("lattice", name, aliases, linear=True)


def register_decoder(
    name: str,
    *,
    code: str | Iterable[str] | None = None,
    lattice: str | Iterable[str] | None = None,
    exact: bool,
    design: Callable[[Any], Any] | None = None,
) -> Callable[[_Function], _Function]:
    """Decorate `function(target, rows)`, which returns a codeword (as ±1) or point for each row.

    `code` or `lattice` names what it decodes: one name, several, or "*" for all. `rows` is a
    finite, read-only, non-empty float32 or float64 matrix. `target` is the code or the unscaled
    lattice; or, if `design` is given, what `design(target)` returned, once, beforehand.
    """
    if (code is None) == (lattice is None):
        raise InputError(f'decoder "{name}" needs exactly one of code= and lattice=')
    kind: Kind = "lattice" if code is None else "code"
    targets = code or lattice or ()
    names = [targets] if isinstance(targets, str) else targets
    serves = frozenset(EVERY if each == EVERY else find(kind, each).name for each in names)

    def register(function: _Function) -> _Function:
        new = Decoder(_normal(name), kind, serves, exact, function, design, module=_caller())
        for served in sorted(serves):
            listing = None if served == EVERY else find(kind, served)
            old = decoders_for(kind, listing).get(new.name)
            # An entry's own author may give it a decoder in place of a general one.
            may_replace = listing and listing.entry.built_in == new.built_in
            if old and not (may_replace and EVERY in old.serves):
                _clash(f'{kind} "{served}" already has a decoder "{new.name}"')
                return function
        _decoders.append(new)
        return function

    return register


def register_channel(name: str) -> Callable[[_Function], _Function]:
    """Decorate `function(points, sigma, random, **parameters)`, which returns what is received."""
    return _register_model("channel", name)


def register_source(name: str) -> Callable[[_Function], _Function]:
    """Decorate `function(shape, random, **parameters)`, which returns blocks of values as rows."""
    return _register_model("source", name)


@contextmanager
def loading(on_clash: Callable[[str], None]) -> Iterator[None]:
    """Report each name that is taken and go on; after an error, undo what was registered."""
    sizes = len(_entries), len(_decoders), len(_models)
    _clash_handlers.append(on_clash)
    try:
        yield
    except BaseException:
        del _entries[sizes[0] :], _decoders[sizes[1] :], _models[sizes[2] :]
        raise
    finally:
        _clash_handlers.pop()


def takes_any_key(function: Callable[..., Any]) -> bool:
    """Whether the function, or the one that it wraps, has a `**parameters`."""
    return any(p.kind == p.VAR_KEYWORD for p in inspect.signature(function).parameters.values())


def models(kind: str) -> dict[str, Model]:
    return {model.name: model for model in _models if model.kind == kind}


def everything() -> list[Entry | Decoder | Model]:
    return [*_entries, *_decoders, *_models]


def has_namesake(plugin: Plugin) -> bool:
    return any(_identity(item) == _identity(plugin) for item in everything())


def replace(new: Plugin) -> None:
    """Register it, in place of any namesake."""
    items: list[Any] = (
        _entries if isinstance(new, Entry) else _models if isinstance(new, Model) else _decoders
    )
    items[:] = [*(item for item in items if _identity(item) != _identity(new)), new]


def _identity(plugin: Plugin) -> object:
    return plugin.kind, plugin.name, getattr(plugin, "serves", None)


def remove(old: Plugin) -> None:
    """Unregister it, if it is still registered."""
    tables: list[list[Any]] = [_entries, _decoders, _models]
    for items in tables:
        items[:] = [item for item in items if item is not old]


def entries(kind: Kind) -> list[Entry]:
    return [entry for entry in _entries if entry.kind == kind]


def match(kind: Kind, name: object) -> Listing | None:
    typed = _normal(name)
    for entry in entries(kind):
        if typed in entry.spellings:
            return Listing(entry)
    for entry in entries(kind):
        for spelling in entry.spellings:
            pattern = re.escape(spelling).replace(_NUMBER, "([0-9]{1,9})")
            if found := re.fullmatch(pattern, typed):
                return Listing(entry, int(found[1]))
    return None


def find(kind: Kind, name: object) -> Listing:
    """Like `match`, but an unknown name is an error."""
    if found := match(kind, name):
        return found
    other: Kind = "lattice" if kind == "code" else "code"
    if match(other, name):
        raise InputError(f'"{name}" is a {other}, not a {kind}', key=kind)
    raise InputError(unknown(kind, name, (entry.name for entry in entries(kind))), key=kind)


def decoders_for(kind: Kind, listing: Listing | None) -> dict[str, Decoder]:
    """By name, with the default first: the entry's, then the member's, then the general ones.

    The general ones have a fixed order, since that of imports can vary. For a built-in entry,
    plugins come last, so that installing one changes no default.
    """
    own = [listing.entry.name, listing.name] if listing else []
    of_kind = [decoder for decoder in _decoders if decoder.kind == kind]
    serving = [decoder for name in own for decoder in of_kind if name in decoder.serves]
    if not listing or listing.entry.linear:
        general = (decoder for decoder in of_kind if EVERY in decoder.serves)
        serving += sorted(
            general, key=lambda d: (not d.built_in, d.name != "fast", not d.exact, d.name)
        )
    if listing and listing.entry.built_in:
        serving.sort(key=lambda decoder: not decoder.built_in)
    found: dict[str, Decoder] = {}
    for decoder in serving:
        found.setdefault(decoder.name, decoder)
    return found


def find_decoder(kind: Kind, listing: Listing | None, name: object) -> Decoder:
    """The decoder of that name, or the default for None."""
    known, owner = decoders_for(kind, listing), listing.name if listing else kind
    if not known:
        raise InputError(f"no decoder is registered for {owner}", key=kind)
    if name is None:
        return next(iter(known.values()))
    if _normal(name) not in known:
        raise InputError(unknown(f"{owner} decoder", name, known), key="decoder")
    return known[_normal(name)]


def _register(
    kind: Kind, name: str, aliases: Iterable[str], linear: bool
) -> Callable[[_Function], _Function]:
    def register(factory: _Function) -> _Function:
        entry = Entry(
            kind, _normal(name), tuple(map(_normal, aliases)), factory, linear, module=_caller()
        )
        for spelling in entry.spellings:
            if match(kind, spelling):
                _clash(f'a {kind} named "{spelling}" is already registered')
                return factory
        _entries.append(entry)
        return factory

    return register


def _register_model(
    kind: Literal["channel", "source"], name: str
) -> Callable[[_Function], _Function]:
    def register(function: _Function) -> _Function:
        if _normal(name) in models(kind):
            _clash(f'a {kind} named "{_normal(name)}" is already registered')
        else:
            _models.append(Model(kind, _normal(name), function, module=_caller()))
        return function

    return register


def _caller() -> str:
    """Return the name of the module that applies a decorator of this one."""
    return str(sys._getframe(2).f_globals.get("__name__", "__main__"))


def _clash(message: str) -> None:
    if not _clash_handlers:
        raise InputError(message)
    _clash_handlers[-1](message)


def _normal(name: object) -> str:
    return str(name).strip().lower()
