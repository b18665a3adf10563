"""The decorators that register codes, lattices and decoders, and the rules for a taken name."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from types import FrameType
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from simlab.errors import InputError, InputWarning, choice
from simlab.plugins import registry
from simlab.plugins.records import EVERY, Component, Decoder, Entry, Kind, Plugin
from simlab.plugins.registry import normal_name

_Function = TypeVar("_Function", bound=Callable[..., Any])
_clash_handlers: list[Callable[[str], None]] = []
# For each plugin, this holds the frame of the cell or module that was running as it registered.
_executions: WeakKeyDictionary[Plugin, FrameType | None] = WeakKeyDictionary()


def register_code(
    name: str, *, aliases: Iterable[str] = (), linear: bool = True
) -> Callable[[_Function], _Function]:
    """Register a function that builds a code, so that programs and experiments can name it.

    The function's parameters become the code's, and the first line of its docstring is the summary
    that `simlab info` shows.

    Parameters
    ----------
    name : str
        The code's name, in any letter case. A name that holds `<n>` is a family, and the number
        that is typed in its place is the function's first argument.
    aliases : iterable of str, optional
        Other spellings of the name.
    linear : bool, optional
        True if the function returns a `Code`, or a `BinaryCode` whose encoder is linear. With False
        it returns any other `Codebook`, which the general decoders do not serve, so it needs a
        decoder of its own.

    Returns
    -------
    callable
        A decorator, which returns the function unchanged.

    Raises
    ------
    InputError
        If the name is taken.

    Examples
    --------
    >>> import simlab
    >>> @simlab.register_code("repeat<n>")
    ... def repeat(n):
    ...     return simlab.Code([n * [1]])
    >>> simlab.code("repeat5").min_distance
    5
    """
    return _entry_decorator("code", name, aliases, linear)


def register_lattice(name: str, *, aliases: Iterable[str] = ()) -> Callable[[_Function], _Function]:
    """Register a function that builds a `Lattice`, so that programs and experiments can name it.

    Parameters
    ----------
    name : str
        The lattice's name, in any letter case. A name that holds `<n>` is a family, and the number
        that is typed in its place is the function's first argument. The function's other
        parameters become the lattice's.
    aliases : iterable of str, optional
        Other spellings of the name.

    Returns
    -------
    callable
        A decorator, which returns the function unchanged.

    Raises
    ------
    InputError
        If the name is taken.

    Examples
    --------
    >>> import simlab
    >>> @simlab.register_lattice("rectangle")
    ... def rectangle(height=2):
    ...     return simlab.Lattice([[1, 0], [0, height]])
    >>> simlab.lattice("rectangle", height=4).volume
    4.0
    """
    return _entry_decorator("lattice", name, aliases, linear=True)


def register_decoder(
    name: str,
    *,
    code: str | Iterable[str] | None = None,
    lattice: str | Iterable[str] | None = None,
    exact: bool,
    design: Callable[..., Any] | None = None,
    cost: Callable[..., int | None] | None = None,
    weighted: Callable[..., Any] | None = None,
    input: str = "values",
    soft: Callable[..., Any] | None = None,
) -> Callable[[_Function], _Function]:
    """Register `function(target, rows, **parameters)` as a decoder of codes or of lattices.

    `target` is the code, or the lattice without its scale. `rows` is a finite, read-only, non-empty
    float32 or float64 array of shape (count, n). The function returns an array of the same shape,
    with one codeword (as ±1) or lattice point for each row. For a binary code it may instead return
    a `Decoded`, which can flag failures and count iterations. Several threads may call it at once.

    Any further parameters of the function, or of `design`, become the decoder's own. A user gives
    them as in `decoder={"name": "chase", "flips": 3}`.

    Parameters
    ----------
    name : str
        The decoder's name, in any letter case.
    code, lattice : str or iterable of str
        What it decodes: one registered name, several, or "*" for all. Give exactly one of the two.
    exact : bool
        Whether it always returns a closest point. Only then are its results called ML.
    design : callable, optional
        `design(target, **parameters)` runs once, and its value is passed to the function in place
        of `target`. Build tables there, or refuse a target with an InputError.
    cost : callable, optional
        `cost(target, **parameters)` returns the work of decoding one block, counted in real values
        that could be simulated meanwhile. A simulation's batches hold about 2^19 of these, so a
        slow decoder that declares its cost is saved and interrupted promptly. All decoders of a
        binary code see the same noise. For a lattice or another codebook, a cost changes it.
    weighted : callable, optional
        For a lattice, `weighted(target, rows, weights, **parameters)` does the function's work with
        a weight on each coordinate, as fading needs. Both arrays are float64 and of one shape, and
        the largest weight in each row is 1. Without it, the decoder refuses weights.
    input : {"values", "llr"}, optional
        What the rows of a binary code hold. With "values", a positive value favours bit 0, but the
        scale depends on the link. With "llr" they are true LLRs, log(p0/p1), on every link.
    soft : callable, optional
        For a binary code, `soft(target, llrs, **parameters)` returns each bit's a-posteriori LLR.
        `soft_decode` then calls it, and so does a construction that needs soft output from a part.

    Returns
    -------
    callable
        A decorator, which returns the function unchanged.

    Raises
    ------
    InputError
        If a code or lattice is unknown, or already has a decoder of this name.

    Examples
    --------
    >>> import numpy as np, simlab
    >>> @simlab.register_decoder("threshold", code="uncoded", exact=False)
    ... def threshold(code, rows, level=0.0):
    ...     return np.where(rows < level, -1.0, 1.0)
    >>> simlab.code("uncoded", decoder={"name": "threshold", "level": 0.5}).decode([0.3])
    array([1], dtype=uint8)
    """
    if (code is None) == (lattice is None):
        raise InputError(f'decoder "{name}" needs exactly one of code= and lattice=')
    if code is not None and weighted:
        raise InputError(f'decoder "{name}" needs no weighted=, since gains scale a code\'s input')
    takes_llrs = choice("input", input, ("values", "llr")) == "llr"
    if lattice is not None and (takes_llrs or soft):
        raise InputError(f'decoder "{name}" is for a lattice, whose points have no bits or LLRs')
    kind: Kind = "lattice" if code is None else "code"
    targets = code or lattice or ()
    names = [targets] if isinstance(targets, str) else targets
    listings = {n: None if n == EVERY else registry.find(kind, n) for n in names}
    served = {listing.name if listing else EVERY: listing for listing in listings.values()}

    def register(function: _Function) -> _Function:
        new = Decoder(
            kind=kind,
            name=normal_name(name),
            function=function,
            module=_registering_module(),
            serves=frozenset(served),
            exact=exact,
            design=design,
            cost=cost,
            weighted=weighted,
            takes_llrs=takes_llrs,
            soft=soft,
        )
        rivals: list[tuple[Plugin, str]] = []
        for owner, listing in sorted(served.items()):
            old = registry.decoders_for(kind, listing).get(new.name)
            # An entry's own author may give it a decoder in place of a general one.
            may_replace = listing and listing.entry.built_in == new.built_in
            if old and not (may_replace and EVERY in old.serves):
                rivals.append((old, f'{kind} "{owner}" already has a decoder "{new.name}"'))
        if EVERY in new.serves:  # A cell may have been edited to serve all, in place of a few.
            own = (d for d in registry.everything() if d.title == new.title and not d.built_in)
            rivals += [(old, "") for old in own if _is_run_again(old, new)]
        _add(new, rivals)
        return function

    return register


def register_component(kind: str, name: str) -> Callable[[_Function], _Function]:
    """Return a decorator that registers a function or class as a component of that kind."""

    def register(function: _Function) -> _Function:
        module = _registering_module()
        new = Component(kind=kind, name=normal_name(name), function=function, module=module)
        old = registry.components(kind).get(new.name)
        _add(new, [(old, f'a {kind} named "{new.name}" is already registered')] if old else [])
        return function

    return register


@contextmanager
def forgiving_clashes(on_clash: Callable[[str], None]) -> Iterator[None]:
    """Report each name that is taken and go on. After an error, undo what was registered."""
    count = len(registry.everything())
    _clash_handlers.append(on_clash)
    try:
        yield
    except BaseException:
        for plugin in registry.everything()[count:]:
            registry.remove(plugin)
        raise
    finally:
        _clash_handlers.pop()


def _entry_decorator(
    kind: Kind, name: str, aliases: Iterable[str], linear: bool
) -> Callable[[_Function], _Function]:
    def register(factory: _Function) -> _Function:
        new = Entry(
            kind=kind,
            name=normal_name(name),
            function=factory,
            module=_registering_module(),
            aliases=tuple(map(normal_name, aliases)),
            linear=linear,
        )
        rivals = [
            (found.entry, f'a {kind} named "{spelling}" is already registered')
            for spelling in new.spellings
            if (found := registry.match(kind, spelling))
        ]
        # A new family may also cover the name of a single built-in.
        later = (entry for entry in registry.entries(kind) if entry.gives_way)
        _add(new, rivals + [(old, "") for old in later if new.number_in(old.name) is not None])
        return factory

    return register


def _add(new: Plugin, rivals: Sequence[tuple[Plugin, str]]) -> None:
    """Register `new`, unless a rival for its name stands firm. Each comes with its complaint."""
    earlier = [*dict.fromkeys(old for old, _ in rivals if _is_run_again(old, new))]
    _executions[new] = None if new.built_in else _execution_of(new.module)
    rivals = [rival for rival in rivals if rival[0] not in earlier]
    firm = [complaint for old, complaint in rivals if new.built_in or not old.gives_way]
    if firm and not _clash_handlers:
        raise InputError(firm[0])
    if firm:
        _clash_handlers[-1](firm[0])
        return
    if earlier:
        registry.replace(earlier[0], new)
    else:
        registry.add(new)
    for old in earlier:
        registry.remove(old)
    if rivals:
        warnings.warn(
            f'the plugin {new.title} "{new.name}" is used in place of the built-in '
            f'"{rivals[0][0].name}"; rename the plugin to have both',
            InputWarning,
            stacklevel=3,
        )


def _is_run_again(old: Plugin, new: Plugin) -> bool:
    """Whether `new` takes the name of `old` because a notebook's cell or a module has run again.

    Within one run of a script or module, a name that is used twice is still a mistake.
    """
    is_namesake = (old.module, old.name) == (new.module, new.name) and not old.built_in
    return is_namesake and _executions.get(old) is not _execution_of(new.module)


def _execution_of(module: str) -> FrameType | None:
    """Return the frame in which the top level of that module, or a cell of it, is running."""
    frame = inspect.currentframe()
    while frame and (frame.f_code.co_name, frame.f_globals.get("__name__")) != ("<module>", module):
        frame = frame.f_back
    return frame


def _registering_module() -> str:
    """Return the name of the module that is applying one of these decorators."""
    frame = inspect.currentframe()
    while frame and frame.f_globals is globals():
        frame = frame.f_back
    return str(frame.f_globals.get("__name__", "__main__")) if frame else "__main__"
