"""Short digests of matrices, which name random streams and stored work on every platform alike."""

import hashlib
from typing import Any

from numpy.typing import NDArray

from simlab.base.arrays import Floats


def fingerprint(kind: str, matrix: NDArray[Any]) -> str:
    """Return a digest of the matrix's shape and bytes. `kind` says what the matrix is for."""
    return hashlib.sha256(f"{kind} {matrix.shape}".encode() + matrix.tobytes()).hexdigest()[:16]


def rounded_fingerprint(kind: str, matrix: Floats) -> str:
    """Return a digest in float32, so that a last digit which differs between machines is lost."""
    return fingerprint(kind, matrix.astype("<f4") + 0)  # Adding 0 turns any −0 into 0.
