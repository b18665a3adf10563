"""Product codes, whose words are arrays with a codeword in every row and in every column."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from simlab.base.arrays import Bits, Floats
from simlab.base.cancelling import checkpoint
from simlab.codes.code import Code, built_code
from simlab.codes.cores import BinaryCore
from simlab.codes.decoded import Decisions, decided_in_chunks
from simlab.codes.encoders import BitMap, FunctionEncoder
from simlab.codes.limits import check_length
from simlab.codes.parts import decoded_part
from simlab.codes.structure import Iteration, Structure
from simlab.errors import InputError
from simlab.plugins.registering import register_code

NAME = "product"
# Rows and columns soon hear their own values again, so even exact extrinsic values are overrated.
# By default their factor rises evenly between these ends. For the square of the (32,26) extended
# Hamming code, that gives a quarter fewer errors at 2.75 dB than the constant that is best at 2 dB.
_MAX_LOG_FACTORS, _LOG_MAP_FACTORS = (0.35, 0.8), (0.45, 1.0)
_LARGEST = 4096  # LLRs are clipped here, since a posterior less its input must not be lost.
# Belief propagation grows as sure of a wrong word as of the right one, so it is held to this.
_LARGEST_ESTIMATE = 10


@register_code(NAME)
def product(rows: object, columns: object) -> Code:
    """An array with a word of one code in each row, and of another in each column."""
    array = _Array(decoded_part("rows", rows), decoded_part("columns", columns))
    across, down = array.rows.encoder, array.columns.encoder
    check_length(length := across.length * down.length)
    encoder = FunctionEncoder(
        length, across.dimension * down.dimension, array.encode, array.unencode
    )
    return built_code(encoder, Structure(iterate=array))


@dataclass(frozen=True, eq=False)
class _Array:
    rows: BinaryCore
    columns: BinaryCore

    def encode(self, messages: Bits) -> Bits:
        across, down = self.rows.encoder, self.columns.encoder
        return _both_ways(messages.reshape(-1, down.dimension, across.dimension), across, down)

    def unencode(self, words: Bits) -> Bits:
        across, down = self.rows.encoder, self.columns.encoder
        arrays = words.reshape(-1, down.length, across.length)
        return _both_ways(arrays, across.messages_of, down.messages_of)

    def check(self) -> None:
        for key, part in (("rows", self.rows), ("columns", self.columns)):
            try:
                refusal = None if part.decoding.soft else part.trellis.refusal()
            except InputError as error:
                refusal = str(error)
            if refusal:
                raise InputError(f"the code of the {key} is too large for soft output: {refusal}")

    def doubt(self, settings: Iteration) -> str | None:
        parts = (part for part in (self.rows, self.columns) if not part.decoding.soft)
        if (states := max((part.trellis.states for part in parts), default=0)) < 1 << 19:
            return None
        return f"a part's trellis has {states:,} states, so a block will take seconds or minutes"

    def __call__(self, llrs: Floats, settings: Iteration) -> Decisions:
        return decided_in_chunks(partial(self._decide, settings), llrs, 8 * llrs.shape[1])

    def _decide(self, settings: Iteration, llrs: Floats) -> Decisions:
        """Decode rows and then columns. An array stops as soon as its signs are a codeword."""
        count, shape = len(llrs), (-1, self.columns.width, self.rows.width)
        words, used = np.empty(llrs.shape, np.uint8), np.zeros(count, np.int32)
        channel = llrs.clip(-_LARGEST, _LARGEST).astype(np.float32).reshape(shape)
        active, prior = np.arange(count), channel
        ends = _LOG_MAP_FACTORS if settings.is_exact else _MAX_LOG_FACTORS
        low, high = (settings.factor, settings.factor) if settings.factor else ends
        for first, second in np.linspace(low, high, 2 * settings.iterations, dtype="f4").reshape(
            -1, 2
        ):
            checkpoint()
            prior = channel + first * _extrinsic(self.rows, prior, settings)
            gain = _extrinsic(self.columns, _turned(prior), settings).swapaxes(1, 2)
            posterior, prior = (prior + gain).reshape(len(active), -1), channel + second * gain
            words[active] = bits = (posterior < 0).view(np.uint8)
            used[active] += 1
            goes_on = ((self.encode(self.unencode(bits)) != bits) | (posterior == 0)).any(axis=1)
            active, channel, prior = active[goes_on], channel[goes_on], prior[goes_on]
            if not len(active):
                break
        return Decisions(None, words, self.unencode(words), np.isin(np.arange(count), active), used)


def _extrinsic(part: BinaryCore, arrays: Floats, settings: Iteration) -> Floats:
    """Use the soft output of the part's decoder if it has any, and otherwise the code's own."""
    rows, is_exact = np.ascontiguousarray(arrays).reshape(-1, part.width), settings.is_exact
    if part.decoding.soft:
        posterior, most = part.posterior(rows), _LARGEST_ESTIMATE
    elif (is_exact or not part.structure.max_log) and part.trellis.fits_lanes:
        posterior, most = part.trellis.posterior_in_lanes(rows, exact=is_exact), _LARGEST
    else:
        posterior, most = part.posterior(rows, "exact" if is_exact else "max-log"), _LARGEST
    gain = posterior - rows
    return gain.clip(-most, most, out=gain).reshape(arrays.shape)


def _both_ways(arrays: Bits, across: BitMap, down: BitMap) -> Bits:
    """Apply one map to the rows of each array and another to the columns, and flatten it."""
    count = len(arrays)
    for function in (across, down):
        mapped = function(arrays.reshape(-1, arrays.shape[2]))
        arrays = _turned(mapped.reshape(count, arrays.shape[1], mapped.shape[1]))
    return arrays.reshape(count, arrays.shape[1] * arrays.shape[2])


def _turned(arrays: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(arrays.swapaxes(1, 2))
