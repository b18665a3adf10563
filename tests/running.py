"""Short ways to run an experiment, and to read its outcome."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

from scipy import stats

import simlab
from simlab.experiments.config.document import Document
from simlab.experiments.plan import make_plan
from simlab.links.snr import AXES

COUNTS = ["blocks", "block_errors", "bit_errors"]
# Statistical tests are seeded. Each would fail by chance this often under another seed.
FALSE_ALARM = 1e-4
Z = stats.norm.isf(FALSE_ALARM / 2)


def simulate(schemes, *, out="out", workers=2, fresh=True, **keys):
    """`schemes` may hold the names of codes. An axis is given as a keyword."""
    sweep = {axis: keys.pop(axis) for axis in AXES if axis in keys}
    schemes = [{"code": scheme} if isinstance(scheme, str) else scheme for scheme in schemes]
    experiment = {"schemes": schemes, **keys, **({"sweep": sweep} if sweep else {})}
    return simlab.run(experiment, out, workers=workers, fresh=fresh, formats=[], quiet=True)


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


def measured(result):
    return result.table.drop(columns="seconds")


def long_run():
    """Write long.yaml, which takes some seconds, and give the table of a clean run."""
    Path("long.yaml").write_text(
        "sweep: {ebn0_db: [1, 2, 3]}\nstop: {block_errors: null, max_blocks: 100001}\n"
        "schemes: [{code: golay24, decoder: trio}]"
    )
    return measured(simlab.run("long.yaml", "clean", formats=[], quiet=True))


def stored_blocks():
    if not Path("out/run.json").exists():
        return 0
    points = json.loads(Path("out/run.json").read_bytes())["points"]
    return sum(point["errors"]["blocks"] for point in points if point["errors"])


def wait_until(condition, process):
    """The deadline only keeps a failing test from hanging."""
    deadline = time.monotonic() + 180
    while not condition():
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.01)


def link_of(scheme, **keys):
    """Return the link that an experiment builds for one scheme. The axis is given as a keyword."""
    sweep = {axis: keys.pop(axis) for axis in AXES if axis in keys}
    plan = make_plan(Document({"schemes": [scheme], "sweep": sweep, **keys}))
    return plan.schemes[0].link


def profile_of(scheme, **keys):
    return link_of(scheme, **keys).profile


# One scheme for each way through a link, for the tests that counts are always the same.
LINKS = {
    "ebn0_db": {
        "sweep": {"ebn0_db": 6},
        "channel": "rayleigh",
        "modulation": "16qam",
        "soft_bits": 4,
        "schemes": [
            {"code": "golay23", "interleave": True},
            {"code": "golay24", "modulation": "8psk", "soft_bits": None, "channel": "awgn"},
            {"code": "golay24", "channel": {"name": "rician", "k_factor_db": 3, "coherence": 4}},
            {"code": "golay24", "modulation": "bpsk", "soft_bits": None, "method": "importance"},
            {"code": "golay24", "modulation": "bpsk", "soft_bits": 1, "method": "importance"},
            {"code": "uncoded", "method": "importance", "channel": "awgn"},
            {"code": "nr-ldpc", "dimension": 20, "length": 60},
            {"code": "nr-polar", "dimension": 20, "length": 60},
            {"code": "lte-turbo", "dimension": 40, "length": 90},
            {"code": "product", "rows": "golay24", "columns": {"code": "hamming", "m": 3}},
            {
                "code": "concatenated",
                "outer": {"code": "reed-solomon", "n": 7, "k": 5},
                "inner": {"code": "convolutional", "polynomials": [7, 5], "dimension": 21},
            },
            {"lattice": "d4", "bits_per_dim": 1.5, "receiver": "mmse"},
        ],
    },
    "probability": {
        "sweep": {"probability": [0.02, 0.3]},
        "schemes": [
            {"code": "golay24", "channel": "bsc", "method": "importance"},
            {"code": "golay24", "channel": "bec"},
        ],
    },
    "vnr_db": {"sweep": {"vnr_db": 3}, "channel": "rayleigh", "schemes": [{"lattice": "leech"}]},
}
