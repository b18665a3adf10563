"""The soft decoders that serve every binary linear code, and the choice among the exact ones."""

from collections.abc import Callable

from simlab.base.arrays import Closest, Floats
from simlab.codes import golay
from simlab.codes.batching import cost_by_size, cost_of_fast, cost_of_search
from simlab.codes.binary_code import BinaryCode
from simlab.codes.code import Code, as_code
from simlab.codes.decoded import Decisions
from simlab.codes.decoders import direct, search
from simlab.codes.structure import OwnDecoder
from simlab.errors import InputError, whole_number
from simlab.formats.contents import MOST_VALUES
from simlab.plugins.decodable import core_of
from simlab.plugins.records import EVERY
from simlab.plugins.registering import register_decoder

# A trellis state takes about as long as three table look-ups of direct search.
_STEPS_PER_STATE = 3


def own_or_cheapest(code: BinaryCode) -> OwnDecoder:
    return core_of(code).structure.decoder or OwnDecoder.of(cheapest(as_code(code)))


def cheapest(code: Code) -> Closest:
    """Build the exact decoder that should take the least work, or refuse a hopeless code."""
    if code.length <= 24 and (arrangement := golay.arrangement_of(code.generator)):
        return arrangement.closest
    options: list[tuple[float, Callable[[], Closest]]] = []
    if direct.fits(code):
        options.append((direct.look_ups(code), lambda: direct.decoder(code)))
    try:
        trellis = core_of(code).trellis
        if not (refusal := trellis.refusal()):
            options.append((_STEPS_PER_STATE * trellis.states, trellis.decoder))
    except InputError as error:
        refusal = f"for a trellis, {error}"
    if search.fits(code):
        options.append((search.look_ups(code), lambda: search.decoder(code)))
    if options:
        return min(options, key=lambda option: option[0])[1]()
    raise InputError(
        f"this ({code.length}, {code.dimension}) code is too large to decode exactly: "
        f"{direct.LIMIT}; {search.LIMIT}; and {refusal}. " + _advice(code)
    )


def _advice(code: Code) -> str:
    """Name the inexact decoders that can take a code which is too large for the exact ones."""
    core, n = core_of(code), code.length
    names = ["bp"] * core.has_sparse_checks + ["osd"] * (n * n <= MOST_VALUES)
    names += ["chase", "bounded"] * bool(core.structure.corrector)
    built_in = f"Use the decoder {' or '.join(names)}, or register" if names else "Register"
    return f"{built_in} a decoder of your own"


@register_decoder("fast", code=EVERY, exact=True, design=own_or_cheapest, cost=cost_of_fast)
def fast(own: OwnDecoder, received: Floats) -> Decisions:
    """The decoders of the code's parts; Golay's, for a Golay code; or the cheapest general one."""
    return own.decide(received)


def _exhaustive(code: BinaryCode) -> Closest:
    if not direct.fits(code):
        message = f"this ({code.length}, {code.dimension}) code is too large: {direct.LIMIT}"
        raise InputError(message, key="decoder")
    return direct.decoder(as_code(code))


@register_decoder("exhaustive", code=EVERY, exact=True, design=_exhaustive, cost=cost_by_size)
def exhaustive(closest: Closest, received: Floats) -> Floats:
    """§2.1: try every codeword."""
    return closest(received)


def _trellis(code: BinaryCode) -> Closest:
    return core_of(as_code(code)).trellis.decoder()


@register_decoder("trellis", code=EVERY, exact=True, design=_trellis, cost=cost_by_size)
def viterbi(closest: Closest, received: Floats) -> Floats:
    """§2.5: the Viterbi algorithm on Wolf's trellis, pruned to the states in use."""
    return closest(received)


def _design_search(code: BinaryCode) -> Closest:
    if not search.fits(code):
        message = (
            f"this ({code.length}, {code.dimension}) code is too large: {search.LIMIT}; try osd"
        )
        raise InputError(message, key="decoder")
    return search.decoder(as_code(code))


@register_decoder("search", code=EVERY, exact=True, design=_design_search, cost=cost_of_search)
def exact_search(closest: Closest, received: Floats) -> Floats:
    """A search from the most reliable places, run until nothing closer can remain."""
    return closest(received)


def _design_osd(code: BinaryCode, order: int = 2) -> Closest:
    return search.decoder(as_code(code), whole_number("order", order, 0))


@register_decoder("osd", code=EVERY, exact=False, design=_design_osd, cost=cost_of_search)
def osd(closest: Closest, received: Floats) -> Floats:
    """Ordered statistics: the best word within `order` flips of the most reliable basis."""
    return closest(received)
