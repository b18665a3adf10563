"""A run leaves the program that calls it as it was."""

import platform
import subprocess
import sys
from pathlib import Path

import ml_dtypes
import numpy as np
import pytest

import simlab

pytestmark = pytest.mark.long

# The host asks glibc to map every block above 1 MiB by itself, and then counts such blocks.
PROGRAM = """
import ctypes, numpy as np, simlab
class Info(ctypes.Structure):
    _fields_ = [(f"field{i}", ctypes.c_int) for i in range(10)]
libc = ctypes.CDLL(None)
libc.mallinfo.restype = Info
libc.mallopt(-3, 1 << 20)
simlab.run({"sweep": {"ebn0_db": 0}, "schemes": [{"code": "uncoded"}]}, formats=[], quiet=True)
before = libc.mallinfo().field3
blocks = [np.empty(8 << 20, np.uint8) for _ in range(20)]
print(libc.mallinfo().field3 - before)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the settings are glibc's")
def test_the_hosts_malloc_settings_survive():
    assert int(subprocess.check_output([sys.executable, "-c", PROGRAM])) >= 15


def test_a_run_imports_no_slow_package_that_it_does_not_use():
    script = "import simlab, sys; simlab.run; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"ml_dtypes", "scipy.stats", "matplotlib.pyplot", "plotly"} & set(loaded)


def test_bfloat16_files_open_in_a_process_that_has_not_imported_its_type():
    stored = Path(__file__).parents[1] / "stored" / "quantized-2"
    simlab.Quantizer(simlab.lattice("z1"), 3, coding="entropy").quantize(
        np.random.default_rng(0).normal(size=5000).astype(ml_dtypes.bfloat16), "entropy.slq"
    )
    script = "import simlab, sys; print(simlab.dequantize(sys.argv[1]).dtype)"
    for path in (stored / "fixed-bfloat16.slq", "entropy.slq"):
        assert (
            subprocess.check_output([sys.executable, "-c", script, path], text=True) == "bfloat16\n"
        )
