"""Compares a decoder's decisions with what was sent: the wrong bits, and the verdict on ML."""

import numpy as np

from simlab.base.arrays import Floats, Integers, Mask
from simlab.codes import gf2
from simlab.codes.decoded import Decisions
from simlab.codes.encoders import Encoder
from simlab.kernels.codes.binary import Words, packed
from simlab.kernels.links import signalling


class BitErrors:
    """The messages and codewords that were sent are packed, with no spare bit set."""

    def __init__(self, encoder: Encoder) -> None:
        self._encoder, positions = encoder, encoder.message_positions
        self._is_systematic = positions is not None
        counted = np.zeros((1, encoder.length), np.uint8)
        counted[0, slice(None) if positions is None else positions] = 1
        self.counted: Words = packed(counted)[0]  # These places of a word are compared.

    def wrong_bits(self, messages: Words, words: Words, decided: Decisions) -> Integers:
        """Count the wrong message bits of each block."""
        if decided.message_bits is not None:
            return _weights(packed(decided.message_bits) ^ messages)
        if decided.signs is None:
            wrong = _weights((packed(decided.codewords(self._encoder)) ^ words) & self.counted)
        else:
            wrong = np.empty(len(words), np.int32)
            signs = np.ascontiguousarray(decided.signs)
            signalling.count_wrong_bits(words, signs, self.counted, wrong)
        if not self._is_systematic and len(rows := np.flatnonzero(wrong)):
            found = decided.of_rows(rows).messages(self._encoder)
            wrong[rows] = _weights(packed(found) ^ messages[rows])
        return wrong

    def nearer(self, words: Words, values: Floats, decided: Decisions, wrong: Integers) -> Mask:
        """Mark the blocks whose decided message has a codeword nearer to `values` than was sent.

        The decided word itself may be no codeword, and its being near would prove nothing.
        """
        nearer, encoder = wrong > 0, self._encoder
        if len(rows := np.flatnonzero(nearer)):
            rivals = encoder(decided.of_rows(rows).messages(encoder)).view(np.int8)
            changes = rivals - gf2.unpacked(words[rows], encoder.length).view(np.int8)
            nearer[rows] = (changes * values[rows]).sum(axis=1, dtype=np.float64) < 0
        return nearer


def _weights(words: Words) -> Integers:
    return np.asarray(np.bitwise_count(words).sum(axis=1, dtype=np.int32))
