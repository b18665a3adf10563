"""What a decoder of a binary code returns: as users see it, and as simlab works with it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from simlab.base.arrays import Bits, Floats, Integers, Mask, read_only, real_array
from simlab.base.cancelling import checkpoint
from simlab.codes import gf2
from simlab.codes.encoders import Encoder
from simlab.codes.limits import SHORT_LENGTH
from simlab.errors import InputError

CHUNK_VALUES = 1_100_000  # This has room for 512 blocks of 1,024 bits at rate 1/2, with a tail.


@dataclass(frozen=True, kw_only=True, eq=False)
class Decoded:
    """A decoder's answer for each block, with whatever it says about how that went.

    A decoder of your own may return one, with `codewords` or `messages`. `decode(details=True)`
    returns one for any decoder, with both.

    Parameters
    ----------
    codewords : array_like of 0 and 1, shape (..., n), optional
        The decided words. Where the decoder failed, a word need not be a codeword.
    messages : array_like of 0 and 1, shape (..., k), optional
        The decided messages.
    failed : array_like of bool, shape (...), optional
        True for each block that the decoder gave up on, as when its parity checks or its CRC do
        not hold. Such a block is an error only if its message is wrong.
    iterations : array_like of int, shape (...), optional
        The iterations that each block took.

    Attributes
    ----------
    codewords, messages, failed, iterations
        What was given, or None for what was not.

    Examples
    --------
    >>> import simlab
    >>> code = simlab.code("repetition", length=4, decoder="bounded")
    >>> outcome = code.decode([[-1, -1, -1, 1], [-1, -1, 1, 1]], details=True)
    >>> outcome.messages.tolist(), outcome.failed.tolist(), outcome.iterations
    ([[1], [1]], [False, True], None)
    """

    codewords: Any = None
    """The decided words, as 0 and 1."""
    messages: Any = None
    """The decided messages, as 0 and 1."""
    failed: Any = None
    """Whether the decoder gave up on each block, or None if it does not say."""
    iterations: Any = None
    """The iterations of each block, or None if the decoder does not count them."""


@dataclass(frozen=True, eq=False)
class Decisions:
    """A decoder's checked answer to a matrix of rows. It converts to whichever form is wanted.

    At least one of the first three fields is given. `signs` are words as ±1, and `words` as bits.
    """

    signs: Floats | None = None
    words: Bits | None = None
    message_bits: Bits | None = None
    failed: Mask | None = None
    iterations: Integers | None = None

    @classmethod
    def checked(cls, answer: Decoded, rows: int, encoder: Encoder) -> Self:
        """Check what a user's decoder returned for so many rows."""
        if answer.codewords is None and answer.messages is None:
            raise InputError("it needs codewords or messages")
        words, messages = (
            None if bits is None else gf2.checked_rows(name, bits, rows, width)
            for name, bits, width in [
                ("codewords", answer.codewords, encoder.length),
                ("messages", answer.messages, encoder.dimension),
            ]
        )
        if rows > 1 and answer.failed is not None and not np.ndim(answer.failed):
            raise InputError("failed is one value for the whole batch; give one for each block")
        failed = _counts("failed", answer.failed, rows, "true or false", 1)
        iterations = _counts("iterations", answer.iterations, rows, "a whole number", 2**31 - 1)
        return cls(None, words, messages, None if failed is None else failed > 0, iterations)

    def codewords(self, encoder: Encoder) -> Bits:
        has_words = self.signs is not None or self.words is not None
        return self.bits if has_words else encoder(self.messages(encoder))

    @property
    def bits(self) -> Bits:
        """The words, from a decoder that is known to give them and not only messages."""
        return np.asarray(self.words) if self.signs is None else (self.signs < 0).view(np.uint8)

    def messages(self, encoder: Encoder) -> Bits:
        if self.message_bits is not None:
            return self.message_bits
        return encoder.messages_of(self.codewords(encoder))

    def points(self, encoder: Encoder, like: Floats) -> Floats:
        """Return the words as ±1, in the float type of `like`."""
        if self.signs is not None:
            return np.ascontiguousarray(self.signs, like.dtype)
        return np.subtract(1, 2 * self.codewords(encoder), dtype=like.dtype)

    def at_places(self, places: Integers, encoder: Encoder, *, are_codewords: bool) -> Self:
        """Return the same decisions for a code that sends the bits of `encoder` at these places."""
        if self.signs is not None and are_codewords and encoder.length <= SHORT_LENGTH:
            return replace(self, signs=self.signs.take(places, axis=1))
        words = self.codewords(encoder).take(places, axis=1)
        return replace(self, signs=None, words=words, message_bits=self.messages(encoder))

    def of_rows(self, rows: Any) -> Self:
        """Return the decisions for a slice, a mask or a list of the rows."""
        return type(self)(*(None if each is None else each[rows] for each in vars(self).values()))

    @classmethod
    def stacked(cls, parts: Sequence[Self]) -> Self:
        """Put one decoder's decisions for several matrices under one another."""
        fields = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(None if each[0] is None else np.concatenate(each) for each in fields))


Decide = Callable[[Floats], Decisions]


def decided_in_chunks(decide: Decide, rows: Floats, values_per_row: int) -> Decisions:
    """Decode a few rows at a time, which bounds the working memory and lets Ctrl-C through."""
    step = max(16, CHUNK_VALUES // values_per_row // 16 * 16)
    if len(rows) <= step:
        return decide(rows)
    parts = []
    for start in range(0, len(rows), step):
        checkpoint()
        parts.append(decide(read_only(rows[start : start + step])))
    return Decisions.stacked(parts)


def _counts(name: str, values: Any, rows: int, what: str, most: int) -> Integers | None:
    """Check one small whole number for each row. A single one stands for all."""
    if values is None:
        return None
    array = real_array(name, values)
    if array.shape not in ((), (rows,)):
        raise InputError(f"{name} has shape {array.shape}, not {(rows,)}")
    if (wrong := ~((array >= 0) & (array <= most) & (array == np.rint(array)))).any():
        raise InputError(f"{name} must be {what} for each block, not {array[wrong].flat[0]}")
    return np.broadcast_to(array, rows).astype(np.int32)
