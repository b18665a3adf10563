"""Short digests of matrices, which name random streams and stored work on every platform alike."""

import hashlib
from collections.abc import Iterable
from typing import Any

from numpy.typing import NDArray

from simlab.base.arrays import Floats


def fingerprint(kind: str, matrix: NDArray[Any]) -> str:
    """Return a digest of the matrix's shape and bytes. `kind` says what the matrix is for."""
    return fingerprint_of_rows(kind, matrix.shape, [matrix])


def fingerprint_of_rows(kind: str, shape: tuple[int, ...], pieces: Iterable[NDArray[Any]]) -> str:
    """Return the same digest for a matrix that comes a few rows at a time."""
    digest = hashlib.sha256(f"{kind} {shape}".encode())
    for rows in pieces:
        digest.update(rows.tobytes())
    return digest.hexdigest()[:16]


def rounded_fingerprint(kind: str, matrix: Floats) -> str:
    """Return a digest of the matrix rounded to float32, which hides last-digit differences.

    Such differences arise between machines.
    """
    return fingerprint(kind, matrix.astype("<f4") + 0)  # Adding 0 turns any −0 into 0.
