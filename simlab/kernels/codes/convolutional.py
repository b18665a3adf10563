"""The Viterbi algorithm on the shift register of a convolutional code, one frame in each lane.

A state holds the last ν inputs, with the newest highest. With the present input above those it is
a register, which leads to the state register >> 1. A cost is the sum of the magnitudes whose signs
a path contradicts. Costs are float64, in which sums of float32 values tie only if they truly do.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Floats
from simlab.kernels.compiling import kernel, stage
from simlab.kernels.simd.lanes import Tile, as_bits, as_tile, filled, maximum, minimum, new_tile
from simlab.kernels.simd.moves import load_wide_block

ZERO, TAIL_BITING, TRUNCATED = range(3)
# Float64 has eight lanes on any processor. Two such halves share the work of finding their way
# through the trellis, so each cost is two neighbouring entries of a tile.
HALVES, LANES = 2, 16
# Message bits are packed so many to an integer. Every segment but the last fills whole integers.
PIECE = 32
Indices = NDArray[np.unsignedinteger]
_U = np.uint64


class Layout(NamedTuple):
    """A code's trellis, as the kernel reads it.

    A step has a list of costs. The first are those of each output being 0 and being 1, and each
    further one is the sum of the two that its row of `sums` names. With two outputs, the list has
    just the four sums. `sums` and `branches` count entries of a tile, of which a cost takes two.
    """

    sources: Indices  # The place in a word of each step's outputs, or the length if it is not sent.
    sums: Indices
    branches: Indices  # Which of a step's costs belongs to each register.
    feedback: Indices  # These bits of a register sum to its message bit.
    termination: int


class Room(NamedTuple):
    """Working memory. A long frame is cut into segments, of which one has its decisions kept."""

    values: Floats  # The frames of one half and then of the other, each followed by a 0.
    step: Floats  # The costs of one step.
    costs: Floats  # The least cost of reaching each state, before and after a step.
    saved: Floats  # Those costs at the start of each segment.
    decisions: Indices  # For each state in a segment, the lanes whose oldest bit is 1.
    path: Indices  # The packed message bits of each lane.


@stage
def _load(rows: Floats, first: int, room: Room) -> None:
    n = rows.shape[1]
    for half in range(HALVES):
        tile, start = as_tile(room.values)[half * (n + 1) :], first + 8 * half
        for column in range(0, n - 7, 8):
            load_wide_block(rows, start, column, tile[column:])
        for column in range(n - n % 8, n):
            for lane in range(8):
                room.values[half * (n + 1) + column, lane] = rows[
                    min(start + lane, len(rows) - 1), column
                ]
        tile[n] = filled(tile, 0)


@stage
def _step_costs(layout: Layout, sources: Indices, values: Tile, costs: Tile) -> None:
    """Fill one half of a step's costs. Two outputs are so usual that they need no `sums`."""
    if len(sources) == 2:
        x, y = values[sources[0]], values[sources[1]]
        for pattern in range(4):
            one, two = maximum(x if pattern & 2 else -x, 0), maximum(y if pattern & 1 else -y, 0)
            costs[HALVES * pattern] = one + two
        return
    for bit in range(len(sources)):
        value = values[sources[bit]]
        costs[HALVES * 2 * bit], costs[HALVES * (2 * bit + 1)] = (
            maximum(-value, 0),
            maximum(value, 0),
        )
    for i in range(len(layout.sums)):
        costs[HALVES * (2 * len(sources) + i)] = costs[layout.sums[i, 0]] + costs[layout.sums[i, 1]]


@stage
def _select(
    before: Tile, branch: Tile, even: int, odd: int, after: Tile, decided: Indices, entry: Any
) -> None:
    """Keep the cheaper way into a state, from the first two of `before`."""
    bits = _U(0)
    for half in range(HALVES):
        by_even, by_odd = (
            before[half] + branch[even:][half],
            before[HALVES + half] + branch[odd:][half],
        )
        bits |= _U(as_bits(by_odd < by_even)) << _U(8 * half)
        after[entry + _U(half)] = minimum(by_odd, by_even)
    decided[entry >> _U(1)] = bits


@stage
def _run_segment(layout: Layout, room: Room, segment: int) -> None:
    """Go from the segment's saved costs to those of the next one, and keep its decisions."""
    span, size = len(room.decisions), HALVES * room.decisions.shape[1]
    branch, values = as_tile(room.step), as_tile(room.values)
    first, middle, branches = segment * span, _U(size >> 1), layout.branches
    count, saved = min(span, len(layout.sources) - first), as_tile(room.saved)[segment * size :]
    before, pair = saved, new_tile(saved, 4)
    for i in range(count):
        after = saved[size:] if i == count - 1 else as_tile(room.costs)[(i & 1) * size :]
        sources, decided = layout.sources[_U(first + i)], room.decisions[_U(i)]
        for half in range(HALVES):
            _step_costs(
                layout, sources, values[half * (len(room.values) // HALVES) :], branch[half:]
            )
        # Two neighbouring states lead to the same two. An even register is also the first entry of
        # the state that it leads to.
        for register in range(_U(0), middle, _U(2)):
            for j in range(2 * HALVES):
                pair[j] = before[register + register + _U(j)]
            for each in (register, register + middle):
                _select(pair, branch, branches[each], branches[each + _U(1)], after, decided, each)
        before = after


@stage
def _forward(layout: Layout, room: Room, starts: Indices, from_any: bool) -> None:
    """Fill `room.saved`, whose last costs are those at the end. Each lane has its own start."""
    size, saved = HALVES * room.decisions.shape[1], as_tile(room.saved)
    for entry in range(size):
        saved[entry] = filled(saved, 0 if from_any else np.inf)
    for lane in range(LANES):
        room.saved[HALVES * starts[lane] + lane // 8, lane % 8] = 0
    for segment in range(len(room.saved) // size - 1):
        _run_segment(layout, room, segment)


@stage
def _back(decided: Indices, history: np.uint64, lane: int, mask: np.uint64) -> np.uint64:
    """Append the bit that was oldest in the register. The lowest bits of `history` are a state."""
    return history + history + (_U(decided[history & mask]) >> _U(lane) & _U(1))


@stage
def _trace_back(layout: Layout, room: Room, places: Indices) -> None:
    """Fill `room.path` from the end states in `places`, which become those of the start."""
    span, states = room.decisions.shape
    last, mask = len(room.saved) // (HALVES * states) - 2, _U(states - 1)
    for segment in range(last, -1, -1):
        if segment < last:
            _run_segment(layout, room, segment)
        count = min(span, len(layout.sources) - segment * span)
        for start in range((count - 1) // PIECE * PIECE, -1, -PIECE):
            for i in range(min(start + PIECE, count) - 1, start - 1, -1):
                decided = room.decisions[_U(i)]
                for lane in range(LANES):
                    places[lane] = _back(decided, places[lane], lane, mask)
            for lane in range(LANES):
                message = _U(0)
                for tap in layout.feedback:
                    message ^= places[lane] >> _U(tap)
                room.path[lane, (segment * span + start) // PIECE] = message
                places[lane] &= mask


@stage
def _keep(room: Room, lane: int, messages: Indices, first: int) -> None:
    if first + lane < len(messages):
        for i in range(messages.shape[1]):
            messages[first + lane, i] = room.path[lane, i]


@kernel
def decode(rows: Floats, layout: Layout, room: Room, messages: Indices) -> None:
    """Fill the packed `messages` with those of the closest codewords.

    A tail-biting path must end where it began. One pass from all states gives each end a lower
    bound. Ends are then tried alone, lowest bound first, until none could beat the best found.
    """
    wraps, states = layout.termination == TAIL_BITING, room.decisions.shape[1]
    ends, places, best = np.empty(LANES, np.uint32), np.empty(LANES, np.uint64), np.empty(LANES)
    bounds = np.empty((LANES, 1 if layout.termination == ZERO else states))
    final = room.saved[-HALVES * states :].reshape(-1, LANES)
    for first in range(0, len(rows), LANES):
        _load(rows, first, room)
        ends[:] = 0
        _forward(layout, room, ends, wraps)
        for lane in range(LANES * (layout.termination != ZERO)):
            for state in range(len(final)):
                bounds[lane, state] = final[state, lane]
            ends[lane] = bounds[lane].argmin()
        is_first = is_open = True
        while is_open:
            for lane in range(LANES):
                places[lane] = ends[lane]
            _trace_back(layout, room, places)
            is_open = False
            for lane in range(LANES):
                if is_first:
                    _keep(room, lane, messages, first)
                    best[lane] = np.inf if wraps and places[lane] != ends[lane] else -np.inf
                elif bounds[lane, ends[lane]] < best[lane]:
                    if final[ends[lane], lane] < best[lane]:
                        best[lane] = final[ends[lane], lane]
                        _keep(room, lane, messages, first)
                    bounds[lane, ends[lane]] = np.inf
                    ends[lane] = bounds[lane].argmin()
                is_open |= wraps and bounds[lane, ends[lane]] < best[lane]
            if is_open:
                _forward(layout, room, ends, False)
            is_first = False
