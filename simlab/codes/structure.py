"""What a construction knows about its code beyond the encoder, and hands to `built_code`."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol, Self

from simlab.base.arrays import Closest, Floats, Integers
from simlab.codes.convolutional.spectrum import Spectrum
from simlab.codes.correctors import Corrector
from simlab.codes.decoded import Decide, Decisions
from simlab.codes.graphs import TannerGraph
from simlab.codes.polar.blocks import Block


class Iteration(NamedTuple):
    """The settings of an iterative decoder."""

    iterations: int
    is_exact: bool  # Each part sums over all its words, and does not take just the likeliest.
    factor: float | None  # Extrinsic values are scaled by this. None leaves it to the code.


class Iterating(Protocol):
    """A code's own iterative decoder."""

    def __call__(self, llrs: Floats, settings: Iteration) -> Decisions: ...

    def check(self) -> None:
        """Raise an InputError if it cannot run at all."""

    def doubt(self, settings: Iteration) -> str | None:
        """Return any reason why simulating with it would disappoint."""


@dataclass(frozen=True)
class OwnDecoder:
    """A decoder whose claims depend on the code, as they do if it works through those of parts."""

    decide: Decide
    why_inexact: str | None = None
    takes_llrs: bool = False
    soft: Closest | None = None  # Its own soft output, if it has any.

    @classmethod
    def of(cls, closest: Closest) -> Self:
        """Describe an exact decoder that returns words as ±1."""
        return cls(partial(_as_decisions, closest))


def _as_decisions(closest: Closest, rows: Floats) -> Decisions:
    return Decisions(closest(rows))


@dataclass(frozen=True, kw_only=True, eq=False)
class Structure:
    """Every field may be left out. The general decoders then work from the code's matrices."""

    decoder: OwnDecoder | None = None  # `fast` uses this.
    serial: OwnDecoder | None = None  # These two are the decoders `serial` and `iterative`.
    iterate: Iterating | None = None
    max_log: Closest | None = None  # A quicker way to the max-log LLRs than the trellis.
    corrector: Corrector | None = None  # An algebraic decoder.
    symbol_bits: int = 1  # An interleaver keeps so many neighbouring bits together.
    graph: TannerGraph | None = None  # This has the user's parity checks, or others as sparse.
    # This order of the positions gives a smaller trellis than the natural order.
    trellis_order: Integers | None = None
    spectrum: Spectrum | None = None  # This finds the light words without listing them all.
    polar: tuple[Block, ...] = ()  # These are its blocks, if it is a polar code.
    # If this is false, its encoder is not that of those blocks, but only has the same words.
    reads_messages: bool = True
    facts: tuple[tuple[str, str], ...] = ()  # `simlab info` shows these names and values.
    parts_cost: int | None = None  # If its decoder calls other decoders, this is their cost.
    register_states: int | None = None  # For a convolutional code, the states of all its steps.
