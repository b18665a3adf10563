"""AFF3CT's files of a polar code's best channels.

They hold the length, the name of a channel, its noise, and then the bit indices from the most
reliable down.
"""

import re

import numpy as np

from simlab.base.arrays import Integers
from simlab.formats import alist
from simlab.formats.cells import Line
from simlab.formats.requests import Request


def recognises(lines: list[Line]) -> bool:
    start = " ".join(text[:100] for _, text in lines[:8])
    return bool(re.match(r"\s*\d+\s+(awgn|bec|bsc)\s+[-.\d]", start, re.IGNORECASE))


def read(lines: list[Line], request: Request) -> Integers:
    filled = [(line, text) for line, text in lines if text.strip()]
    order = [
        index for _, row in alist.whole_numbers(filled[3:], request, "its order") for index in row
    ]
    if not order or filled[0][1].strip() != str(len(order)):
        raise request.error(
            "should have lines for a length, a channel and its noise, and then an order"
        )
    return np.array([order])
