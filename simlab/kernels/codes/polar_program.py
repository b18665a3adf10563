"""The walk through the tree of a polar code, as a list of steps for the two decoding kernels.

A step is a row of what to do, the size of its node, that node's first position, and a step to jump
to. The LLRs of a node of size s are rows s to 2s of a decoder's workspace. Its word is at its own
positions of another, as ±1.
"""

import numpy as np

from simlab.base.arrays import Bits, Integers

# These are the kinds of the bits of u. The last two are set by a register of earlier bits.
FROZEN, FREE, PRECODED, PARITY = range(4)
# LEFT and RIGHT make the LLRs of a node's halves, and JOIN makes its word from theirs. ZEROS sets a
# frozen node. SIGNS sets a free node to the signs of its LLRs and jumps past its steps, but only
# where those steps would give the same. BIT decides a single bit.
LEFT, RIGHT, JOIN, ZEROS, SIGNS, BIT = range(6)


def program(kinds: Bits, *, has_register: bool) -> Integers:
    """Return the steps. With a register, which every bit must pass through, none are skipped."""
    steps: list[list[int]] = []
    frozen, free = ([0, *np.cumsum(kinds == kind).tolist()] for kind in (FROZEN, FREE))

    def visit(start: int, size: int) -> None:
        end, jump = start + size, None
        if frozen[end] - frozen[start] == size and not (has_register and free[start]):
            steps.append([ZEROS, size, start, 0])
            return
        if free[end] - free[start] == size and not has_register:
            steps.append(jump := [SIGNS, size, start, 0])
        if size == 1:
            steps.append([BIT, size, start, 0])
        else:
            steps.append([LEFT, size, start, 0])
            visit(start, size // 2)
            steps.append([RIGHT, size, start, 0])
            visit(start + size // 2, size // 2)
            steps.append([JOIN, size, start, 0])
        if jump:
            jump[3] = len(steps)

    visit(0, len(kinds))
    return np.array(steps, np.int32)
