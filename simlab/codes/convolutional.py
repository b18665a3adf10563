"""Feedforward convolutional codes of rate 1/n, cut into blocks."""

from functools import partial

import numpy as np

from simlab.base.arrays import Bits, Floats, in_chunks
from simlab.codes import gf2, notations
from simlab.codes.code import Code, built_code
from simlab.codes.limits import MAX_LENGTH, check_dense, check_length
from simlab.codes.structure import OwnDecoder, Structure
from simlab.errors import InputError, choice, doubting, whole_number
from simlab.kernels.codes import convolutional as kernel
from simlab.plugins.registering import register_code

_TERMINATIONS = ("zero", "tail-biting", "truncated")  # They are in the kernel's order.
_MOST_MEMORY = 20
# Past these, a general decoder is tried: the first limits the states of all steps, and the second
# those of all passes if a tail-biting block should need one pass for each state.
_MOST_STATES, _MOST_WORK = 1 << 24, 1 << 27


@register_code("convolutional")
def convolutional(polynomials: list[int], dimension: int, termination: str = "zero") -> Code:
    """A feedforward code of rate 1/n. The highest bit of all polynomials taps the newest input."""
    if not isinstance(polynomials, list | tuple | np.ndarray) or not 2 <= len(polynomials) <= 8:
        message = "polynomials must be a list of 2 to 8 numbers, such as [0o171, 0o133]"
        raise InputError(message, key="polynomials")
    if any(isinstance(p, int | np.integer) and p < 0 for p in polynomials):
        raise InputError(
            "a negative polynomial inverts its output in GNU Radio and libfec; here, give it as "
            "positive, and change the sign of that output's received values",
            key="polynomials",
        )
    taps = np.array(
        [whole_number("polynomials", p, 1, (2 << _MOST_MEMORY) - 1) for p in polynomials]
    )
    k, memory = (
        whole_number("dimension", dimension, 1, MAX_LENGTH),
        int(taps.max()).bit_length() - 1,
    )
    ending = _TERMINATIONS.index(choice("termination", termination, _TERMINATIONS))
    steps = k + memory * (ending == kernel.ZERO)
    check_length(steps * len(taps))
    check_dense("the generator", k, steps * len(taps))
    generator, inputs = np.zeros((k, steps, len(taps)), np.uint8), np.arange(k)
    for delay, bits in enumerate(gf2.digits(taps, memory + 1).T[::-1]):
        felt = inputs if ending == kernel.TAIL_BITING else inputs[inputs + delay < steps]
        generator[felt, (felt + delay) % steps] ^= bits
    structure, work = Structure(), steps << memory * (2 if ending == kernel.TAIL_BITING else 1)
    length = steps * len(taps)
    if memory and steps << memory <= _MOST_STATES and (work <= _MOST_WORK or length > 256):
        outputs = gf2.as_numbers(np.bitwise_count(np.arange(2 << memory)[:, None] & taps) & 1)
        viterbi = partial(_viterbi, outputs.astype(np.uint8), steps, ending)
        closest = partial(in_chunks, viterbi, values_per_row=length, steps_per_row=work)
        structure = Structure(decoder=OwnDecoder.of(closest), register_states=steps << memory)
    with doubting(notations.of_convolutional([*polynomials], taps.tolist())):
        try:
            return built_code(generator.reshape(k, -1), structure)
        except InputError:
            raise InputError(
                f"these polynomials share a factor with x^{k} + 1, so in a tail-biting block of "
                "that size different messages would share a codeword",
                key="polynomials",
            ) from None


def _viterbi(outputs: Bits, steps: int, ending: int, rows: Floats) -> Floats:
    words = np.empty_like(rows)
    kernel.decode(rows, outputs, steps, ending, words)
    return words
