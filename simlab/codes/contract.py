"""The checks of `check_decoder` that only a binary code has: failures, LLRs and soft output."""

import warnings
from typing import TYPE_CHECKING

import numpy as np

from simlab.base.arrays import Floats, Mask
from simlab.codes.decoded import Decisions
from simlab.errors import InputError, InputWarning

if TYPE_CHECKING:
    from simlab.codes.cores import BinaryCore

SURE_LLR = 20  # This stands for a value without noise. In float64 its tanh(L/2) is still below 1.


def check(core: "BinaryCore", sent: Floats, received: Floats, sigma: Floats) -> None:
    """Raise an InputError for the first fault. Each row of `received` has its own `sigma`."""
    clean, noisy = (core.decisions(core.as_input(*x)) for x in ((sent, 0), (received, sigma)))
    if clean.failed is not None and clean.failed.any():
        raise InputError(
            "flags a word that is received without noise; failed is True for a failure"
        )
    if clean.message_bits is not None and not core.are_codewords(clean).all():
        raise InputError("returns messages that are not those of its codewords, even without noise")
    if core.owner.exact and not core.are_codewords(noisy).all():
        raise InputError("claims to be exact, but returns words that are not codewords")
    if core.owner.exact and noisy.failed is not None and noisy.failed.any():
        raise InputError("claims to be exact, but gives up on some words")
    if core.decoding.soft:
        _check_soft_output(core, sent, received * (2 / sigma**2))
    decoder, has_checks = core.decoding.decoder, core.owner.dimension < core.width
    if has_checks and not (core.owner.exact or decoder.built_in or decoder.takes_llrs):
        _question_the_input(core, sent, noisy, received * (2 / sigma**2))
    if not decoder.built_in and noisy.failed is not None and noisy.words is not None:
        _question_the_flags(core, noisy.of_rows(~noisy.failed))


def _check_soft_output(core: "BinaryCore", sent: Floats, llrs: Floats) -> None:
    try:
        clean, noisy = core.posterior(sent * SURE_LLR), core.posterior(llrs)
    except Exception as error:
        raise InputError(f"fails in its soft output: {type(error).__name__}: {error}") from error
    if np.isnan(clean).any() or np.isnan(noisy).any():
        raise InputError("has NaN in its soft output")
    if not (clean * sent >= SURE_LLR * (1 - 1e-6)).all():
        raise InputError(
            "has soft output that does not confirm a word without noise; return a-posteriori LLRs "
            "log(p0/p1), and not extrinsic ones, probabilities or log(p1/p0)"
        )


def _question_the_flags(core: "BinaryCore", accepted: Decisions) -> None:
    if not core.are_codewords(accepted).all():
        warnings.warn(
            f'the decoder "{core.decoding}" of {core.owner.name} returns words that are not '
            "codewords without flagging them, so they will count as undetected errors",
            InputWarning,
            stacklevel=2,
        )


def _question_the_input(
    core: "BinaryCore", sent: Floats, by_values: Decisions, llrs: Floats
) -> None:
    """Warn if a decoder that is given values does better on LLRs, by McNemar's test at 3σ."""

    def is_right(decisions: Decisions) -> Mask:
        return np.asarray((decisions.codewords(core.encoder) == (sent < 0)).all(axis=1))

    try:
        with warnings.catch_warnings(action="ignore"):
            before, after = is_right(by_values), is_right(core.decisions(llrs))
    except Exception:  # It has not asked for values so large, and need not cope with them.
        return
    gained, lost = np.count_nonzero(after & ~before), np.count_nonzero(before & ~after)
    if gained - lost > 3 * (gained + lost) ** 0.5:
        warnings.warn(
            f'the decoder "{core.decoding}" of {core.owner.name} does far better on true LLRs than '
            "on the received values that it is given; if it needs them, register it with "
            'input="llr"',
            InputWarning,
            stacklevel=2,
        )
