"""Whatever has happened to the cache of compiled kernels, a later run works and mends it."""

import os
import resource
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.long

# It compiles one small kernel, for each float type that is named on its command line.
PROGRAM = """
import sys, numpy as np
from simlab.kernels.peak import peak
assert all(peak(np.array([1, -3, 2], dtype)) == 3 for dtype in sys.argv[1:])
"""


def start(*types, **options):
    settings = {"NUMBA_CACHE_DIR": str(Path("cache").resolve()), "NUMBA_DEBUG_CACHE": "1"}
    line = [sys.executable, "-B", "-c", PROGRAM, *types]
    return subprocess.Popen(line, env=os.environ | settings, stdout=subprocess.PIPE, **options)


def compiles(process):
    log = process.communicate()[0]
    assert process.returncode == 0
    return b"data saved" in log


def flipped(data):
    return data[:2000] + bytes(byte ^ 1 for byte in data[2000:2200]) + data[2200:]


@pytest.mark.parametrize(
    ("ending", "damage"),
    [
        ("nbi", lambda data: b""),
        ("nbi", lambda data: data[:-9]),
        ("nbc", lambda data: b""),
        ("nbc", flipped),
    ],
)
def test_a_damaged_file_is_a_miss(ending, damage):
    assert compiles(start("f4"))
    (path,) = Path("cache").rglob(f"*.{ending}")
    path.write_bytes(damage(path.read_bytes()))
    assert compiles(start("f4"))
    assert not compiles(start("f4"))


def test_a_full_disk_is_a_miss():
    def forbid_growth():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    assert not compiles(start("f4", preexec_fn=forbid_growth))
    assert compiles(start("f4"))


def test_code_for_another_signature_is_never_run():
    """Two processes that each began with no index must not choose the same file."""
    assert compiles(start("f4"))
    (index,) = Path("cache").rglob("*.nbi")
    first_index = index.read_bytes()
    index.unlink()
    assert compiles(start("f8"))
    index.write_bytes(first_index)
    assert not compiles(start("f4"))
    first, second = Path("cache").rglob("*.nbc")
    contents = first.read_bytes(), second.read_bytes()
    second.write_bytes(contents[0])
    first.write_bytes(contents[1])
    assert compiles(start("f4"))
