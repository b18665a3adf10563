"""The paper's seven methods as compiled scalar loops, one operation for each step it counts.

The product's decoders mix vector kernels and NumPy, so their times do not compare the methods.
These do. Each returns the squared distance from x to the closest point.
"""

import numpy as np
from numba import njit

import simlab
from simlab.codes import gf2, golay
from simlab.codes.decoders.golay_paper import Cosets
from simlab.lattices import leech
from simlab.lattices.decoders.cosets import frame_cosets
from simlab.lattices.e8 import rotate

WORDS = gf2.signs(gf2.span(simlab.code("golay24").generator))
SEXTETS = Cosets(golay.SEXTET_GLUE, 6).cross_reference
TRIOS = Cosets(golay.TRIO_GLUE, 3).cross_reference
D24_COSETS = frame_cosets(leech._FRAME, simlab.lattice("leech").basis).representatives / 4
D8_COSETS = np.array([[0.0] * 8, [0.5] * 8])
E8_COSETS, TRIPLES = rotate(leech._REPRESENTATIVES.astype(float)), leech._TRIPLES
stage = njit(inline="always")


@stage
def from_inner_product(x, product):
    return (x * x).sum() + 24 - 2 * product


@njit
def golay_exhaustive(x, _):
    record = -np.inf
    for j in range(4096):
        product = 0.0
        for i in range(24):
            product += WORDS[j, i] * x[i]
        record = max(record, product)
    return from_inner_product(x, record)


@stage
def signed_sums(x, size, tables):
    for block in range(24 // size):
        start = block << size
        tables[start] = 0
        for i in range(size):
            for j in range(start, start + (1 << i)):
                tables[j + (1 << i)] = tables[j] - x[size * block + i]
                tables[j] += x[size * block + i]


@njit
def golay_sextet(x, room):
    signed_sums(x, 4, room)
    record = -np.inf
    for j in range(128):
        total, least, odd = 0.0, np.inf, False
        for block in range(6):
            value = room[16 * block + SEXTETS[j, block]]
            total, least, odd = total + abs(value), min(least, abs(value)), odd ^ (value < 0)
        record = max(record, total - 2 * odd * least)
    return from_inner_product(x, record)


@njit
def golay_trio(x, room):
    signed_sums(x, 8, room)
    record = -np.inf
    for j in range(512):
        total = 0.0
        for block in range(3):
            total += abs(room[256 * block + TRIOS[j, block]])
        record = max(record, total)
    return from_inner_product(x, record)


@stage
def to_cosets_of_dn(x, scale, cosets):
    record = np.inf
    for j in range(len(cosets)):
        distance, worst, total = 0.0, 0.0, 0.0
        for i in range(cosets.shape[1]):
            y = x[i] * scale - cosets[j, i]
            error = abs(y - np.rint(y))
            distance, worst, total = distance + error**2, max(worst, error), total + np.rint(y)
        record = min(record, distance + (int(total) & 1) * (1 - 2 * worst))
    return record / scale**2


@njit
def e8_cosets(x, _):
    return to_cosets_of_dn(x, 1.0, D8_COSETS)


@njit
def leech_cosets(x, _):
    return to_cosets_of_dn(x, 0.25, D24_COSETS)


@stage
def fold(y):
    """§2.12: into the cube from −1 to 1, with distances unchanged."""
    d = y - 4 * np.rint((y - 1) / 4)
    return min(d, 2 - d)


@stage
def to_reed_muller(room):
    """§2.2, for room[:8]."""
    norm, best = 0.0, 0.0
    for i in range(8):
        norm += room[i] ** 2
    for gap in (1, 2, 4):
        for i in range(8):
            if not i & gap:
                room[i], room[i + gap] = room[i] + room[i + gap], room[i] - room[i + gap]
    for i in range(8):
        best = max(best, abs(room[i]))
    return norm + 8 - 2 * best


@njit
def e8_construction_a(x, room):
    for i in range(0, 8, 2):
        room[i], room[i + 1] = fold(2 * (x[i] + x[i + 1]) + 1), fold(2 * (x[i] - x[i + 1]) + 1)
    return to_reed_muller(room) / 8


@njit
def leech_turyn(x, room):
    for block in range(3):
        for i in range(0, 8, 2):
            a, b = x[8 * block + i], x[8 * block + i + 1]
            room[8 + i], room[9 + i] = (a + b) / 2 + 1, (a - b) / 2 + 1
        for j in range(256):
            for i in range(8):
                room[i] = fold(room[8 + i] - E8_COSETS[j, i])
            room[16 + 256 * block + j] = to_reed_muller(room)
    record = np.inf
    for j in range(4096):
        total = 0.0
        for block in range(3):
            total += room[16 + 256 * block + TRIPLES[j, block]]
        record = min(record, total)
    return 2 * record


@njit
def each_row(method, rows):
    room = np.empty(1024)
    return np.array([method(x, room) for x in rows])
