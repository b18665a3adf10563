"""The decoder `own`, which calls the `decode` or `closest` of a user's `BinaryCode`."""

from contextvars import ContextVar
from typing import Any

from simlab.base.arrays import Floats
from simlab.codes.decoded import Decoded
from simlab.errors import InputError
from simlab.plugins.decodable import core_of
from simlab.plugins.records import Decoder

_is_running: ContextVar[tuple[int, ...]] = ContextVar("is_running", default=())


def _call(code: Any, llrs: Floats) -> Any:
    if id(code) in _is_running.get():
        raise InputError(
            f"{type(code).__name__} is decoded by its own method, which cannot call the inherited "
            'one; call that of self.with_decoder("fast") with simlab.BinaryCode.decode'
        )
    token = _is_running.set((*_is_running.get(), id(code)))
    try:
        if not core_of(code).overrides("decode"):
            return code.closest(llrs)
        answer = code.decode(llrs)
        return answer if isinstance(answer, Decoded) else Decoded(messages=answer)
    finally:
        _is_running.reset(token)


# It is not registered, since it serves only a class that has such a method. Nothing is known of
# that method, so it gets true LLRs, which suit any decoder.
OWN = Decoder(
    kind="code",
    name="own",
    function=_call,
    module=__name__,
    serves=frozenset(),
    exact=False,
    takes_llrs=True,
)
