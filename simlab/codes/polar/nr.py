"""5G's polar code with its whole chain. Sections are of 3GPP TS 38.212."""

import math

import numpy as np

from simlab.base.arrays import Integers
from simlab.codes import polynomials
from simlab.codes.code import Code
from simlab.codes.crc import NAMED
from simlab.codes.polar.blocks import Block
from simlab.codes.polar.codes import code_of
from simlab.codes.polar.orders import nr_order
from simlab.errors import InputError, choice, whole_number
from simlab.plugins.registering import register_code

POLAR_NAMES = ("polar", "nr-polar")  # Importing this module has registered both.
_MOST_SENT = 8192
_FEWEST_BITS, _MOST_UPLINK_BITS, _MOST_DOWNLINK_BITS = 12, 1706, 140
# Table 5.4.1.1-1: the order in which the 32 parts of a word are sent.
_PARTS = (0, 1, 2, 4, 3, 5, 6, 7, 8, 16, 9, 17, 10, 18, 11, 19)
_PARTS += tuple(31 - part for part in reversed(_PARTS))  # type: ignore[assignment]


@register_code("nr-polar")
def nr_polar(dimension: int, length: int, link: str = "uplink") -> Code:
    """5G's polar code (TS 38.212), with its CRC, interleavers and rate matching."""
    is_uplink = choice("link", link, ("uplink", "downlink")) == "uplink"
    a, g = whole_number("dimension", dimension, 1), whole_number("length", length, 1)
    blocks = _uplink(a, g) if is_uplink else [_downlink(a, g)]
    first = blocks[0]
    how = (
        "shortened"
        if len(first.shortened)
        else "punctured"
        if first.width < first.length
        else "repeated"
    )
    sizes = f"{len(blocks)} of {first.length} bits" + f", {how} to {first.width}" * (
        first.width != first.length
    )
    return code_of(blocks, g, (("blocks", sizes),))


def _uplink(a: int, g: int) -> list[Block]:
    """§6.3.1: a long message is split in two, and the shortest ones get three parity-check bits."""
    if not _FEWEST_BITS <= a <= _MOST_UPLINK_BITS:
        message = f"the uplink's polar code carries from 12 to 1,706 bits, not {a:,}"
        raise InputError(message, key="dimension")
    count = 2 if (a >= 360 and g >= 1088) or a >= 1013 else 1
    crc, parities = (NAMED["crc6"], 3) if a < 20 else (NAMED["crc11"], 0)
    k, e = -(-a // count) + crc.bit_length() - 1, g // count
    _check_length(a, g, count * (k + parities), count * _MOST_SENT + count - 1)
    n, sent, shortened, usable = _rate_matched(k, e, most=1024)
    ranked = _best(usable, k + parities, g)
    parity_places = ranked[:parities].copy()
    if parities and e - k + 3 > 192:
        # §5.3.1.2: one then goes to the most reliable of the rows that have the least weight.
        best_first = ranked[parities:][::-1]
        parity_places[-1] = best_first[np.bitwise_count(best_first).argmin()]
    return [
        Block(
            length=n,
            places=np.setdiff1d(ranked, parity_places),
            crc=crc,
            parity_places=parity_places,
            padding=np.arange(a % count if first else 0),  # §5.2.1: a filler makes them equal.
            sent=sent[_triangular_order(e)],
            shortened=shortened,
        )
        for first in (True, False)[:count]
    ]


def _downlink(a: int, g: int) -> Block:
    """§7.3: a message is filled up to 12 bits, and its CRC is spread among its bits."""
    if a > _MOST_DOWNLINK_BITS:
        message = f"the downlink's polar code carries at most 140 bits, not {a:,}"
        raise InputError(message, key="dimension")
    padded = max(a, _FEWEST_BITS)
    _check_length(a, g, k := padded + 24, _MOST_SENT)
    n, sent, shortened, usable = _rate_matched(k, g, most=512)
    return Block(
        length=n,
        places=np.sort(_best(usable, k, g))[np.argsort(_crc_order(k))],
        crc=NAMED["crc24c"],
        padding=np.arange(a, padded),
        sent=sent,
        shortened=shortened,
    )


def _check_length(a: int, g: int, least: int, most: int) -> None:
    if not least <= g <= most:
        raise InputError(
            f"{a:,} bits, with their CRC and any parity-check or filler bits, need a length from "
            f"{least:,} to {most:,}, not {g:,}",
            key="length",
        )


def _best(usable: Integers, count: int, length: int) -> Integers:
    if len(usable) < count:
        message = (
            f"a length of {length:,} leaves only {len(usable)} of the {count} positions needed"
        )
        raise InputError(message, key="length")
    return usable[-count:]


def _rate_matched(k: int, e: int, most: int) -> tuple[int, Integers, Integers, Integers]:
    """§5.3.1 and §5.4.1: return the transform's length, and three sets of its bits.

    They are those that are sent, those that are shortened, and those of u that may carry
    information, from the least reliable up.
    """
    n = 1 << (e - 1).bit_length()
    n //= 2 if 16 * e <= 9 * n and 16 * k < 9 * e else 1
    n = max(32, min(n, 1 << (8 * k - 1).bit_length(), most))
    word, order = np.arange(n).reshape(32, -1)[list(_PARTS)].ravel(), nr_order(n)
    if e >= n:
        return n, np.resize(word, e), word[:0], order
    if 16 * k > 7 * e:
        return n, word[:e], word[e:], order[np.isin(order, word[:e])]
    first = math.ceil(3 * n / 4 - e / 2 if 4 * e >= 3 * n else 9 * n / 16 - e / 4)
    return n, word[-e:], word[:0], order[np.isin(order, word[-e:]) & (order >= first)]


def _triangular_order(count: int) -> Integers:
    """§5.4.1.3: bits are written into the rows of a triangle, and read from its columns.

    >>> _triangular_order(6).tolist()
    [0, 3, 5, 1, 4, 2]
    """
    side = (math.isqrt(8 * count - 1) + 1) // 2
    columns = np.concatenate([np.arange(size) for size in range(side, 0, -1)])
    return np.argsort(columns[:count], kind="stable")


def _crc_order(k: int) -> Integers:
    """§5.3.1.1: return the order of the message and CRC bits, which Table 5.3.1.1-1 lists.

    Each CRC bit in turn follows those of its message bits that have not come yet.
    """
    depends = polynomials.remainders(NAMED["crc24c"], k - 24)
    return np.argsort(np.append(depends.argmax(axis=1), np.arange(24)), kind="stable")
