"""MATLAB's .mat files, of versions 4 to 7.3.

SciPy's and HDF5's readers can crash on a damaged file, so they run in a process of their own, as
the program `matlab_reader.py`.
"""

import io
import json
import subprocess
import sys
import tempfile
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import sparray

from simlab.errors import missing_extra
from simlab.formats import triplets, variables
from simlab.formats.contents import check_sides, check_size, dense
from simlab.formats.requests import Request
from simlab.formats.variables import Arrays, Chooser

_READER = Path(__file__).with_name("matlab_reader.py")
_CUT_SHORT = 3  # The reader exits with this status when the file ends inside a variable.


def recognises(start: bytes, suffix: str) -> bool:
    """Return whether a file that begins with `start` is a .mat file."""
    if start.startswith(b"MATLAB ") and start[11:19] == b"MAT-file":
        return True
    # Version 4 has no mark. It begins with five small numbers, of which the fourth is 0 or 1.
    fourth = start[12:16].strip(b"\0")
    return (
        suffix == ".mat" and len(start) > 20 and start[:4].count(0) > 1 and fourth in (b"", b"\1")
    )


def read(path: Path, request: Request) -> NDArray[Any] | sparray:
    """Return the variable that is asked for, or else the only numeric one."""
    (array,) = _chosen(path, request, lambda shapes: [variables.pick(shapes, request)]).values()
    return array


def read_chosen(path: Path, request: Request, choose: Chooser) -> Arrays:
    """Return the variables that `choose` names, once it has seen the shapes of all."""
    return {name: dense(each, request) for name, each in _chosen(path, request, choose).items()}


def _chosen(path: Path, request: Request, choose: Chooser) -> dict[str, NDArray[Any] | sparray]:
    with path.open("rb") as file:
        is_hdf5 = file.read(10) == b"MATLAB 7.3"
    if is_hdf5 and not find_spec("h5py"):
        message = missing_extra("a .mat file of version 7.3", "h5py", "files")
        raise request.error(f"{message}, or save it again with -v7")
    command = [sys.executable, "-P", "-W", "ignore", str(_READER), str(path), str(int(is_hdf5))]
    pipe, names, data = subprocess.PIPE, [], b""
    with tempfile.TemporaryFile() as log:
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=log) as reader:
            assert reader.stdout
            if (listing := reader.stdout.readline()).endswith(b"\n"):
                shapes, sparse = json.loads(listing)
                for name in (names := choose(shapes)):
                    (check_sides if name in sparse else check_size)(shapes[name], request)
                data, _ = reader.communicate(json.dumps(names).encode())
        log.seek(0)
        complaints = log.read().decode(errors="replace").strip().splitlines()
    if reader.returncode == _CUT_SHORT:
        raise request.error("is a .mat file that is cut short")
    if reader.returncode:
        reason = complaints[-1] if complaints else f"its reader ended with {reader.returncode}"
        raise request.unreadable("a .mat file", reason)
    load = partial(np.load, io.BytesIO(data), allow_pickle=False)
    return {
        name: triplets.matrix_of(load(), load(), tuple(shapes[name]), request)
        if name in sparse
        else load()
        for name in names
    }
