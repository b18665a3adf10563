"""Undoing rate matching, by which a bit of a mother code is sent never, once or several times."""

import numpy as np

from simlab.base.arrays import Floats, Integers
from simlab.kernels.compiling import kernel


@kernel
def add_columns(llrs: Floats, places: Integers, sums: Floats) -> None:
    """Add column i of `llrs` to column `places[i]` of `sums`."""
    for row in range(len(llrs)):
        given, total = llrs[row], sums[row]
        for i in range(len(places)):
            total[np.uint32(places[i])] += given[i]
