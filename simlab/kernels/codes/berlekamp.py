"""The stages that BCH and Reed–Solomon decoding share: Berlekamp–Massey, and Chien's search.

The code's zeros are powers of β = α^step. An error in the coefficient of x^p has the locator β^p.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simlab.kernels.codes.binary import lowest_one
from simlab.kernels.compiling import stage, wide
from simlab.kernels.simd.lanes import as_bits
from simlab.kernels.simd.moves import RUN, load_run, store_run

Symbols = NDArray[np.uint16]
Numbers = NDArray[np.uint32]
SPAN = 8 * RUN  # `Tables.runs` can be read so far from any start.
_U = np.uint64


class Tables(NamedTuple):
    """A field of N + 1 elements. The logarithm of 0 is 2N, and the powers from there on are 0."""

    powers: Symbols
    logs: Numbers
    step: int
    # For degrees d from 1 on, the run α^e·β^(d·i) for i = 0, 1, … is at `runs[0, starts[d, e]:]`.
    runs: Symbols
    starts: Numbers


@stage
def times(field: Tables, a: int, b: int) -> int:
    return wide(field.powers[field.logs[_U(a)] + field.logs[_U(b)]])


@stage
def quotient(field: Tables, a: int, b: int) -> int:
    return wide(field.powers[_U(field.logs[_U(a)] + (len(field.logs) - 1) - field.logs[_U(b)])])


@stage
def add_run(field: Tables, degree: int, exponent: int, sums: Symbols, count: int) -> None:
    """Add α^exponent·β^(degree·i) to `sums[0, i]`, for i below `count` and up to a whole run."""
    order = len(field.logs) - 1
    if not degree:
        for i in range(0, count, RUN):
            run = load_run(sums, 0, i)
            constant = run * 0 + field.powers[_U(exponent)]  # Every lane has that element.
            store_run(sums, 0, i, run ^ constant)
        return
    if degree < len(field.starts):
        for first in range(0, count, SPAN):
            if first:
                exponent = (exponent + degree * field.step * SPAN) % order
            start = wide(field.starts[_U(degree), _U(exponent)]) - first
            for i in range(first, min(first + SPAN, count), RUN):
                store_run(sums, 0, i, load_run(sums, 0, i) ^ load_run(field.runs, 0, start + i))
        return
    stride = degree * field.step % order
    for i in range(count):
        sums[0, i] ^= field.powers[_U(exponent)]
        exponent += stride - order * (exponent + stride >= order)


@stage
def find_locator(field: Tables, syndromes: Symbols, erased: int, stride: int, room: Symbols) -> int:
    """Turn the erasures' locator in `room[0]` into that of the errors too, and return its length.

    Past its degree `erased`, that row must hold zeros. The other two rows are working room. In a
    binary code every other discrepancy is 0, and a `stride` of 2 skips those.
    """
    locator, earlier, saved = room[0], room[1], room[2]
    for i in range(erased + 1):
        earlier[i] = locator[i]
    length = earlier_length = erased
    shift, last = 1, 1
    for step in range(erased, len(syndromes), stride):
        discrepancy = wide(syndromes[_U(step)])
        for i in range(1, length + 1):
            discrepancy ^= times(field, locator[_U(i)], syndromes[_U(step - i)])
        if discrepancy:
            factor, grows = quotient(field, discrepancy, last), 2 * length <= step + erased
            for i in range((length + 1) * grows):
                saved[i] = locator[i]
            for i in range(earlier_length + 1):
                locator[_U(i + shift)] ^= times(field, factor, earlier[i])
            if grows:
                length, earlier_length = step + 1 + erased - length, length
                shift, last, earlier, saved = 0, discrepancy, saved, earlier
        shift += stride
    return length


@stage
def find_places(
    field: Tables, locator: Symbols, degree: int, length: int, sums: Symbols, places: Numbers
) -> bool:
    """List the powers p of x that are wrong, and return whether `degree` of them are in the word.

    Those are where the locator, with its coefficients reversed, is 0 at β^p.
    """
    for i in range(0, length, RUN):
        zeros = load_run(sums, 0, i)
        store_run(sums, 0, i, zeros ^ zeros)
    for power in range(degree + 1):
        coefficient = locator[_U(degree - power)]
        if coefficient:
            add_run(field, power, wide(field.logs[coefficient]), sums, length)
    found = 0
    for i in range(0, length, RUN):
        roots = _U(as_bits(load_run(sums, 0, i) == 0)) & _U((1 << min(RUN, length - i)) - 1)
        while roots:
            places[found] = i + lowest_one(roots)
            found, roots = found + 1, roots & roots - _U(1)
    return found == degree
