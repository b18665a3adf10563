"""Bounded-distance and Chase decoding of a binary BCH code, on rows of signed values.

Place i of a word holds the coefficient of x^(length − 1 − i). Any parity bits of an extended code
come after those. A value of 0 is taken as positive.
"""

from typing import NamedTuple

import numpy as np

from simlab.base.arrays import Bits, Floats, Mask
from simlab.kernels.codes.berlekamp import (
    Numbers,
    Symbols,
    Tables,
    find_locator,
    find_places,
    times,
)
from simlab.kernels.codes.binary import lowest_one, weight
from simlab.kernels.compiling import kernel, stage, wide
from simlab.kernels.links.signalling import negatives
from simlab.kernels.simd.moves import RUN, load_run, store_run

_U = np.uint64


class Code(NamedTuple):
    columns: Symbols  # Row i has what place i adds to the odd syndromes, filled up to whole runs.
    radius: int
    is_even: bool  # Its words have even weight, as 1 is a zero of it too.
    distance: int


class Room(NamedTuple):
    odd: Symbols  # The odd syndromes, as one row.
    syndromes: Symbols
    locator: Symbols
    sums: Symbols
    places: Numbers  # The places that are to be flipped.


@stage
def _start(code: Code, rows: Floats, row: int, room: Room) -> int:
    """Find a row's odd syndromes. Return the parity of its signs, but for the extension's."""
    n, parity = len(code.columns), 0
    for run in range(0, room.odd.shape[1], RUN):
        total, parity = load_run(room.odd, 0, run), 0
        total = total ^ total
        for first in range(0, n, 64):
            ones = negatives(rows, row, first, min(n, first + 64))
            parity ^= weight(ones) & 1
            while ones:
                total = total ^ load_run(code.columns, first + lowest_one(ones), run)
                ones &= ones - _U(1)
        store_run(room.odd, 0, run, total)
    return parity


@stage
def _errors(field: Tables, code: Code, parity: int, word: Bits, room: Room) -> int:
    """List the places in which a codeword differs from `word`, and return their number, or −1."""
    syndromes, n = room.syndromes, len(code.columns)
    for j in range(code.radius):
        syndromes[2 * j] = room.odd[0, j]
        syndromes[2 * j + 1] = times(field, syndromes[j], syndromes[j])
    for i in range(0, room.locator.shape[1], RUN):
        zeros = load_run(room.locator, 0, i)
        store_run(room.locator, 0, i, zeros ^ zeros)
    room.locator[0, 0] = 1
    count = find_locator(field, syndromes, 0, 2, room.locator)
    if count > code.radius or (code.is_even and (parity ^ count) & 1):
        return -1
    if count and not find_places(field, room.locator[0], count, n, room.sums, room.places):
        return -1
    for i in range(count):
        room.places[i] = n - 1 - room.places[i]
    parity ^= count & 1
    for place in range(n, len(word)):  # The first parity bit makes the weight even.
        if word[place] != (parity if place == n else 0):
            room.places[count] = place
            count += 1
    return count


@kernel
def correct(rows: Floats, field: Tables, code: Code, room: Room, words: Bits, failed: Mask) -> None:
    """Correct `words`, which hold the signs of `rows`. One that has `failed` is left alone."""
    for row in range(len(rows)):
        count = _errors(field, code, _start(code, rows, row, room), words[row], room)
        failed[row] = not 0 <= 2 * count < code.distance
        for i in range(0 if failed[row] else count):
            words[row, room.places[i]] ^= 1


@stage
def _weakest(values: Floats, places: Numbers) -> None:
    """List the places of the least magnitudes in rising order, with the first of any that tie."""
    limit = np.inf
    for place in range(len(values)):
        size = abs(values[place])
        if size < limit:
            i = min(place, len(places) - 1)
            while i and size < abs(values[places[i - 1]]):
                places[i], i = places[i - 1], i - 1
            places[i] = place
            limit = abs(values[places[-1]]) if place >= len(places) - 1 else np.inf


@kernel
def chase(
    rows: Floats, field: Tables, code: Code, flips: int, room: Room, words: Bits, failed: Mask
) -> None:
    """Turn `words`, which hold the signs of `rows`, into the closest that any trial finds.

    The trials follow a Gray code, so each differs from the last in one place. Of those that tie,
    the one wins whose pattern of flips is the least number.
    """
    n, weak, best = len(code.columns), np.empty(flips, np.uint32), np.empty_like(room.places)
    for row in range(len(rows)):
        values, word, parity = rows[row], words[row], _start(code, rows, row, room)
        _weakest(values, weak)
        record, winner, size, pattern = np.inf, 0, 0, 0
        for trial in range(1 << flips):
            if trial:
                place = wide(weak[lowest_one(trial)])
                word[place], pattern = word[place] ^ 1, trial ^ trial >> 1
                for run in range(0, room.odd.shape[1] * (place < n), RUN):
                    odd = load_run(room.odd, 0, run) ^ load_run(code.columns, place, run)
                    store_run(room.odd, 0, run, odd)
                parity ^= place < n
            count = _errors(field, code, parity, word, room)
            if not 0 <= 2 * count < code.distance:
                continue
            cost, kept = 0.0, pattern
            for i in range(count):
                before = kept
                for bit in range(flips):  # A flip that is corrected again costs nothing.
                    kept ^= (room.places[i] == weak[bit]) << bit
                cost += abs(values[room.places[i]]) * (kept == before)
            for bit in range(flips):
                cost += abs(values[weak[bit]]) * (kept >> bit & 1)
            if cost < record or (cost == record and pattern < winner):
                record, winner, size = cost, pattern, count
                for i in range(count):
                    best[i] = room.places[i]
        failed[row] = record == np.inf
        for bit in range(flips):
            word[weak[bit]] ^= (pattern ^ winner) >> bit & 1
        for i in range(size):
            word[best[i]] ^= 1
