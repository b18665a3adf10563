"""Soft output: the a-posteriori LLR of each bit of a codeword."""

from collections.abc import Callable

import numpy as np

from simlab.base.arrays import Floats, in_chunks, read_only
from simlab.codes.code import Code
from simlab.codes.decoders import trellis
from simlab.errors import InputError
from simlab.kernels.codes import bcjr
from simlab.plugins.decodable import core_of


def through_trellis(code: Code) -> Callable[[Floats, bool], Floats]:
    """Build a function that takes rows of LLRs, and whether it is to be exact, to float64 LLRs."""
    checks, order = trellis.shortest_checks(code), core_of(code).trellis_order
    if (states := trellis.state_count(checks)) > trellis.MAX_STATES:
        raise InputError(f"this code is too large for soft output: {trellis.refusal(states)}")
    tables, places = trellis.sections(checks), np.arange(code.length) if order is None else order
    previous, starts = np.concatenate(tables), np.cumsum([0, *map(len, tables)])
    largest = np.finfo(np.float64).max / (2 * code.length)  # No sum of such values overflows.

    def decode(rows: Floats, exact: bool) -> Floats:
        def some(chunk: Floats) -> Floats:
            bcjr.posterior(read_only(chunk), previous, starts, exact, llrs := np.empty_like(chunk))
            return llrs

        wide = rows.take(places, axis=1).astype(np.float64).clip(-largest, largest)
        return in_chunks(some, wide, code.length, 32 * len(previous)).take(
            np.argsort(places), axis=1
        )

    return decode
