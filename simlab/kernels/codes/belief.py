"""Belief propagation, with one frame in each lane.

`totals[v]` is the LLR of node v, and `replies[e]` the last message that the check of edge e sent
along it. A lane takes its next frame as soon as its last has ended, so no lane waits for another,
and a frame's outcome does not depend on its neighbours. A lane in its first iteration reads its
replies as zeros, which saves clearing them. The plain form is `codes/decoders/plain_belief.py`.
"""

from typing import NamedTuple

import numpy as np

from simlab.base.arrays import Bits, Floats, Integers, Mask
from simlab.kernels.compiling import kernel, stage, wide
from simlab.kernels.simd.floats import exp, log_of_ratio, times_sign
from simlab.kernels.simd.lanes import (
    Lanes,
    Tile,
    as_bits,
    as_tile,
    filled,
    maximum,
    minimum,
    where,
)
from simlab.kernels.simd.loops import use_whole_registers

# No message is larger, so no total overflows. That is the only clipping, and it is far above any
# LLR that a channel gives, so it makes no error floor.
LARGEST = 1e32
_U32 = np.uint32


class Graph(NamedTuple):
    """Check c has the edges from `starts[c]` to `starts[c + 1]`. All three arrays are unsigned."""

    starts: Integers
    nodes: Integers
    ends: Integers  # This has all 16 bits set for a check's last edge, and none for any other.


class Settings(NamedTuple):
    iterations: int
    is_layered: bool
    is_sum_product: bool
    factor: float
    offset: float
    stops_early: bool


class Room(NamedTuple):
    """Workspaces, with a column for each lane. Only flooding needs `channel` and `sums`."""

    totals: Floats
    replies: Floats
    given: Floats  # This has three rows for each edge of the largest check.
    channel: Floats
    sums: Floats
    ages: Floats  # Its one row holds each lane's iterations so far.


class Outcome(NamedTuple):
    """What is found for each frame. `llrs` has no rows unless they are wanted."""

    bits: Bits
    llrs: Floats
    failed: Mask
    iterations: Integers


@stage
def _gather(
    graph: Graph, check: int, totals: Tile, replies: Tile, is_fresh: Lanes, given: Tile
) -> tuple[Lanes, Lanes, Lanes]:
    """Fill `given` with what the nodes tell one check.

    Return the least magnitude, the next least, and lanes whose sign is the product of all signs.
    """
    least = second = sign = filled(totals, LARGEST)
    for j, edge in enumerate(range(graph.starts[check], graph.starts[check + 1])):
        value = given[j] = totals[graph.nodes[edge]] - where(is_fresh, 0, replies[edge])
        size, sign = abs(value), times_sign(sign, value)
        least, second = minimum(size, least), minimum(maximum(size, least), second)
    return least, second, sign


@stage
def _send(node: int, given: Lanes, reply: Lanes, is_layered: bool, target: Tile) -> None:
    target[node] = (given if is_layered else target[node]) + reply


@stage
def _min_sum(
    graph: Graph, settings: Settings, is_fresh: Lanes, totals: Tile, target: Tile, room: Room
) -> None:
    """Make one iteration. `target` is `totals` if it is layered, and otherwise gathers new sums."""
    given, replies = as_tile(room.given), as_tile(room.replies)
    factor, offset = filled(totals, settings.factor), settings.offset * settings.factor
    for check in range(len(graph.starts) - 1):
        least, second, sign = _gather(graph, check, totals, replies, is_fresh, given)
        usual, to_least = maximum(least * factor - offset, 0), maximum(second * factor - offset, 0)
        usual, to_least = times_sign(usual, sign), times_sign(to_least, sign)
        for j, edge in enumerate(range(graph.starts[check], graph.starts[check + 1])):
            value = given[j]
            reply = replies[edge] = times_sign(where(abs(value) == least, to_least, usual), value)
            _send(graph.nodes[edge], value, reply, settings.is_layered, target)


@stage
def _sum_product(
    graph: Graph, settings: Settings, is_fresh: Lanes, totals: Tile, target: Tile, room: Room
) -> None:
    """Do the same by the exact rule, in a form that is accurate at any magnitude.

    Each input is wrong with the odds q = e^−size. A reply's size is log(even / odd), where those
    sum the products of an even and of an odd number of the other inputs' q. No term is negative, so
    nothing cancels. Large sizes are first shifted down, which shifts a reply by just as much: the
    least to at most 9, and the others until the next least is at most 25. Where that changes their
    distance it stays above 16, and e^−16 is lost in the rounding of float32.
    """
    given, one = as_tile(room.given), filled(totals, 1)
    evens, odds = given[len(room.given) // 3 :], given[len(room.given) // 3 * 2 :]
    for check in range(len(graph.starts) - 1):
        least, second, sign = _gather(graph, check, totals, as_tile(room.replies), is_fresh, given)
        start, degree = graph.starts[check], wide(graph.starts[check + 1] - graph.starts[check])
        replies, low = as_tile(room.replies)[start:], minimum(least, 9)
        high = minimum(second - least + low, 25)
        for j in range(degree):  # `replies` holds each q until the last loop overwrites it.
            size = abs(given[j])
            # Stopping at 42 keeps a product of two q clear of subnormal numbers, which are slow.
            replies[j] = exp(-where(size == least, low, minimum(size - second + high, 42)))
        even, odd = one, one * 0
        for j in range(degree):
            evens[j], odds[j] = even, odd
            even, odd = even + odd * replies[j], odd + even * replies[j]
            if j & 31 == 31:  # The sums can double with each input.
                even, odd = one, odd / even
        even, odd = one, one * 0
        for j in range(degree - 1, -1, -1):
            evens[j], odds[j] = evens[j] * even + odds[j] * odd, evens[j] * odd + odds[j] * even
            even, odd = even + odd * replies[j], odd + even * replies[j]
            if j and j & 31 == 0:
                even, odd = one, odd / even
        for j in range(degree):
            value, size = given[j], log_of_ratio(evens[j], maximum(odds[j], 1e-30))
            size += where(abs(value) == least, second - high, least - low)
            reply = replies[j] = times_sign(times_sign(maximum(size, 0), sign), value)
            _send(graph.nodes[start + _U32(j)], value, reply, settings.is_layered, target)


@stage
def _unsolved_lanes(graph: Graph, totals: Tile, signs: Integers) -> int:
    """Return a bit for each lane in which a check fails or a node is still erased.

    Bit i of `signs[v]` becomes the decision of lane i for node v. The parity runs on from one check
    to the next, since it is 0 at the end of each until the first that fails.
    """
    erased = parity = 0
    for node in range(len(signs)):
        signs[node] = as_bits(totals[node] < 0)
        erased |= as_bits(totals[node] == 0)
    unsolved = erased
    for edge in range(len(graph.nodes)):
        parity ^= signs[graph.nodes[edge]]
        unsolved |= parity & graph.ends[edge]
    return unsolved


@stage
def _load(llrs: Floats, lane: int, totals: Floats) -> None:
    for node in range(len(llrs)):
        totals[node, lane] = llrs[node] + np.float32(0)  # That turns −0, with its sign bit, into 0.


@kernel
def decode(llrs: Floats, graph: Graph, settings: Settings, room: Room, outcome: Outcome) -> None:
    """Decode rows of float32 LLRs, which have a column for each node and are below `LARGEST`."""
    use_whole_registers()
    size, ages = llrs.shape[1], room.ages[0]
    totals, sums = as_tile(room.totals), as_tile(room.sums)
    frames, signs = np.empty(len(ages), np.int64), np.empty(size, np.uint16)
    room.totals[:], room.channel[:], ages[:] = 0, 0, 0
    waiting = busy = 0  # These are the next frame, and a bit for each lane that has one.
    while True:
        for lane in range(len(ages)):
            if waiting < len(llrs) and not busy >> lane & 1:
                _load(llrs[waiting], lane, room.totals)
                if not settings.is_layered:
                    _load(llrs[waiting], lane, room.channel)
                frames[lane], waiting, busy = waiting, waiting + 1, busy | 1 << lane
        if not busy:
            return
        is_fresh, target = as_tile(room.ages)[0] == 0, totals if settings.is_layered else sums
        for node in range(len(room.sums)):
            sums[node] = as_tile(room.channel)[node]
        if settings.is_sum_product:
            _sum_product(graph, settings, is_fresh, totals, target, room)
        else:
            _min_sum(graph, settings, is_fresh, totals, target, room)
        for node in range(len(room.sums)):
            totals[node] = sums[node]
        unsolved = _unsolved_lanes(graph, totals, signs)
        for lane in range(len(ages)):
            if not busy >> lane & 1:
                continue
            ages[lane] += 1
            failed = unsolved >> lane & 1
            if ages[lane] == settings.iterations or (settings.stops_early and not failed):
                frame, bits = frames[lane], outcome.bits[frames[lane]]
                for node in range(size):
                    bits[node] = signs[node] & np.uint16(1 << lane) != 0
                for node in range(size if len(outcome.llrs) else 0):
                    outcome.llrs[frame, node] = room.totals[node, lane]
                outcome.failed[frame], outcome.iterations[frame] = failed, ages[lane]
                ages[lane], busy = 0, busy & ~(1 << lane)
