"""Decoding from the most reliable places: exactly, or up to an order (Fossorier and Lin, 1995)."""

import numpy as np

from simlab.base.arrays import Closest, Floats
from simlab.base.cancelling import checkpoint
from simlab.codes.binary_code import BinaryCode
from simlab.codes.code import Code
from simlab.errors import InputError
from simlab.kernels.codes import search as kernel
from simlab.kernels.codes.binary import packed
from simlab.kernels.codes.reliable_basis import new_basis

LIMIT = "search needs n ≤ 256, or n − k ≤ 64"
MOST_STEPS = 1 << 32  # The search gives up on a vector after these steps: a minute or two.
_STEPS_AT_ONCE = 1 << 21
_TABLE_ENTRIES = 1 << 24  # The largest table takes 64 MiB.
_CONSTRAINTS = (5, 8, 11, 14, 17)


def fits(code: BinaryCode) -> bool:
    return code.length <= 256 or code.length - code.dimension <= 64


def look_ups(code: Code) -> float:
    """Estimate the work for one noisy vector, in the units of `direct.look_ups`."""
    return float(
        400 * code.length + 4 * 2 ** (0.3 * min(code.dimension, code.length - code.dimension))
    )


def decoder(code: Code, order: int | None = None) -> Closest:
    """Build a decoder that flips at most `order` places of the basis, or by default any."""
    n, k = code.length, code.dimension
    checks = (
        np.ascontiguousarray(packed(code.parity_check.T).T)
        if n > k
        else np.zeros((1, n), np.uint64)
    )
    most_bits = min(n - k, (_TABLE_ENTRIES // (k + 1)).bit_length() - 1)
    if order is not None and order <= 2:  # Trying every pattern is quicker than making a table.
        most_bits = 0
    bits = sorted({0, *(min(size, most_bits) for size in _CONSTRAINTS)})
    stages = np.column_stack([bits, [*((k + 1 << size) // 4 for size in bits[1:]), 1 << 62]])
    flips = k if order is None else min(order, k)

    def closest(rows: Floats) -> Floats:
        words, table, basis = np.empty_like(rows), np.empty(0, np.float32), new_basis(n, n - k)
        walk, outcome = kernel.new_walk(basis), kernel.PAUSED
        while outcome != kernel.DONE:
            checkpoint()
            if outcome == kernel.NEEDS_ROOM:
                table = np.empty(k + 1 << bits[walk.cursor[kernel.STAGE]], np.float32)
            if walk.cursor[kernel.STAGE] >= 0 and walk.cursor[kernel.SPENT] > MOST_STEPS:
                raise InputError(
                    f"a vector is too noisy for this ({n}, {k}) code: after {MOST_STEPS:.0e} steps "
                    f"the search could still find a closer word; use the decoder osd"
                    f"{'' if order is None else ' with a lower order'}, or a higher SNR",
                    key="decoder",
                )
            outcome = kernel.advance(
                rows, checks, flips, stages, basis, walk, table, _STEPS_AT_ONCE, words
            )
        return words

    return closest
