"""An outer code whose words are interleaved, and then encoded by an inner code (Forney, 1966)."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from simlab.base.arrays import Bits, Floats
from simlab.codes.code import Code, built_code
from simlab.codes.cores import BinaryCore
from simlab.codes.decoded import Decisions, decided_in_chunks
from simlab.codes.encoders import BitMap, FunctionEncoder
from simlab.codes.limits import MAX_LENGTH, check_length
from simlab.codes.parts import decoded_part
from simlab.codes.structure import OwnDecoder, Structure
from simlab.errors import InputError, whole_number
from simlab.plugins.registering import register_code

NAME = "concatenated"
_HARD_LLR = math.log(99)  # An outer decoder that takes LLRs is told that 1% of its bits are wrong.


@register_code(NAME)
def concatenated(outer: object, inner: object, depth: int = 1) -> Code:
    """Words of an outer code, interleaved symbol by symbol, as the messages of an inner code."""
    depth = whole_number("depth", depth, 1, MAX_LENGTH)
    chain = _Chain(decoded_part("outer", outer), decoded_part("inner", inner), depth)
    bits, taken = depth * chain.outer.width, chain.inner.encoder.dimension
    if bits % taken:
        least = taken // math.gcd(taken, chain.outer.width)
        raise InputError(
            f"at a depth of {depth} the outer code gives {bits:,} bits, which do not fill whole "
            f"messages of the inner code, of {taken:,} bits; choose an inner dimension that "
            f"divides {bits:,}, or a depth that is a multiple of {least:,}",
            key="inner",
        )
    check_length(length := bits // taken * chain.inner.width)
    dimension = depth * chain.outer.encoder.dimension
    decide = partial(decided_in_chunks, chain.decide, values_per_row=length)
    why = "its inner code hands only hard decisions to the outer one"
    structure = Structure(
        serial=OwnDecoder(decide, why, chain.inner.decoding.takes_llrs),
        facts=(("words", f"{depth:,} outer and {bits // taken:,} inner"),),
    )
    return built_code(FunctionEncoder(length, dimension, chain.encode, chain.unencode), structure)


@dataclass(frozen=True, eq=False)
class _Chain:
    outer: BinaryCore
    inner: BinaryCore
    depth: int

    def encode(self, messages: Bits) -> Bits:
        outer, inner = self.outer.encoder, self.inner.encoder
        words = _in_pieces(outer, messages, outer.dimension)
        return _in_pieces(inner, self._interleaved(words), inner.dimension)

    def unencode(self, words: Bits) -> Bits:
        outer, inner = self.outer.encoder, self.inner.encoder
        between = self._interleaved(_in_pieces(inner.messages_of, words, inner.length), undo=True)
        return _in_pieces(outer.messages_of, between, outer.length)

    def decide(self, rows: Floats) -> Decisions:
        """A block has failed if an outer word has. If those do not say, the inner words count."""
        count, first = len(rows), self.inner.decide(rows.reshape(-1, self.inner.width))
        bits = self._interleaved(first.messages(self.inner.encoder).reshape(count, -1), undo=True)
        values = np.subtract(1, 2 * bits, dtype=np.float32).reshape(-1, self.outer.width)
        second = self.outer.decide(values * _HARD_LLR if self.outer.decoding.takes_llrs else values)

        def most(*said: Any) -> Any:
            known = next((each for each in said if each is not None), None)
            return None if known is None else known.reshape(count, -1).max(axis=1)

        return Decisions(
            message_bits=second.messages(self.outer.encoder).reshape(count, -1),
            failed=most(second.failed, first.failed),
            iterations=most(first.iterations, second.iterations),
        )

    def _interleaved(self, bits: Bits, *, undo: bool = False) -> Bits:
        """Send the first symbol of each outer word, then the second of each, and so on."""
        size = self.outer.structure.symbol_bits
        shape = (self.depth, self.outer.width // size)[:: -1 if undo else 1]
        return bits.reshape(len(bits), *shape, size).swapaxes(1, 2).reshape(bits.shape)


def _in_pieces(function: BitMap, rows: Bits, width: int) -> Bits:
    mapped = function(rows.reshape(-1, width))
    return mapped.reshape(len(rows), rows.shape[1] // width * mapped.shape[1])
