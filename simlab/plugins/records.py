"""What the registry holds: entries, which build codes and lattices; decoders; and components."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from simlab.plugins.parameters import Parameters

Kind = Literal["code", "lattice"]
KINDS: tuple[Kind, ...] = ("code", "lattice")
EVERY = "*"  # A decoder that serves this name serves every linear code, or every lattice.
NUMBER = "<n>"

# These are the names that release 0.1.0 built in. A plugin cannot take one of them. Any other
# built-in name may have been a user's first, so a plugin that takes it wins.
_RESERVED = {
    "code": """golay24 golay23 reed-muller simplex hamming bch linear permutation uncoded repetition
        even-weight d2n direct-sum supercode punctured repeated""",
    "lattice": """e8 leech z<n> d<n> a<n> d<n>* a<n>* e6 e6* e7 e7* k12 bw16 niemeier custom
        construction-a construction-b direct-sum superlattice""",
    "code decoder": "fast exhaustive trellis hard sextet trio",
    "lattice decoder": "fast sphere construction-a cosets turyn",
    "channel": "awgn",
    "source": "gaussian laplace uniform",
}
# simlab itself passes so many arguments to the function of each kind of component.
_PASSED_ARGUMENTS = {"channel": 3, "source": 2, "coding": 1, "modulation": 0}


@dataclass(frozen=True, kw_only=True, eq=False)
class _Registered:
    """What every record holds."""

    kind: Any
    name: str
    function: Callable[..., Any]
    module: str  # The module that registered it.
    sent_digest: str | None = None  # On a cluster's worker, the digest that its sender took.

    @property
    def functions(self) -> list[Callable[..., Any]]:
        """All the code that was registered with it."""
        return [self.function]

    @property
    def built_in(self) -> bool:
        return self.module.startswith("simlab.")

    @property
    def gives_way(self) -> bool:
        """Whether it is a built-in that came after the first release, and so yields to a plugin."""
        return self.built_in and self.name not in _RESERVED.get(self.title, "").split()

    @property
    def title(self) -> str:
        """What sort of thing it is, in a message."""
        return str(self.kind)


@dataclass(frozen=True, kw_only=True, eq=False)
class Component(_Registered):
    """A registered channel, modulation, source or coding."""

    @cached_property
    def parameters(self) -> Parameters:
        # A built-in channel is a class, which is made from its parameters alone.
        is_channel_class = self.built_in and self.kind == "channel"
        return Parameters.of(self.function, 0 if is_channel_class else _PASSED_ARGUMENTS[self.kind])


@dataclass(frozen=True, kw_only=True, eq=False)
class Entry(_Registered):
    """A registered code or lattice, or a family of them such as z<n>."""

    kind: Kind
    aliases: tuple[str, ...] = ()
    linear: bool = True

    @property
    def spellings(self) -> tuple[str, ...]:
        return (self.name, *self.aliases)

    @property
    def numbered(self) -> bool:
        return NUMBER in self.name

    @cached_property
    def parameters(self) -> Parameters:
        """The factory's parameters, but for the number that a family takes from its name."""
        return Parameters.of(self.function, int(self.numbered))

    def number_in(self, typed: str) -> int | None:
        """Return the number of the member of this family that is spelled `typed`, if any is."""
        for spelling in self.spellings if self.numbered else ():
            found = re.fullmatch(re.escape(spelling).replace(NUMBER, "([0-9]{1,9})"), typed)
            if found and found.groups():
                return int(found[1])
        return None


@dataclass(frozen=True)
class Listing:
    """What a name refers to: an entry, and for a member of a family its number."""

    entry: Entry
    number: int | None = None

    @property
    def name(self) -> str:
        """The usual spelling, with the number filled in."""
        name = self.entry.name
        return name if self.number is None else name.replace(NUMBER, str(self.number))


@dataclass(frozen=True, kw_only=True, eq=False)
class Decoder(_Registered):
    """A registered decoder, and the names of the entries that it serves."""

    kind: Kind
    serves: frozenset[str]
    exact: bool
    design: Callable[..., Any] | None = None
    cost: Callable[..., int | None] | None = None
    weighted: Callable[..., Any] | None = None
    takes_llrs: bool = False
    soft: Callable[..., Any] | None = None

    @property
    def functions(self) -> list[Callable[..., Any]]:
        return list(filter(None, (self.function, self.design, self.cost, self.weighted, self.soft)))

    @property
    def title(self) -> str:
        return f"{self.kind} decoder"

    @cached_property
    def parameters(self) -> Parameters:
        """The keys that its design takes after the target, or its functions after the rows."""
        return (
            Parameters.of(self.design, 1)
            | Parameters.of(self.function, 2)
            | Parameters.of(self.soft, 2)
        )


Plugin = Entry | Decoder | Component
