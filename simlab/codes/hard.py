"""Complete hard-decision decoding, which uses only the signs of what was received."""

import numpy as np
from numpy.typing import NDArray

from simlab.arrays import Floats
from simlab.codes import gf2
from simlab.codes.code import Code
from simlab.errors import InputError
from simlab.kernels import binary
from simlab.registry import EVERY, register_decoder

_MAX_REDUNDANCY = 24  # a table of 2^24 syndromes takes 64 MiB
_Tables = tuple[NDArray[np.int32], NDArray[np.int32]]


def _design(code: Code) -> _Tables:
    redundancy = code.length - code.dimension
    if redundancy > _MAX_REDUNDANCY:
        raise InputError(
            f"hard decoding needs n − k ≤ {_MAX_REDUNDANCY} for its syndrome table, "
            f"but this ({code.length}, {code.dimension}) code has {redundancy}",
            key="decoder",
        )
    columns = gf2.as_numbers(code.parity_check.T).astype(np.int32)
    flips = np.full(1 << redundancy, -1, np.int32)
    binary.find_leaders(columns, flips)
    return columns, flips


@register_decoder("hard", code=EVERY, exact=False, design=_design)
def hard(tables: _Tables, received: Floats) -> Floats:
    """Take signs, then correct the lightest error pattern that has their syndrome."""
    codewords = np.empty_like(received)
    binary.correct_signs(received, *tables, codewords)
    return codewords
