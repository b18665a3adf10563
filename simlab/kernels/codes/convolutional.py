"""The Viterbi algorithm on the shift register of a rate-1/n convolutional code.

A state holds the last ν inputs, with the newest highest. With the present input above those it is
a register, which leads to the state register >> 1 and sends the bits `outputs[register]`. A cost
is the sum of the magnitudes whose signs a path contradicts.
"""

import numpy as np

from simlab.base.arrays import Bits, Floats
from simlab.kernels.compiling import kernel, stage

ZERO, TAIL_BITING, TRUNCATED = range(3)
_U = np.uint64


@stage
def _branch_costs(x: Floats, table: Floats) -> None:
    width = len(x) // len(table)
    for step in range(len(table)):
        costs = table[step]
        costs[0] = 0
        for bit in range(width):
            value = x[step * width + bit]
            for pattern in range(1 << bit):
                costs[pattern + (1 << bit)] = costs[pattern] + max(value, 0)
                costs[pattern] += max(-value, 0)


@stage
def _forward(table: Floats, outputs: Bits, start: int, costs: Floats, choices: Bits) -> None:
    """Leave in `costs[0]` the least cost of reaching each state from `start`, or any if −1."""
    before, after = costs[len(table) % 2], costs[1 - len(table) % 2]
    for state in range(len(before)):
        before[state] = 0 if start < 0 or start == state else np.inf
    for step in range(len(table)):
        branch, chosen, mask = table[step], choices[step], _U(len(before) - 1)
        for state in range(len(before)):
            register = _U(2 * state)
            even = before[register & mask] + branch[outputs[register]]
            odd = before[register + _U(1) & mask] + branch[outputs[register + _U(1)]]
            chosen[state], after[state] = odd < even, min(even, odd)
        before, after = after, before


@stage
def _trace_back(choices: Bits, outputs: Bits, state: int, word: Floats) -> int:
    """Write the path that ends in `state` as ±1, and return the state in which it began."""
    width = len(word) // len(choices)
    for step in range(len(choices) - 1, -1, -1):
        register = 2 * state + choices[step, state]
        for bit in range(width):
            word[step * width + bit] = -1 if outputs[register] >> bit & 1 else 1
        state = register & choices.shape[1] - 1
    return state


@kernel
def decode(rows: Floats, outputs: Bits, steps: int, termination: int, words: Floats) -> None:
    """Fill `words` with the closest codewords.

    A tail-biting path must end where it began. One pass from all states gives each end a lower
    bound. Ends are then tried alone, lowest bound first, until none could beat the best found.
    """
    states, table = len(outputs) // 2, np.empty((steps, 1 << rows.shape[1] // steps))
    costs, choices = np.empty((2, states)), np.empty((steps, states), np.uint8)
    for row in range(len(rows)):
        _branch_costs(rows[row], table)
        start = -1 if termination == TAIL_BITING else 0
        _forward(table, outputs, start, costs, choices)
        bounds = costs[0].copy()
        end = 0 if termination == ZERO else int(bounds.argmin())
        if _trace_back(choices, outputs, end, words[row]) == end or termination != TAIL_BITING:
            continue
        best = np.inf
        while bounds[end] < best:
            _forward(table, outputs, end, costs, choices)
            if costs[0, end] < best:
                best = costs[0, end]
                _trace_back(choices, outputs, end, words[row])
            bounds[end] = np.inf
            end = int(bounds.argmin())
