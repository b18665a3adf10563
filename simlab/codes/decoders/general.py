"""The soft decoders that serve every binary linear code, and the choice among the exact ones."""

from collections.abc import Callable

from simlab.base.arrays import Closest, Floats
from simlab.codes import golay
from simlab.codes.batching import cost_by_size, cost_of_fast, cost_of_search
from simlab.codes.code import Code
from simlab.codes.decoders import direct, search
from simlab.errors import InputError, whole_number
from simlab.plugins.decodable import core_of
from simlab.plugins.records import EVERY
from simlab.plugins.registering import register_decoder

# A trellis state takes about as long as three table look-ups of direct search.
_STEPS_PER_STATE = 3


def cheapest(code: Code) -> Closest:
    """Build the exact decoder that should take the least work, or refuse a hopeless code."""
    if own_closest := core_of(code).structure.closest:
        return own_closest
    if arrangement := golay.arrangement_of(code.generator):
        return arrangement.closest
    trellis = core_of(code).trellis
    options: list[tuple[bool, float, Callable[[], Closest]]] = [
        (direct.fits(code), direct.look_ups(code), lambda: direct.decoder(code)),
        (not trellis.refusal(), _STEPS_PER_STATE * trellis.states, trellis.decoder),
        (search.fits(code), search.look_ups(code), lambda: search.decoder(code)),
    ]
    if usable := [(work, build) for fits, work, build in options if fits]:
        return min(usable, key=lambda option: option[0])[1]()
    raise InputError(
        f"this ({code.length}, {code.dimension}) code is too large to decode exactly: "
        f"{direct.LIMIT}; {search.LIMIT}; and {trellis.refusal()}. "
        "Use the decoder osd, chase or bounded"
    )


@register_decoder("fast", code=EVERY, exact=True, design=cheapest, cost=cost_of_fast)
def fast(closest: Closest, received: Floats) -> Floats:
    """The decoders of the code's parts; Golay's, for a Golay code; or the cheapest general one."""
    return closest(received)


def _exhaustive(code: Code) -> Closest:
    if not direct.fits(code):
        message = f"this ({code.length}, {code.dimension}) code is too large: {direct.LIMIT}"
        raise InputError(message, key="decoder")
    return direct.decoder(code)


@register_decoder("exhaustive", code=EVERY, exact=True, design=_exhaustive, cost=cost_by_size)
def exhaustive(closest: Closest, received: Floats) -> Floats:
    """§2.1: try every codeword."""
    return closest(received)


def _trellis(code: Code) -> Closest:
    return core_of(code).trellis.decoder()


@register_decoder("trellis", code=EVERY, exact=True, design=_trellis, cost=cost_by_size)
def viterbi(closest: Closest, received: Floats) -> Floats:
    """§2.5: the Viterbi algorithm on Wolf's trellis, pruned to the states in use."""
    return closest(received)


def _design_search(code: Code) -> Closest:
    if not search.fits(code):
        message = (
            f"this ({code.length}, {code.dimension}) code is too large: {search.LIMIT}; try osd"
        )
        raise InputError(message, key="decoder")
    return search.decoder(code)


@register_decoder("search", code=EVERY, exact=True, design=_design_search, cost=cost_of_search)
def exact_search(closest: Closest, received: Floats) -> Floats:
    """A search from the most reliable places, run until nothing closer can remain."""
    return closest(received)


def _design_osd(code: Code, order: int = 2) -> Closest:
    return search.decoder(code, whole_number("order", order, 0))


@register_decoder("osd", code=EVERY, exact=False, design=_design_osd, cost=cost_of_search)
def osd(closest: Closest, received: Floats) -> Floats:
    """Ordered statistics: the best word within `order` flips of the most reliable basis."""
    return closest(received)
