"""Read the independent figures that tests/references/estimate.py made."""

import json
from pathlib import Path
from typing import NamedTuple

_TABLE = json.loads((Path(__file__).parent / "references" / "estimates.json").read_bytes())


class Figure(NamedTuple):
    value: float
    standard_error: float


def figure(name):
    """Return the figure that has this name in estimates.json, such as "e8 bler at 2 dB"."""
    return Figure(**_TABLE[name])
