"""MATLAB's .mat files, up to version 7. `file.mat:H` picks a variable."""

import io
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simlab.errors import InputError

OPENING = 19  # This many bytes at the start of a file show whether it is a .mat file.

# SciPy's reader can crash on a damaged file, so it gets a process of its own.
_PROGRAM = """
import math, sys
import numpy, scipy.io
path, wanted = sys.argv[1:]
try:
    other = ("char", "cell", "struct", "object", "function", "opaque")
    sizes = {n: math.prod(shape) for n, shape, kind in scipy.io.whosmat(path) if kind not in other}
    names = [wanted] if wanted in sizes else [] if wanted else list(sizes)
    names = [name for name in names if sizes[name] > 1] or names
    if len(names) != 1:
        sys.exit(f"has the numeric variables {', '.join(sizes)}; pick one with :NAME after the path"
                 if sizes else "has no numeric variable")
    if sizes[names[0]] > 1 << 25:
        sys.exit(f"{names[0]} has more than the limit of 2^25 values; save it as .npy or text")
    value = scipy.io.loadmat(path, variable_names=names)[names[0]]
    if hasattr(value, "toarray"):
        value.tocsc().check_format()
        value = value.toarray()
    numpy.save(sys.stdout.buffer, value, allow_pickle=False)
except NotImplementedError:
    sys.exit("is of version 7.3; save it again with -v7")
except Exception:
    sys.exit(2)
"""


def begins_like_one(start: bytes) -> bool:
    """Return whether `start`, the first `OPENING` bytes of a file, opens a .mat file."""
    return start.startswith(b"MATLAB ") and start[11:OPENING] == b"MAT-file"


def with_variable(path: Path) -> tuple[Path, str]:
    """Split `file.mat:H` into the file's path and the variable's name, which is "" if absent."""
    stem, colon, variable = path.name.rpartition(":")
    if colon and stem.lower().endswith(".mat") and not path.exists():
        return path.with_name(stem), variable
    return path, ""


def read(path: Path, variable: str, name: object) -> NDArray[Any]:
    """Return the array `variable` of a .mat file. Error messages call the file `name`.

    If `variable` is "", the file must have just one numeric variable, or one that is not a scalar.
    """
    command = [sys.executable, "-P", "-W", "ignore", "-c", _PROGRAM, str(path), variable]
    done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, check=False)
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"{name}: {said if done.returncode == 1 else 'is a damaged .mat file'}")
    return np.asarray(np.load(io.BytesIO(done.stdout), allow_pickle=False))
