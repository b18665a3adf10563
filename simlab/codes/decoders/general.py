"""The exact decoders that serve every binary linear code, and the choice among them."""

from simlab.base.arrays import Closest, Floats
from simlab.codes.code import Code
from simlab.codes.decoders import direct, trellis
from simlab.errors import InputError
from simlab.plugins.decodable import core_of
from simlab.plugins.records import EVERY
from simlab.plugins.registering import register_decoder

# A trellis state takes about as long as three table look-ups of direct search.
_STEPS_PER_STATE = 3


def _cheapest(code: Code) -> Closest:
    if own_closest := core_of(code).own_closest:
        return own_closest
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
    """The decoders of the code's parts, if any; else the cheaper of `exhaustive` and `trellis`."""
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
