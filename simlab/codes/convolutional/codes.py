"""Convolutional codes of rate 1/n, cut into blocks, with feedback and puncturing if wanted."""

from collections.abc import Sequence

import numpy as np

from simlab.base.arrays import Mask
from simlab.codes import notations
from simlab.codes.circuits import CircuitEncoder
from simlab.codes.code import Code, bit_matrix, built_code
from simlab.codes.convolutional.register import ShiftRegister
from simlab.codes.convolutional.spectrum import Spectrum
from simlab.codes.convolutional.viterbi import Viterbi
from simlab.codes.limits import MAX_LENGTH, check_length
from simlab.codes.polynomials import mirrored
from simlab.codes.structure import OwnDecoder, Structure
from simlab.errors import InputError, blamed_on, choice, doubting, whole_number
from simlab.formats.matrices import Matrix
from simlab.kernels.codes.convolutional import TAIL_BITING
from simlab.plugins.registering import register_code

_TERMINATIONS = ("zero", "tail-biting", "truncated")  # They are in the kernel's order.
_MOST_OUTPUTS, _LARGEST = 16, 2**64 - 1


@register_code("convolutional")
def convolutional(
    polynomials: list[int],
    dimension: int,
    termination: str = "zero",
    feedback: int | None = None,
    puncture: Matrix | None = None,
    newest: str | None = None,
) -> Code:
    """A code of rate 1/n, or punctured from one. The highest bit taps the newest input."""
    taps = _numbers(polynomials)
    fed_back = 0 if feedback is None else whole_number("feedback", feedback, 1, _LARGEST)
    bits = max(*taps, fed_back).bit_length()
    doubt = notations.of_convolutional(
        [*polynomials], taps, is_order_given=newest is not None, feedback=fed_back
    ) or notations.of_feedback(feedback, fed_back, [*polynomials])
    if newest is not None and choice("newest", newest, ("highest", "lowest")) == "lowest":
        taps, fed_back = [mirrored(p, bits) for p in taps], mirrored(fed_back, bits)
    with doubting(doubt):
        if fed_back and fed_back.bit_length() < bits:
            message = f"feedback must tap the newest input, which is the {newest or 'highest'} of"
            raise InputError(f"{message} {bits} bits", key="feedback")
        register = ShiftRegister(
            polynomials=tuple(taps),
            feedback=fed_back or 1 << bits - 1,
            dimension=whole_number("dimension", dimension, 1, MAX_LENGTH),
            termination=_TERMINATIONS.index(choice("termination", termination, _TERMINATIONS)),
            pattern=_pattern(puncture, len(taps)),
        )
        return _code_of(register)


def _code_of(register: ShiftRegister) -> Code:
    check_length(length := int(register.sent.sum()))
    viterbi = Viterbi(register) if _suits_viterbi(register, length) else None
    encoder = CircuitEncoder(register.circuit(), viterbi.messages_of if viterbi else None)
    if not register.pattern.all():
        encoder.check_one_to_one("with this puncturing,", "puncture")
    elif register.termination == TAIL_BITING:
        shared = f"these polynomials share a factor with x^{register.dimension} + 1"
        encoder.check_one_to_one(f"{shared}, so in a tail-biting block of that size", "polynomials")
    elif max(register.polynomials).bit_length() <= register.memory:
        encoder.check_one_to_one("no polynomial taps the newest input, so", "polynomials")
    structure = Structure(
        decoder=OwnDecoder(viterbi) if viterbi else None,
        register_states=register.steps << register.memory if viterbi else None,
        spectrum=Spectrum(register) if 0 < register.memory <= 20 else None,
    )
    return built_code(encoder, structure)


def _suits_viterbi(register: ShiftRegister, length: int) -> bool:
    """Past these limits, `fast` is a general decoder. That can search a length of up to 256."""
    memory, states = register.memory, register.steps << register.memory
    if length > 256:
        return 0 < memory <= 20 and states <= (1 << 28 if memory <= 16 else 1 << 24)
    # At worst, a tail-biting block takes one pass for each state.
    work = states << memory * (register.termination == TAIL_BITING)
    return 0 < memory <= 20 and states <= 1 << 24 and work <= 1 << 27


def _numbers(polynomials: Sequence[object]) -> list[int]:
    is_list = isinstance(polynomials, list | tuple | np.ndarray)
    if not (is_list and 2 <= len(polynomials) <= _MOST_OUTPUTS):
        raise InputError(
            f"polynomials must be a list of 2 to {_MOST_OUTPUTS} numbers, such as [0o171, 0o133]; "
            "with feedback, list that polynomial too for the systematic output",
            key="polynomials",
        )
    if any(isinstance(p, int | np.integer) and p < 0 for p in polynomials):
        raise InputError(
            "a negative polynomial inverts its output in GNU Radio and libfec; here, give it as "
            "positive, and change the sign of that output's received values",
            key="polynomials",
        )
    return [whole_number("polynomials", p, 1, _LARGEST) for p in polynomials]


def _pattern(puncture: Matrix | None, outputs: int) -> Mask:
    if puncture is None:
        return np.ones((1, outputs), bool)
    with blamed_on("puncture"):
        is_one_row = isinstance(puncture, str) and set(puncture) <= {*"0123456789/ "}
        if is_one_row or len(rows := bit_matrix("puncture", puncture)) != outputs:
            raise InputError(
                f"puncture needs a row for each of the {outputs} polynomials and a column for each "
                'step, as in ["101", "110"]; MATLAB\'s flat vector runs down those columns'
            )
        if not rows.any():
            raise InputError("puncture sends no bit; a 1 keeps a bit, and a 0 deletes it")
    return np.asarray(rows.T > 0)
