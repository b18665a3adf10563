"""The user's own linear codes, and the choice of a decoder for any code."""

from simlab.arrays import Closest, Floats
from simlab.codes import direct, gf2, trellis
from simlab.codes.code import Code, bit_matrix
from simlab.errors import InputError
from simlab.matrices import Matrix
from simlab.registry import EVERY, register_code, register_decoder

_STEPS_PER_STATE = 3  # a trellis state takes about as long as three table look-ups of direct search


@register_code("linear")
def linear(generator: Matrix | None = None, parity_check: Matrix | None = None) -> Code:
    """Any binary linear code, from one of its two matrices. Checks may be redundant."""
    if generator is not None and parity_check is None:
        return Code(generator)
    if generator is not None or parity_check is None:
        raise InputError("linear needs exactly one of generator and parity_check", key="code")
    rows = gf2.systematic_generator(bit_matrix("parity_check", parity_check))
    if not len(rows):
        raise InputError(
            "parity_check has full rank, so 0 is the only codeword", key="parity_check"
        )
    return Code(rows)


def _cheapest(code: Code) -> Closest:
    if code._own_closest:
        return code._own_closest
    checks = trellis.shortest_checks(code)
    states = trellis.state_count(checks)
    fits = states <= trellis.MAX_STATES
    if direct.fits(code) and not (fits and _STEPS_PER_STATE * states < direct.look_ups(code)):
        return direct.decoder(code)
    if fits:
        return trellis.decoder(code, trellis.sections(checks))
    raise InputError(
        f"this ({code.length}, {code.dimension}) code is too large to decode exactly: "
        f"{direct.LIMIT}, and {trellis.refusal(states)}"
    )


@register_decoder("fast", code=EVERY, exact=True, design=_cheapest)
def fast(closest: Closest, received: Floats) -> Floats:
    """Through the code's parts if it has any; else the cheaper of `exhaustive` and `trellis`."""
    return closest(received)


def _exhaustive(code: Code) -> Closest:
    if not direct.fits(code):
        message = f"this ({code.length}, {code.dimension}) code is too large: {direct.LIMIT}"
        raise InputError(message, key="decoder")
    return direct.decoder(code)


@register_decoder("exhaustive", code=EVERY, exact=True, design=_exhaustive)
def exhaustive(closest: Closest, received: Floats) -> Floats:
    """§2.1: try every codeword."""
    return closest(received)


def _trellis(code: Code) -> Closest:
    return trellis.decoder(code, trellis.sections(trellis.shortest_checks(code)))


@register_decoder("trellis", code=EVERY, exact=True, design=_trellis)
def viterbi(closest: Closest, received: Floats) -> Floats:
    """§2.5: the Viterbi algorithm on Wolf's trellis, pruned to the states in use."""
    return closest(received)
