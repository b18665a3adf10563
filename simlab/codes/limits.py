"""The limits on the sizes of codes."""

from simlab.errors import InputError
from simlab.formats.contents import MOST_VALUES

MAX_LENGTH = 1 << 17
SHORT_LENGTH = 4096  # Up to this length, every matrix of a code is small enough to be dense.


def check_coset_count(count: int, length: int) -> None:
    """Refuse glue that makes more cosets of a code or lattice than can be decoded one by one."""
    if count * length > 1 << 20:
        shown = f"2^{count.bit_length() - 1}" if count.bit_count() == 1 else f"{count:,}"
        raise InputError(
            f"the glue makes {shown} cosets of length {length}; "
            "their number times the length may be at most 2^20",
            key="glue",
        )


def check_length(length: int) -> None:
    if length > MAX_LENGTH:
        raise InputError(f"a code's length is at most {MAX_LENGTH:,}, not {length:,}")


def check_dense(what: str, rows: int, columns: int) -> None:
    """Refuse to make a matrix with all its zeros, if it would have too many entries."""
    if rows * columns > MOST_VALUES:
        raise InputError(
            f"{what} would be a dense matrix of {rows:,} × {columns:,}, past the limit of 2^25 "
            "entries"
        )
