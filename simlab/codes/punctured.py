"""A code of which some bits are not sent (Conway and Sloane, 1986, §2.8)."""

import re
from functools import partial
from typing import NamedTuple

import numpy as np

from simlab.base.arrays import Bits, Floats, Integers
from simlab.codes import gf2, golay
from simlab.codes.code import Code, bit_matrix, built_code
from simlab.codes.cores import BinaryCore
from simlab.codes.decoded import Decisions, decided_in_chunks
from simlab.codes.encoders import Encoder, FunctionEncoder
from simlab.codes.parts import decoded_part, through
from simlab.codes.soft_values import CERTAIN_LLR
from simlab.codes.structure import OwnDecoder, Structure
from simlab.errors import InputError, blamed_on, doubting, whole_number
from simlab.formats.matrices import Matrix
from simlab.plugins.registering import register_code


@register_code("punctured")
def punctured(
    parent: object, positions: list[int] | int | None = None, pattern: Matrix | None = None
) -> Code:
    """§2.8: a code without some positions (counted from 0), or those where a pattern has a 0."""
    if (positions is None) == (pattern is None):
        raise InputError("punctured needs either positions or pattern", key="code")
    whole = decoded_part("parent", parent)
    gone = _places(positions, whole.width) if pattern is None else _left_out(pattern, whole.width)
    short = _Punctured(whole, kept := np.delete(np.arange(whole.width), gone))
    encoder = FunctionEncoder(len(kept), whole.encoder.dimension, short.encode, short.unencode)
    with doubting(_repeated_positions(gone, whole.width)):
        key = "positions" if pattern is None else "pattern"
        encoder.check_one_to_one("without these positions,", key)
    if arrangement := _golay_arrangement(whole, encoder):
        return built_code(encoder, Structure(decoder=OwnDecoder.of(arrangement.closest)))
    decide = partial(decided_in_chunks, short.decide, values_per_row=whole.width)
    structure = Structure(
        decoder=through([whole], decide, short.posterior),
        graph=whole.graph.at_places(kept) if whole.has_sparse_checks else None,
        parts_cost=whole.cost_per_block,
    )
    return built_code(encoder, structure)


class _Punctured(NamedTuple):
    whole: BinaryCore
    kept: Integers

    def encode(self, messages: Bits) -> Bits:
        return self.whole.encoder(messages).take(self.kept, axis=1)

    def unencode(self, words: Bits) -> Bits:
        sure = self._padded(CERTAIN_LLR * gf2.signs(words))
        return self.whole.decide(sure).messages(self.whole.encoder)

    def decide(self, rows: Floats) -> Decisions:
        whole = self.whole
        found = whole.decide(self._padded(rows))
        return found.at_places(self.kept, whole.encoder, are_codewords=whole.decoding.exact)

    def posterior(self, rows: Floats) -> Floats:
        return self.whole.posterior(self._padded(rows)).take(self.kept, axis=1)

    def _padded(self, rows: Floats) -> Floats:
        values = np.zeros((len(rows), self.whole.width), rows.dtype)
        values[:, self.kept] = rows
        return values


def _places(positions: object, length: int) -> list[int]:
    is_list = isinstance(positions, list | tuple | range | np.ndarray)
    listed: list[object] = list(positions) if is_list else [positions]  # type: ignore[call-overload]
    if any(isinstance(p, str) and re.fullmatch("[01 ]{2,}", p) for p in listed):
        message = "positions is a list of the places to delete, counted from 0, and not a pattern"
        message += ", which has the key pattern"
        raise InputError(message, key="positions")
    return [whole_number("positions", p, -length, length - 1) for p in listed]


def _left_out(pattern: Matrix, length: int) -> list[int]:
    """Return the places at which a repeating pattern has a 0."""
    with blamed_on("pattern"):
        bits = bit_matrix(
            "pattern",
            [pattern] if isinstance(pattern, str) and set(pattern) <= {*"01 "} else pattern,
        )
        if min(bits.shape) > 1:
            raise InputError("pattern is one row; convolutional has a key puncture for several")
        if bits.size > length or not bits.any():
            raise InputError(f"pattern has at most {length:,} bits, of which a 1 keeps a place")
    return np.flatnonzero(np.resize(bits, length) == 0).tolist()


def _golay_arrangement(parent: BinaryCore, encoder: Encoder) -> golay.Arrangement | None:
    """Recognise a Golay code, unless the parent has a decoder that must not be replaced."""
    is_usual = parent.decoding.exact and not (parent.has_choices or parent.has_outside_code)
    return golay.arrangement_of(encoder.generator) if is_usual and encoder.length <= 24 else None


def _repeated_positions(positions: list[int], length: int) -> str | None:
    """Question a list that names a place twice, as any puncturing pattern of three bits does."""
    if len({position % length for position in positions}) == len(positions):
        return None
    if not {*positions} <= {0, 1}:
        return "positions names a place more than once, and that place is deleted only once"
    return (
        "positions looks like a puncturing pattern, but is read as a list of places to delete; "
        f"if 1 keeps a bit and the pattern repeats, write pattern: {positions!s:.60}"
    )
