"""The messages and the noise of several batches in one call, for codes on BPSK and AWGN.

Each batch has its own generators. Making one in NumPy takes longer than decoding a small batch, so
here they are seeded as NumPy's `SeedSequence` and `SFC64` would seed them, which a test confirms.
A row of `seeds` holds a seed as eight 32-bit words, lowest first. A row of `spans` holds the first
block that is wanted of a batch, and the end of those.
"""

import numpy as np
from numpy.typing import NDArray

from simlab.base.arrays import Floats, Integers
from simlab.kernels.codes.binary import Words
from simlab.kernels.compiling import kernel, stage, wide
from simlab.kernels.links.gaussian import Noise, advance
from simlab.kernels.links.raw_words import fill
from simlab.kernels.links.signalling import SIGNS, unpack_signs
from simlab.kernels.simd.loops import use_whole_registers

Seeds = NDArray[np.uint32]
_U, _LOW = np.uint64, 0xFFFFFFFF
_VALUES_AT_ONCE = 1 << 11  # So many values stay in the first-level cache between two steps.


@stage
def _hashed(value: int, constant: int, multiplier: int) -> tuple[int, int]:
    """Return a 32-bit hash of `value`, and the constant for the next one."""
    following = constant * multiplier & _LOW
    product = (value ^ constant) * following & _LOW
    return product ^ product >> 16, following


@kernel
def seeded(seed: Seeds) -> Words:
    """Return the state of `numpy.random.SFC64` for a seed of 256 bits."""
    count, pool, constant = 8, np.empty(4, np.int64), 0x43B0D7E5
    while count > 4 and not seed[count - 1]:
        count -= 1
    for i in range(4):
        pool[i], constant = _hashed(wide(seed[i]), constant, 0x931E8875)
    for source in range(count):  # The pool's words are mixed into each other, and then the rest.
        for target in range(4):
            if source != target:
                value = pool[source] if source < 4 else wide(seed[source])
                value, constant = _hashed(value, constant, 0x931E8875)
                mixed = 0xCA01F9DD * pool[target] - 0x4973F715 * value & _LOW
                pool[target] = mixed ^ mixed >> 16
    state, constant = np.zeros(4, _U), 0x8B51F9DD
    for i in range(6):
        half, constant = _hashed(pool[i % 4], constant, 0x58F38DED)
        state[i // 2] |= _U(half) << _U(32 * (i % 2))
    state[3] = 1
    fill(state, np.empty(12, _U))
    return state


@kernel
def draw_messages(seeds: Seeds, spans: Integers, messages: Words) -> None:
    """Fill `messages` with the wanted rows of each batch's raw words."""
    parts, done = messages.shape[1], 0
    for batch in range(len(spans)):
        state, count = seeded(seeds[batch]), spans[batch, 1] - spans[batch, 0]
        fill(state, np.empty(spans[batch, 0] * parts, _U))
        fill(state, messages[done : done + count].reshape(-1))
        done += count


@kernel
def receive(
    words: Words,
    seeds: Seeds,
    spans: Integers,
    cursor: Integers,
    noise: Noise,
    scales: Floats,
    received: Floats,
) -> None:
    """Fill `received` with the next `words` as ±1, plus `scales[0]` times noise, times `scales[1]`.

    `cursor` holds the number of the next batch, and the blocks that are left of the present one.
    """
    use_whole_registers()
    (sigma, unit), n, row = scales, received.shape[1], 0
    while row < len(words):
        if not cursor[1]:
            first, stop = spans[cursor[0]]
            fill(seeded(seeds[cursor[0]]), noise.state)
            noise.place[0], noise.place[1], unwanted = 1, len(noise.normals), first * n
            while unwanted:
                start, end = advance(noise, unwanted)
                unwanted -= end - start
            cursor[0], cursor[1] = cursor[0] + 1, stop - first
        count = min(cursor[1], len(words) - row, 1 + _VALUES_AT_ONCE // n)
        unpack_signs(words[row : row + count], SIGNS, received[row : row + count])
        values = received[row : row + count].reshape(-1)
        while len(values):
            start, end = advance(noise, len(values))
            normals = noise.normals[start:end]
            for i in range(len(normals)):
                values[i] = (values[i] + sigma * normals[i]) * unit
            values = values[len(normals) :]
        row, cursor[1] = row + count, cursor[1] - count
