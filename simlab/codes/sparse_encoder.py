"""An encoder that is found from sparse parity checks, and is nearly as sparse itself.

This is the method of Richardson and Urbanke, "Efficient encoding of low-density parity-check
codes" (2001). Most checks can be put in an order in which each solves for one new bit. The few
that are left over, whose number is called the gap, are satisfied by solving a small dense system.
Redundant checks are among those, and only lower that system's rank.
"""

import numpy as np
from scipy.sparse import csr_array

from simlab.base.arrays import Bits, Integers, read_only
from simlab.codes import gf2
from simlab.codes.encoders import Encoder
from simlab.codes.limits import check_length
from simlab.errors import InputError
from simlab.kernels.codes import sparse_encoding as kernel
from simlab.kernels.codes.binary import Words, packed
from simlab.kernels.codes.sparse_encoding import Rows, Solution

# Standard codes have their message first, and a gap of a few hundred at most. A random matrix does
# far better if any bits may carry the message, so that is tried once the gap is past this.
_SMALL_GAP = 1024
_MOST_GAP = 1 << 13  # The dense system then takes a few seconds to solve.


class SparseEncoder(Encoder):
    """Encodes into the words that satisfy `checks`. With `sent`, only those bits are sent."""

    def __init__(self, checks: csr_array, sent: Integers | None = None) -> None:
        size = checks.shape[1]
        self.solution = _solved(checks, np.arange(size) if sent is None else sent)
        super().__init__(len(self.solution.sent), len(self.solution.message_places))
        if sent is None:
            self.message_positions = read_only(self.solution.message_places.astype(np.intp))

    def __call__(self, messages: Bits) -> Bits:
        return gf2.unpacked(self.packed(packed(messages)), self.length)

    def packed(self, messages: Words) -> Words:
        words = np.empty((len(messages), -(-self.length // 64)), np.uint64)
        kernel.encode(messages, self.solution, words)
        return words


def as_rows(matrix: csr_array) -> Rows:
    """Return a matrix in the form that kernels take."""
    return Rows(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32))


def _solved(checks: csr_array, sent: Integers, given: int | None = None) -> Solution:
    """Try to leave the first bits for the message: so many, or as many as must be free."""
    count, size = checks.shape
    check_length(len(sent))
    order, targets = _triangular_part(checks, max(size - count, 0) if given is None else given)
    if count - len(order) > _SMALL_GAP:
        order, targets = max((order, targets), _triangular_part(checks, 0), key=lambda x: len(x[0]))
    if (gap := count - len(order)) > _MOST_GAP:
        raise InputError(
            f"{gap:,} of these checks solve for no bit of their own, past the limit of "
            f"{_MOST_GAP:,}; the matrix is too dense, or has too many redundant rows"
            + (", or it needs transpose: true" if count > size else "")
        )
    steps, leftover, free = _split(checks, order, targets)
    pivots, mending = _dense_part(leftover, steps, targets, free[::-1].copy())
    if not len(message_places := np.setdiff1d(free, pivots)):
        raise InputError(
            "parity_check has full rank, so 0 is the only codeword"
            + "; does it need transpose: true?" * (count > size)
        )
    k = len(message_places)
    if given is None and size - count < k <= message_places[-1]:  # Some rows are redundant.
        return _solved(checks, sent, k)
    places = sent.astype(np.int32)
    return Solution(
        message_places, steps, targets, as_rows(leftover), pivots, mending, places, size
    )


def hides_a_word(checks: csr_array, sent: Integers) -> bool:
    """Whether some non-zero word that satisfies the checks is 0 in all the bits that are sent."""
    hidden = checks[:, np.setdiff1d(np.arange(checks.shape[1]), sent)]
    hidden = hidden[np.flatnonzero(np.diff(hidden.indptr))]
    if hidden.shape[0] < hidden.shape[1]:
        return True
    order, targets = _triangular_part(hidden, given=0)
    steps, leftover, free = _split(hidden, order, targets)
    return bool(len(free)) and len(_dense_part(leftover, steps, targets, free)[0]) < len(free)


def _split(
    checks: csr_array, order: Integers, targets: Integers
) -> tuple[Rows, csr_array, Integers]:
    """Return the `steps` of a `Solution`, its leftover checks, and the bits that no step sets."""
    ordered, leftover = checks[order], checks[np.setdiff1d(np.arange(checks.shape[0]), order)]
    is_source = ordered.indices != targets.repeat(np.diff(ordered.indptr))
    starts = ordered.indptr - np.arange(len(order) + 1)
    steps = Rows(starts.astype(np.int32), ordered.indices[is_source].astype(np.int32))
    return steps, leftover, np.setdiff1d(np.arange(checks.shape[1]), targets).astype(np.int32)


def _triangular_part(checks: csr_array, given: int) -> tuple[Integers, Integers]:
    """Return checks in order, and the bit that each solves for. None is among the first `given`."""
    bits = np.full(checks.shape[0], -1, np.int32)
    is_given = np.arange(checks.shape[1]) < given
    order = kernel.triangulate(as_rows(checks), as_rows(csr_array(checks.T)), is_given, bits)
    return order, bits[order]


def _dense_part(
    leftover: csr_array, steps: Rows, targets: Integers, candidates: Integers
) -> tuple[Integers, Words]:
    """Return the `pivots` and the `mending` of a `Solution`."""
    (gap, size), entries = leftover.shape, leftover.tocoo()
    effects = np.zeros((size, width := -(-gap // 64)), np.uint64)
    ones = np.uint64(1) << (entries.row % 64).astype(np.uint64)
    np.bitwise_or.at(effects, (entries.col, entries.row // 64), ones)
    kernel.trace_back(steps, targets, effects)
    basis = np.zeros((gap, 2 * width), np.uint64)
    pivots = kernel.choose_pivots(effects, candidates, basis)
    return pivots, np.ascontiguousarray(basis[:, width:])
