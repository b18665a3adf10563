"""Kernels give the same bits at both widths, whichever of them this processor prefers."""

import json
import os
import subprocess
import sys

import lane_digests
import pytest

from simlab.kernels.simd.widths import FLOAT32_LANES

pytestmark = pytest.mark.long


def python(*arguments, **settings):
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, env=os.environ | settings
    )


def test_the_other_width_gives_the_same_bits():
    other = 24 - FLOAT32_LANES
    done = python(lane_digests.__file__, SIMLAB_LANES=str(other))
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == [other, lane_digests.digests()]


def test_the_width_follows_the_features_that_numba_compiles_for():
    script = "from simlab.kernels.simd.widths import FLOAT32_LANES as n; print(n)"
    for features, width in (("+avx2", 8), ("+avx512f,+avx512bw", 16), ("-avx512bw", 8)):
        assert (
            int(python("-c", script, NUMBA_CPU_FEATURES=features, SIMLAB_LANES="").stdout) == width
        )
    assert "SIMLAB_LANES must be 8 or 16" in python("-c", script, SIMLAB_LANES="4").stderr
