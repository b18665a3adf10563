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
    """The class's own method."""
    if id(code) in _is_running.get():
        raise InputError(
            f"the decode or closest of {type(code).__name__} is its decoder, so the inherited "
            "method would only call it again; to use a general decoder, register yours with "
            'simlab.register_decoder, and call code.with_decoder("fast").decode there'
        )
    token = _is_running.set((*_is_running.get(), id(code)))
    try:
        if not core_of(code).overrides("decode"):
            return code.closest(llrs)
        answer = code.decode(llrs)
        if isinstance(answer, tuple):
            raise InputError("decode returns a tuple; return the messages, or a simlab.Decoded")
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
