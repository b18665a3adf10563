"""The decoders that pass values between the parts of a turbo, product or concatenated code."""

from functools import partial

from simlab.base.arrays import Floats
from simlab.codes import batching, concatenated, product, turbo
from simlab.codes.code import Code
from simlab.codes.decoded import Decisions
from simlab.codes.structure import Iteration, OwnDecoder
from simlab.errors import blamed_on, choice, real_number, whole_number
from simlab.plugins.decodable import core_of
from simlab.plugins.registering import register_decoder

_MOST_ITERATIONS = 1000


class _Iterative:
    def __init__(
        self, code: Code, iterations: int = 8, rule: str = "max-log", factor: float | None = None
    ) -> None:
        iterate = core_of(code).structure.iterate
        assert iterate
        with blamed_on("decoder"):
            settings = Iteration(
                whole_number("iterations", iterations, 1, _MOST_ITERATIONS),
                choice("rule", rule, ("max-log", "log-map")) == "log-map",
                None if factor is None else real_number("factor", factor, 0, 1, is_open=True),
            )
            iterate.check()
        self.decide, self.doubt = (
            partial(iterate, settings=settings),
            partial(iterate.doubt, settings),
        )


@register_decoder(
    "iterative",
    code=[turbo.NAME, product.NAME],
    exact=False,
    input="llr",
    design=_Iterative,
    cost=batching.cost_by_length,
)
def iterative(design: _Iterative, llrs: Floats) -> Decisions:
    """The two parts take turns, and each hands the other its extrinsic LLRs."""
    return design.decide(llrs)


def _in_series(code: Code) -> OwnDecoder | None:
    return core_of(code).structure.serial


@register_decoder(
    "serial", code=concatenated.NAME, exact=False, design=_in_series, cost=batching.cost_by_length
)
def serial(own: OwnDecoder, received: Floats) -> Decisions:
    """The inner code's decoder, and then the outer code's on its hard decisions."""
    return own.decide(received)
