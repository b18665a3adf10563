"""Encoders that send a message and then its remainder, on division by a generator polynomial."""

from collections.abc import Callable

import numpy as np

from simlab.base.arrays import Bits, read_only
from simlab.codes import gf2
from simlab.codes.encoders import Encoder, SystematicEncoder
from simlab.codes.limits import check_dense
from simlab.errors import InputError

_WHOLE_ENTRIES = 1 << 22  # Up to this size, one matrix takes the whole message to its remainder.
_MOST_CHECKS = 5792  # A square matrix of this side has 2^25 entries.


def dividing_encoder(
    dimension: int, checks: int, remainders: Callable[[int], Bits], unit: int = 1
) -> Encoder:
    """`remainders` gives the matrix for a message of so many bits, in symbols of `unit` bits."""
    piece = max(checks, _WHOLE_ENTRIES // checks // unit * unit)
    if min(piece, dimension) * checks > _MOST_CHECKS**2:
        raise InputError(
            f"a code of this length has at most {_MOST_CHECKS:,} parity bits, not {checks:,}"
        )
    if dimension <= piece:
        return SystematicEncoder(remainders(dimension))
    return _InPieces(dimension, remainders, piece)


class _InPieces(Encoder):
    """Divides a piece at a time. The remainder so far is added to the start of the next piece."""

    def __init__(self, dimension: int, remainders: Callable[[int], Bits], piece: int) -> None:
        super().__init__(dimension + (matrix := remainders(piece)).shape[1], dimension)
        self._remainders, self._piece, self._divide = remainders, piece, gf2.LinearMap(matrix)
        self.message_positions = read_only(np.arange(dimension))

    def __call__(self, messages: Bits) -> Bits:
        padded = np.pad(messages, ((0, 0), (-self.dimension % self._piece, 0)))
        remainder = np.zeros((len(messages), self.length - self.dimension), np.uint8)
        for piece in np.hsplit(padded, padded.shape[1] // self._piece):
            piece[:, : remainder.shape[1]] ^= remainder
            remainder = self._divide(piece)
        return np.hstack([messages, remainder])

    def parity_check(self) -> Bits:
        check_dense("the parity checks", checks := self.length - self.dimension, self.length)
        return np.hstack([self._remainders(self.dimension).T, np.eye(checks, dtype=np.uint8)])
