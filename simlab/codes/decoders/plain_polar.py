"""List decoding of a polar code in plain NumPy, to be read. The kernels are tested against it.

This is the decoder of Tal and Vardy (2015) on LLRs, as Balatsoukas-Stimming, Bastani Parizi and
Burg (2015) give it, with the min-sum rule. A list of one is successive cancellation.
"""

from collections.abc import Callable

import numpy as np

from simlab.base.arrays import Bits, Floats, Integers
from simlab.codes.decoders.plain_belief import min_sum

# Such a function takes each path's earlier bits of u, in rows, to the value that its next bit is
# frozen to. It returns None if that bit is free.
Frozen = Callable[[Bits], Bits | None]


def list_decode(llrs: Floats, frozen: Frozen, size: int) -> tuple[Bits, Floats]:
    """Return the words of the list for one frame, and the magnitudes that each contradicts."""
    costs = np.where(np.arange(size), np.inf, 0).astype(llrs.dtype)
    u = np.empty((size, 0), np.uint8)

    def decode(node: Floats) -> tuple[Bits, Integers]:
        """Return each path's word for a node, and the path that it was when the node began."""
        nonlocal u
        if node.shape[1] == 1:
            bits, origins = _decide(node[:, 0], frozen(u), costs)
            u = np.column_stack([u[origins], bits])
            return bits[:, None], origins
        a, b = np.hsplit(node, 2)
        left, before = decode(min_sum(a, b))
        right, after = decode(b[before] + np.where(left, -a[before], a[before]))
        return np.hstack([left[after] ^ right, right]), before[after]

    return decode(np.tile(llrs, (size, 1)))[0], costs


def _decide(llrs: Floats, frozen: Bits | None, costs: Floats) -> tuple[Bits, Integers]:
    """Return each path's next bit and its origin, and update the costs."""
    bits, origins = (llrs < 0).view(np.uint8), np.arange(len(llrs))
    if frozen is not None:
        costs += np.abs(llrs) * (bits != frozen)
        return frozen, origins
    # Every path follows its sign. The best of the other choices replace the worst paths.
    others = costs + np.abs(llrs)
    best, worst = np.argsort(others, kind="stable"), np.argsort(-costs, kind="stable")
    wins = others[best] < costs[worst]
    best, worst = best[wins], worst[wins]
    costs[worst], bits[worst], origins[worst] = others[best], 1 - bits[best], best
    return bits, origins
