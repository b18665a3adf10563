"""Short ways to run an experiment, and to read its outcome."""

import os
import subprocess
import sys

from scipy import stats

import simlab

COUNTS = ["blocks", "block_errors", "bit_errors"]
# Statistical tests are seeded. Each would fail by chance this often under another seed.
FALSE_ALARM = 1e-4
Z = stats.norm.isf(FALSE_ALARM / 2)


def simulate(schemes, *, out="out", workers=2, **keys):
    """`schemes` may hold the names of codes. An axis is given as a keyword."""
    sweep = {axis: keys.pop(axis) for axis in ("ebn0_db", "esn0_db", "vnr_db") if axis in keys}
    schemes = [{"code": scheme} if isinstance(scheme, str) else scheme for scheme in schemes]
    experiment = {"schemes": schemes, **keys, **({"sweep": sweep} if sweep else {})}
    return simlab.run(experiment, out, workers=workers, formats=[], quiet=True)


def blocks(count):
    return {"block_errors": None, "max_blocks": count}


def command(*arguments, **environment):
    return subprocess.run(
        [sys.executable, "-m", "simlab", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | environment,
        check=False,
    )
