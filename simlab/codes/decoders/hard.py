"""Complete hard-decision decoding, which uses only the signs of what was received.

A value of exactly 0 has no sign. It is an erasure, and agrees with either bit.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Closest, Floats, Integers, read_only
from simlab.codes import gf2
from simlab.codes.binary_code import BinaryCode
from simlab.codes.code import Code, as_code
from simlab.codes.correctors import Correct, erased_rows
from simlab.codes.decoders import general
from simlab.codes.decoders.elementary import sign
from simlab.errors import InputError
from simlab.kernels.codes import binary
from simlab.kernels.links import signalling
from simlab.plugins.decodable import core_of
from simlab.plugins.records import EVERY
from simlab.plugins.registering import register_decoder

_MAX_REDUNDANCY = 24  # A table of 2^24 syndromes takes 64 MiB.


def of_signs(code: Code, heaviest: int) -> Correct:
    """Build a decoder that finds a codeword nearest to the signs, if it is within `heaviest`."""
    if code.length - code.dimension <= _MAX_REDUNDANCY:
        return _by_syndrome(code, heaviest)
    try:
        closest = _exact_decoder(code)
    except InputError as error:
        message = f"hard decoding needs n − k ≤ {_MAX_REDUNDANCY} or an exact decoder, but {error}"
        raise InputError(message, key="decoder") from None
    return lambda received: (closest(sign(received)), np.ones(len(received), bool))


def _exact_decoder(code: Code) -> Closest:
    """Return the code's own `fast` decoder, if that is exact on signs, or else a general one."""
    core = core_of(code.with_decoder("fast"))
    is_usable = core.decoding.exact and not core.decoding.takes_llrs
    return core.decode if is_usable else general.cheapest(code)


class _Complete:
    """Finds a codeword that contradicts the fewest signs."""

    def __init__(self, code: BinaryCode) -> None:
        self._code = as_code(code)
        self._correct = of_signs(self._code, code.length)

    def __call__(self, received: Floats) -> Floats:
        words = self._correct(received)[0]
        if len(rows := erased_rows(received)):
            # Coset leaders take no account of erasures, but soft decoding of ±1 and 0 does.
            words[rows] = self._closest(read_only(np.sign(received[rows])))
        return words

    @cached_property
    def _closest(self) -> Closest:
        return _exact_decoder(self._code)


def leader_weights(code: Code) -> Integers:
    """Count the coset leaders of each weight, which are the error patterns that are corrected.

    The result is indexed by weight. If there are too many syndromes, it raises an InputError.
    """
    if code.length - code.dimension > _MAX_REDUNDANCY:
        raise InputError(f"coset leaders can be counted only if n − k ≤ {_MAX_REDUNDANCY}")
    columns, flips = _table(code, code.length)
    counts, syndromes = [], np.arange(len(flips), dtype=np.int32)
    while len(syndromes):
        counts.append(np.count_nonzero(syndromes == 0))
        syndromes = syndromes[syndromes != 0]
        syndromes ^= columns[flips[syndromes]]
    return np.array(counts)


def _table(code: Code, heaviest: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Return the syndrome of each position, and one position of each syndrome's coset leader."""
    columns = gf2.as_numbers(code.parity_check.T).astype(np.int32)
    flips = np.full(1 << len(code.parity_check), -1, np.int32)
    binary.find_leaders(columns, heaviest, flips)
    return columns, flips


def _by_syndrome(code: Code, heaviest: int) -> Correct:
    columns, flips = _table(code, heaviest)
    checker = signalling.tables(gf2.digits(columns, _MAX_REDUNDANCY))

    def correct(received: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        words, found = np.empty_like(received), np.empty(len(received), bool)
        signalling.correct_signs(received, checker, columns, flips, words, found)
        return words, found

    return correct


@register_decoder("hard", code=EVERY, exact=False, design=_Complete)
def hard(correct: Closest, received: Floats) -> Floats:
    """Take signs, and find a codeword that contradicts the fewest. A 0 is an erasure."""
    return correct(received)


def is_hard(code: BinaryCode) -> bool:
    """Return whether the code uses the built-in `hard` decoder, and none of the user's own."""
    core = core_of(code)
    return core.decoding.decoder.function is hard and not core.overrides("closest")
