"""One polar transform with what surrounds it, as the encoder builds it and the decoders see it.

The word is x = u·F⊗…⊗F with F = [[1, 0], [1, 1]], and no bit reversal, as in 5G. Its first half is
the sum of the transforms of the two halves of u, and its second half is the second of those.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from simlab.base.arrays import Bits, Integers
from simlab.codes import polynomials
from simlab.codes.circuits import Circuit, CircuitMap, delays_of
from simlab.kernels.codes.polar_program import FREE, FROZEN, PARITY, PRECODED

PARITY_PERIOD = 5  # One of 5G's parity-check bits sums the earlier free bits at multiples of this.
_NONE = np.empty(0, np.intp)


@dataclass(frozen=True, kw_only=True, eq=False)
class Block:
    """A message and its CRC go to `places` of u, or of the word itself if it is systematic."""

    length: int
    places: Integers  # There is one for each bit of the message and then of the CRC.
    crc: int = 1  # This is its generator. The polynomial 1 adds no bits.
    is_systematic: bool = False
    precoder: int = 1  # The bits are convolved with this polynomial before the transform.
    parity_places: Integers = field(default_factory=_NONE.copy)
    padding: Integers = field(default_factory=_NONE.copy)  # These message bits are always 0.
    # With rate matching, these bits of the word are sent, and these others are known to be 0.
    sent: Integers | None = None
    shortened: Integers = field(default_factory=_NONE.copy)

    @property
    def crc_bits(self) -> int:
        return self.crc.bit_length() - 1

    @property
    def dimension(self) -> int:
        return len(self.places) - self.crc_bits - len(self.padding)

    @property
    def width(self) -> int:
        """The number of bits that are sent."""
        return self.length if self.sent is None else len(self.sent)

    @cached_property
    def kinds(self) -> Bits:
        """What each bit of u is to a decoder."""
        kinds = np.full(self.length, FROZEN, np.uint8)
        kinds[np.delete(self.places, self.padding)] = FREE
        if self.precoder > 1:  # Before the first free bit, the precoder's register holds zeros.
            kinds[(kinds == FROZEN) & (np.arange(self.length) > self.places.min())] = PRECODED
        kinds[self.parity_places] = PARITY
        return kinds

    @property
    def taps(self) -> int:
        """The earlier entries of the decoder's register that are summed. Bit 0 is the latest."""
        delays = [PARITY_PERIOD] if len(self.parity_places) else delays_of(self.precoder)[1:]
        return sum(1 << delay - 1 for delay in delays)

    def encoded(self, circuit: Circuit, message: Integers) -> Integers:
        """Return the wires that are sent, for those of a message."""
        padded = circuit.zeros(len(self.places) - self.crc_bits)
        padded[self._message_bits] = message
        bits = circuit.zeros(self.length)
        bits[self.places] = np.append(padded, self._crc_of(circuit, padded))
        if self.is_systematic:
            word = _completed(circuit, bits, self.kinds == FREE)
        else:
            if len(self.parity_places):
                sums = circuit.deconvolved(bits, [0, PARITY_PERIOD])
                bits[self.parity_places] = sums[self.parity_places]
            word = transformed(circuit, circuit.convolved(bits, delays_of(self.precoder)))
        return word if self.sent is None else word[self.sent]

    @cached_property
    def reader(self) -> CircuitMap:
        """The map from a word of the transform to 64 bits, which are 0 if its CRC holds, and then
        its message.
        """
        circuit = Circuit(self.length)
        bits: Integers = circuit.inputs
        if not self.is_systematic:  # The transform is its own inverse.
            bits = circuit.deconvolved(transformed(circuit, bits), delays_of(self.precoder))
        padded, crc = np.split(bits[self.places], [len(self.places) - self.crc_bits])
        syndrome = circuit.xor(crc, self._crc_of(circuit, padded))
        spare = circuit.zeros(64 - self.crc_bits)
        return circuit.map_to(np.concatenate([syndrome, spare, padded[self._message_bits]]))

    @property
    def _message_bits(self) -> Integers:
        return np.delete(np.arange(len(self.places) - self.crc_bits), self.padding)

    def _crc_of(self, circuit: Circuit, wires: Integers) -> Integers:
        if not self.crc_bits:
            return _NONE
        return circuit.times(wires, polynomials.remainders(self.crc, len(wires)))


def transformed(circuit: Circuit, wires: Integers) -> Integers:
    """Return the polar transform of a row of wires."""
    wires = wires.copy()
    for level in range(len(wires).bit_length() - 1):
        halves = wires.reshape(-1, 2, 1 << level)
        halves[:, 0] = circuit.xor(halves[:, 0], halves[:, 1])
    return wires


def _completed(circuit: Circuit, word: Integers, is_free: np.ndarray) -> Integers:
    """Return the codeword that has these wires at its free positions, whichever those are."""
    if is_free.all() or not is_free.any():
        return np.where(is_free, word, circuit.zero)
    (first, second), (free_first, free_second) = np.split(word, 2), np.split(is_free, 2)
    right = _completed(circuit, second, free_second)
    known = circuit.xor(first, np.where(free_first, right, circuit.zero))
    left = _completed(circuit, known, free_first)
    unknown = circuit.xor(np.where(free_first, circuit.zero, left), right)
    return np.append(np.where(free_first, first, unknown), right)
