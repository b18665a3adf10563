"""The decoders `bounded` and `chase`, which serve any code that has a corrector or can get one."""

from functools import partial

from simlab.base.arrays import Floats
from simlab.codes import reed_solomon
from simlab.codes.batching import cost_of_chase, cost_of_search
from simlab.codes.binary_code import BinaryCode
from simlab.codes.code import as_code
from simlab.codes.correctors import Corrector, SignCorrector
from simlab.codes.decoded import Decide, Decisions, decided_in_chunks
from simlab.codes.decoders import hard
from simlab.errors import InputError, whole_number
from simlab.plugins.decodable import core_of
from simlab.plugins.records import EVERY
from simlab.plugins.registering import register_decoder

_MOST_FLIPS = 12


def _corrector(code: BinaryCode) -> Corrector:
    """Return the code's algebraic decoder, or else a general one with its true distance."""
    linear = as_code(code)
    if (own := core_of(linear).structure.corrector) and not own.is_fallback:
        return own
    try:
        distance = linear.min_distance
        if own and own.distance == distance:
            return own
        return SignCorrector(distance, hard.of_signs(linear, (distance - 1) // 2))
    except InputError as error:
        if own:
            return own
        message = f"this decoder needs a BCH code, or a known minimum distance, but {error}"
        raise InputError(message, key="decoder") from None


@register_decoder(
    "bounded", code=[EVERY, reed_solomon.NAME], exact=False, design=_corrector, cost=cost_of_search
)
def bounded(corrector: Corrector, received: Floats) -> Decisions:
    """Errors and erasures, corrected up to half the distance, or else flagged and left alone."""
    # The plain form makes several passes, so its chunks must stay in cache.
    passes = 8 if isinstance(corrector, SignCorrector) else 1
    return decided_in_chunks(corrector.bounded, received, passes * received.shape[1])


def _design_chase(code: BinaryCode, flips: int = 4) -> Decide:
    flips = min(whole_number("flips", flips, 0, _MOST_FLIPS), code.length)
    return partial(_corrector(code).chase, flips=flips)


@register_decoder("chase", code=EVERY, exact=False, design=_design_chase, cost=cost_of_chase)
def chase(decide: Decide, received: Floats) -> Decisions:
    """Chase's second method: `bounded` after each flipping of the weakest signs; the best wins."""
    return decide(received)


def corrector_in_use(code: BinaryCode) -> Corrector | None:
    """Return the corrector if the code uses the built-in `bounded`, and none of the user's own."""
    core = core_of(code)
    is_used = core.decoding.decoder.function is bounded and not core.overrides("closest")
    return core.decoding.design if is_used else None


def reads_signs(code: BinaryCode) -> bool:
    """Return whether the code uses one of the built-in decoders that work on hard decisions."""
    return core_of(code).decoding.decoder.function in (hard.hard, bounded, chase)
