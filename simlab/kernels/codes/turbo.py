"""Iterative decoding of LTE's turbo code, with one float32 frame in each lane.

A state holds the last three bits that entered an encoder's register, with the newest highest. With
the present one above those it is a register, which leads to the state register >> 1. A path's cost
is the sum of the LLRs of the ones that it sends, less the cost of the zero state at that step.
"""

import numpy as np

from simlab.base.arrays import Bits, Floats, Integers
from simlab.kernels.codes.combining import either
from simlab.kernels.compiling import kernel, stage
from simlab.kernels.simd.lanes import (
    Lanes,
    Tile,
    as_bits,
    as_tile,
    filled,
    lane_count,
    maximum,
    minimum,
    new_tile,
)
from simlab.kernels.simd.tiles import load_rows

FEEDBACK, FORWARD, TAIL = 0o13, 0o15, 3
# LLRs are clipped to this size. Sums of a few then keep float32's rounding below 0.01.
LARGEST = 4096.0
_NEVER = 1e6  # This is the cost of a state that the encoder cannot be in.
_INPUTS = np.array([(register & FEEDBACK).bit_count() % 2 for register in range(16)])
_PARITIES = np.array([(register & FORWARD).bit_count() % 2 for register in range(16)])


@stage
def _clipped(x: Lanes) -> Lanes:
    return maximum(minimum(x, LARGEST), -LARGEST)


@stage
def _plus(cost: Lanes, register: int, message: Lanes, parity: Lanes) -> Lanes:
    """Add a branch. Once the loops are unrolled, the register and the choice are constants."""
    if _INPUTS[register]:
        cost = cost + (message + parity if _PARITIES[register] else message)
    elif _PARITIES[register]:
        cost = cost + parity
    return cost


@stage
def _step_forward(costs: Tile, room: Tile, message: Lanes, parity: Lanes, exact: bool) -> None:
    for state in range(8):
        even = _plus(costs[2 * state & 7], 2 * state, message, parity)
        odd = _plus(costs[2 * state + 1 & 7], 2 * state + 1, message, parity)
        room[state] = either(even, odd, exact)
    for state in range(8):
        costs[state] = room[state]


@stage
def _step_back(costs: Tile, room: Tile, message: Lanes, parity: Lanes, exact: bool) -> None:
    for state in range(8):
        low = _plus(costs[state >> 1], state, message, parity)
        high = _plus(costs[4 + (state >> 1)], 8 + state, message, parity)
        room[state] = either(low, high, exact)
    for state in range(8):
        costs[state] = room[state]


@stage
def _normalise(costs: Tile) -> None:
    for state in range(1, 8):
        costs[state] = costs[state] - costs[0]
    costs[0] = filled(costs, 0)


@stage
def _extrinsic(before: Tile, after: Tile, room: Tile, parity: Lanes, exact: bool) -> Lanes:
    """Sort the sixteen branches by the two bits that they send. The first four all differ."""
    for register in range(4):
        room[2 * _INPUTS[register] + _PARITIES[register]] = before[register] + after[register >> 1]
    for register in range(4, 16):
        kind = 2 * _INPUTS[register] + _PARITIES[register]
        room[kind] = either(room[kind], before[register & 7] + after[register >> 1], exact)
    one, zero = either(room[2], room[3] + parity, exact), either(room[0], room[1] + parity, exact)
    difference: Lanes = one - zero
    return difference


@stage
def _half(
    values: Tile, which: int, order: Integers, factor: float, known: Tile, saved: Tile, exact: bool
) -> None:
    """Run one encoder's decoder. Step i of it carries the message bit `order[i]`.

    `known` holds each message bit's channel LLR plus the other decoder's extrinsic one, and then
    plus this one's. Forward costs are saved only at every other step, to keep them in cache.
    """
    k, costs, room = len(order), new_tile(values, 8), new_tile(values, 8)
    before, between = new_tile(values, 8), new_tile(values, 8)
    parities, tail = values[1 + which :], values[3 * k + 2 * TAIL * which :]
    for state in range(8):
        costs[state] = filled(values, _NEVER if state else 0)
    for i in range(0, k, 2):
        for state in range(1, 8):
            saved[4 * i + state] = costs[state]
        _step_forward(costs, room, known[order[i]], parities[3 * i], exact)
        _step_forward(costs, room, known[order[i + 1]], parities[3 * i + 3], exact)
        _normalise(costs)
    for state in range(8):
        costs[state] = filled(values, _NEVER if state else 0)
    for i in range(TAIL - 1, -1, -1):
        _step_back(costs, room, tail[2 * i], tail[2 * i + 1], exact)
    for i in range(k - 2, -1, -2):
        for state in range(8):
            before[state] = between[state] = saved[4 * i + state] if state else filled(values, 0)
        first, second = known[order[i]], known[order[i + 1]]
        _step_forward(between, room, first, parities[3 * i], exact)
        gain = _extrinsic(between, costs, room, parities[3 * i + 3], exact)
        _note(values, known, order[i + 1], second, gain, factor)
        _step_back(costs, room, second, parities[3 * i + 3], exact)
        gain = _extrinsic(before, costs, room, parities[3 * i], exact)
        _note(values, known, order[i], first, gain, factor)
        _step_back(costs, room, first, parities[3 * i], exact)
        _normalise(costs)


@stage
def _note(values: Tile, known: Tile, bit: int, given: Lanes, gain: Lanes, factor: float) -> None:
    """A factor of 0 marks the last half, which leaves the a-posteriori LLR."""
    known[bit] = values[3 * bit] + _clipped(gain * factor) if factor else given + gain


@kernel
def decode(
    llrs: Floats,
    orders: Integers,
    iterations: int,
    factor: float,
    exact: bool,
    room: Floats,
    messages: Bits,
) -> None:
    """Fill `messages` for rows of 3k + 12 LLRs. `room` is a tile of 8k + 12 entries.

    The rows of `orders` are the natural order of the message bits, and the interleaver's.
    """
    k, n, lanes = orders.shape[1], llrs.shape[1], lane_count(llrs)
    values, known, saved = as_tile(room), as_tile(room)[n:], as_tile(room)[n + k :]
    signs = np.empty(k, np.uint16)
    for first in range(0, len(llrs), lanes):
        load_rows(llrs, first, values)
        for i in range(n):
            values[i] = _clipped(values[i])
        for i in range(k):
            known[i] = values[3 * i]
        for half in range(2 * iterations):
            which, weight = half & 1, factor if half < 2 * iterations - 1 else 0
            if exact:  # Each call is compiled for its own constant.
                _half(values, which, orders[which], weight, known, saved, True)
            else:
                _half(values, which, orders[which], weight, known, saved, False)
        for i in range(k):
            signs[i] = as_bits(known[i] < 0)
        for lane in range(min(lanes, len(llrs) - first)):
            message = messages[first + lane]
            for i in range(k):
                message[i] = signs[i] >> lane & 1
