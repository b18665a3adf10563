"""Short digests of matrices, which name random streams and stored work on every platform alike."""

import hashlib
from typing import Any

from numpy.typing import NDArray

from simlab.base.arrays import Floats


def fingerprint(kind: str, matrix: NDArray[Any]) -> str:
    """Return a digest of the matrix's shape and bytes. `kind` says what the matrix is for."""
    return hashlib.sha256(f"{kind} {matrix.shape}".encode() + matrix.tobytes()).hexdigest()[:16]


def rounded_fingerprint(kind: str, matrix: Floats) -> str:
    """Return a digest of the matrix rounded to float32, which hides last-digit differences.

    Such differences arise between machines.
    """
    return fingerprint(kind, matrix.astype("<f4") + 0)  # Adding 0 turns any −0 into 0.
