"""A limit that the constructions of codes and of lattices share."""

from simlab.errors import InputError


def check_coset_count(count: int, length: int) -> None:
    """Refuse glue that makes more cosets of a code or lattice than can be decoded one by one."""
    if count * length > 1 << 20:
        shown = f"2^{count.bit_length() - 1}" if count.bit_count() == 1 else f"{count:,}"
        raise InputError(
            f"the glue makes {shown} cosets of length {length}; "
            "their number times the length may be at most 2^20",
            key="glue",
        )
