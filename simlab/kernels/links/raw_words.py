"""The raw output of NumPy's SFC64, in under half the time that its `random_raw` takes."""

import numpy as np

from simlab.kernels.codes.binary import Words
from simlab.kernels.compiling import kernel

_U = np.uint64


@kernel
def fill(state: Words, words: Words) -> None:
    """Fill `words` from a generator's state, and advance that."""
    a, b, c, counter = state[0], state[1], state[2], state[3]
    for i in range(len(words)):
        word = words[i] = a + b + (counter + _U(i))
        a, b, c = b ^ b >> _U(11), c + (c << _U(3)), (c << _U(24) | c >> _U(40)) + word
    state[0], state[1], state[2], state[3] = a, b, c, counter + _U(len(words))


def raw_words(random: np.random.Generator, count: int) -> Words:
    """Return `random.bit_generator.random_raw(count)`, and advance the generator as that would."""
    generator = random.bit_generator
    if not isinstance(generator, np.random.SFC64):
        return np.asarray(generator.random_raw(count))
    state, words = generator.state, np.empty(count, _U)
    fill(state["state"]["state"], words)
    generator.state = state
    return words
