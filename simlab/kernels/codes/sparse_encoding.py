"""Solving sparse parity checks for the bits that they determine, and encoding by that solution.

A sparse matrix is a `Rows`: row r has its ones at `places[starts[r] : starts[r + 1]]`. The encoder
is bit-sliced: entry v of `values` holds bit v of 64 codewords, with one in each binary digit.
"""

from typing import NamedTuple

import numpy as np

from simlab.base.arrays import Integers, Mask
from simlab.kernels.codes.binary import Words, lowest_one
from simlab.kernels.codes.slicing import slice_rows, unslice_rows
from simlab.kernels.compiling import kernel, stage

_U = np.uint64


class Rows(NamedTuple):
    starts: Integers
    places: Integers


@kernel
def triangulate(rows: Rows, columns: Rows, is_given: Mask, solved_by: Integers) -> Integers:
    """Return checks in an order in which each has just one unknown bit, and so solves for it.

    The bits of `is_given` are known from the start. Whenever no check has a single unknown bit, the
    first one of a check that has the fewest is given too. `solved_by[check]` becomes its bit, and
    must come filled with −1.
    """
    count, is_known = len(rows.starts) - 1, np.zeros(len(is_given), np.bool_)
    unknown = rows.starts[1:] - rows.starts[:-1]
    # Each number of unknown bits has a stack of checks. An entry is stale once that number falls.
    tops, size = np.full(len(is_given) + 2, -1), 0
    entries, below = np.empty((2, count + len(rows.places)), np.int32)
    for check in range(count):
        entries[size], below[size], tops[unknown[check]] = check, tops[unknown[check]], size
        size += 1
    order, done, fewest = np.empty(count, np.int32), 0, 1
    given, spent = np.flatnonzero(is_given), 0
    while fewest < len(tops):
        if spent < len(given):
            bit, spent = given[spent], spent + 1
        elif tops[fewest] < 0:
            fewest += 1
            continue
        else:
            check, tops[fewest] = entries[tops[fewest]], below[tops[fewest]]
            if unknown[check] != fewest:
                continue
            edge = rows.starts[check]
            while is_known[rows.places[edge]]:
                edge += 1
            bit = rows.places[edge]
            if fewest == 1:
                solved_by[check], order[done], done = bit, check, done + 1
        is_known[bit] = True
        for check in columns.places[columns.starts[bit] : columns.starts[bit + 1]]:
            left = unknown[check] = unknown[check] - 1
            entries[size], below[size], tops[left], size = check, tops[left], size, size + 1
            fewest = max(1, min(fewest, left))
    return order[:done]


@kernel
def trace_back(steps: Rows, targets: Integers, effects: Words) -> None:
    """Find how each given bit changes the checks that solved for nothing.

    Step s sets the bit `targets[s]` to the sum of its row. `effects[v]` comes with a 1 for each of
    those checks that holds bit v, and ends with a 1 for each that v reaches through the steps.
    """
    for step in range(len(targets) - 1, -1, -1):
        effect = effects[targets[step]]
        for bit in steps.places[steps.starts[step] : steps.starts[step + 1]]:
            for part in range(len(effect)):
                effects[bit, part] ^= effect[part]


@kernel
def choose_pivots(effects: Words, candidates: Integers, basis: Words) -> Integers:
    """Return the first `candidates` whose effects are independent, by Gauss–Jordan elimination.

    `basis` comes as zeros, with a row for each leftover check and twice the width of `effects`. The
    right half of row c ends as the set of pivots that flips check c, and no other check with a row.
    """
    width, pivots, rank = effects.shape[1], np.empty(len(basis), np.int32), 0
    row, leads = np.empty(2 * width, _U), np.zeros(width, _U)
    for bit in candidates:
        if rank == len(basis):
            break
        row[:width], row[width:] = effects[bit], 0
        for part in range(width):
            shared = effects[bit, part] & leads[part]
            while shared:
                _add(basis[64 * part + lowest_one(shared)], row)
                shared &= shared - _U(1)
        for part in range(width):
            if row[part]:
                place = lowest_one(row[part])
                lead = _U(1) << _U(place)
                row[width + (rank >> 6)] |= _U(1) << _U(rank & 63)
                for other in basis:
                    if other[part] & lead:
                        _add(row, other)
                basis[64 * part + place], pivots[rank], rank = row, bit, rank + 1
                leads[part] |= lead
                break
    return pivots[:rank]


@stage
def _add(row: Words, total: Words) -> None:
    for part in range(len(row)):
        total[part] ^= row[part]


@stage
def _sum_of(rows: Rows, row: int, values: Words) -> np.uint64:
    total = _U(0)
    for edge in range(rows.starts[row], rows.starts[row + 1]):
        total ^= values[np.uint32(rows.places[edge])]
    return total


class Solution(NamedTuple):
    """How a codeword follows from its message."""

    message_places: Integers
    steps: Rows  # The sum of row s is the bit `targets[s]`.
    targets: Integers
    leftover: Rows  # The steps leave these checks unsatisfied.
    pivots: Integers  # Flipping these bits mends that.
    mending: Words  # Row c is the set of pivots to flip if leftover check c fails.
    sent: Integers  # These bits make up the codeword, in order.
    size: int  # This counts all the bits, whether they are sent or not.


@kernel
def encode(messages: Words, solution: Solution, words: Words) -> None:
    """Encode packed messages into packed words, 64 at a time."""
    values, square = np.empty(solution.size, _U), np.empty(64, _U)
    sliced = np.zeros(64 * max(messages.shape[1], words.shape[1]), _U)
    flips = np.empty(len(solution.pivots), _U)
    for first in range(0, len(messages), 64):
        slice_rows(messages, first, square, sliced)
        for i, place in enumerate(solution.message_places):
            values[place] = sliced[i]
        flips[:] = 0
        for turn in range(2 if len(flips) else 1):
            for check in range(turn * len(solution.mending)):
                fails = _sum_of(solution.leftover, check, values)
                for part, chosen in enumerate(solution.mending[check]):
                    while chosen:
                        flips[64 * part + lowest_one(chosen)] ^= fails
                        chosen &= chosen - _U(1)
            for i, place in enumerate(solution.pivots):
                values[place] = flips[i]
            for step, place in enumerate(solution.targets):
                values[place] = _sum_of(solution.steps, step, values)
        for i, place in enumerate(solution.sent):
            sliced[i] = values[place]
        sliced[len(solution.sent) :] = 0
        unslice_rows(sliced, square, words, first)
