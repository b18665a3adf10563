"""Recognises a polynomial that is written in another usual notation, and so builds another code.

Each function returns a sentence that names the likely meaning, or None if nothing is in doubt.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from simlab.base.prefixed import is_prefixed
from simlab.codes import polynomials
from simlab.codes.convolutional.free_distance import free_distance, heller_bound
from simlab.codes.limits import SHORT_LENGTH

_BASES = {8: ("octal", "0o"), 16: ("hexadecimal", "0x"), 2: ("binary", "0b")}
# These are the generators of CRCs in use, in hexadecimal and with every term given. They are those
# of the CRC RevEng catalogue, of 3GPP TS 38.212 and of Mode S.
_CRC_DIGITS = """
    B 13 25 29 35 43 47 59 61 67 6F 89 C5 CF 107 11D 12F 131 139 149 19B 1A7 1D5 575 633 7D9 B07 B85
    E21 180F 1D31 1F13 3CF5 4805 602D C599 E815 10589 1080B 11021 11DCF 13D65 15935 16F63 1755B
    18005 18BB7 1A097 1C867 3685B 302899 100065B 1328B63 15D6DCB 1800063 1864CFB 1B2B117 1FFF409
    6030B9C7 84C11DB7 1000000AF 104C11DB7 11EDC6F41 1741B8CD7 18001801B 1814141AB 1A833982B
    1F4ACFB13 10004820009 1000000000000001B 1259C84CBA6426349 142F0E1EBA9EA3693 1AD93D23594C935A9
    1AD93D23594C93659
"""
_CRCS = [int(digits, 16) for digits in _CRC_DIGITS.split()]
# These are libfec's convolutional codes and the usual K = 7 codes of lower rate, in simlab's order.
_CONVOLUTIONAL_CODES = (
    {0o171, 0o133},
    {0o171, 0o133, 0o165},
    {0o171, 0o133, 0o145},
    {0o753, 0o561},
    {0o557, 0o663, 0o711},
    {0o46321, 0o51271, 0o70535, 0o63667, 0o73277, 0o76513},
)


def of_generator(given: object, polynomial: int, length: int) -> str | None:
    """Question the generator polynomial of a cyclic code. `given` is what the user passed."""

    def is_usual(candidate: int) -> bool:
        fits = candidate.bit_length() <= length
        return fits and (candidate in _CRCS or _suits_length(candidate, length))

    is_cyclic = polynomials.period(polynomial, most=length) == length
    if polynomial == 0b11 or _is_quoted(given) or (polynomial in _CRCS and not is_cyclic):
        return None
    # A short polynomial may spell a CRC by chance, so it passes if it suits the length.
    is_plausible = is_cyclic or (polynomial < 1 << 8 and is_usual(polynomial))
    as_crc = None if is_plausible else _of_crc(polynomial, length)
    return as_crc or of_digits(given, polynomial, is_usual)


def _of_crc(polynomial: int, length: int) -> str | None:
    """Name the widest CRCs that the number spells in a form that leaves out one term."""
    meanings = []
    for crc in (crc for crc in reversed(_CRCS) if crc.bit_length() <= length):
        width = crc.bit_length() - 1
        spellings = {
            polynomials.mirrored(crc, width + 1) >> 1: "reflected and without its top bit",
            crc >> 1: "in Koopman's form",
            crc ^ 1 << width: "without its top bit",
        }
        if polynomial in spellings:
            meanings.append(f"a CRC-{width} {spellings[polynomial]}, which in full is 0x{crc:X}")
    if not meanings:
        return None
    return f"0x{polynomial:X} looks like {', or '.join(meanings[:3])}; give every term of a CRC"


def of_crc_of_width(given: object, polynomial: int, width: int) -> str | None:
    """Question a CRC's polynomial if it spells a known one in another notation."""
    top = 1 << width
    if polynomial | top in _CRCS or _is_quoted(given):
        return None
    meanings = {
        "in Koopman's form": 2 * polynomial + 1,
        "reflected": polynomials.mirrored(polynomial, width) | top,
        "in hexadecimal": None if is_prefixed(given) else int(str(polynomial), 16) | top,
    }
    for form, crc in meanings.items():
        if crc and crc in _CRCS and crc >> width == 1:
            return f"the polynomial looks like a known CRC {form}; for that, write 0x{crc ^ top:X}"
    return None


def of_digits(given: object, polynomial: int, is_usual: Callable[[int], bool]) -> str | None:
    """Question a decimal number whose digits, in another base, make a more usual polynomial."""
    for base, (meant,) in _other_readings([given], [polynomial]):
        # If both are usual, tables list the one with three terms.
        is_trinomial = meant.bit_count() == 3 < polynomial.bit_count()
        is_listed = is_trinomial and meant.bit_length() == polynomial.bit_length()
        if meant > 1 and is_usual(meant) and (is_listed or not is_usual(polynomial)):
            name, prefix = _BASES[base]
            return (
                f"{polynomial} is read as a decimal number, but its digits look {name}; write "
                f'{prefix}{polynomial} for that, or "0x{polynomial:X}" if decimal is meant'
            )
    return None


def of_convolutional(
    given: Sequence[object], taps: Sequence[int], *, is_order_given: bool, feedback: int = 0
) -> str | None:
    """Question the polynomials of a convolutional code."""
    if all(map(_is_quoted, given)):
        return None
    mirrored = [polynomials.mirrored(p, max(taps).bit_length()) for p in taps]
    if not is_order_given and {*mirrored} in _CONVOLUTIONAL_CODES:
        return (
            f"{[*taps]} is a standard code with the lowest bit on the newest input, as GNU Radio "
            f"and libfec write it, but simlab has the highest bit there; for their codewords "
            f"write [{', '.join(f'0o{p:o}' for p in mirrored)}], or give newest: lowest"
        )
    for base, meant in _other_readings(given, taps) if max(taps) < 1 << 21 else ():
        # Published codes are nearly as good as their memory allows, which few others are.
        is_good = base != 16 and all(p & 1 for p in meant) and _shortfall(meant) <= 1 / 8
        if is_good and _shortfall(taps) > _shortfall(meant):
            name, prefix = _BASES[base]
            return (
                f"{[*taps]} are read as decimal numbers, but as {name} they make a better code; "
                f"write [{', '.join(f'{prefix}{p}' for p in taps)}] for that, or quote them as in "
                f'"0x{taps[0]:X}" if decimal is meant'
            )
    spare = min((p & -p).bit_length() - 1 for p in (*taps, feedback) if p)
    if spare and not is_order_given:
        return (
            "no polynomial taps the oldest input, as happens in tables that fill up octal digits "
            f"on the right; for their code write [{', '.join(f'0o{p >> spare:o}' for p in taps)}]"
        )
    return None


def of_feedback(given: object, number: int, others: Sequence[Any]) -> str | None:
    """Question a decimal `feedback` whose digits, in octal, are one of the other polynomials."""
    is_odd_one_out = any(map(is_prefixed, others)) or number not in others
    for base, (meant,) in _other_readings([given], [number]):
        if base == 8 and meant in others and is_odd_one_out:
            return f"feedback {number} is read as a decimal number; write 0o{number} for octal"
    return None


def _is_quoted(given: object) -> bool:
    """Text such as "0x7" is how a user says that a polynomial is meant just as it stands."""
    return isinstance(given, str) and is_prefixed(given)


def _other_readings(
    given: Sequence[object], numbers: Sequence[int]
) -> Iterator[tuple[int, list[int]]]:
    """Yield each base in which the decimal digits spell other numbers, with those numbers."""
    if any(map(is_prefixed, given)) or max(numbers).bit_length() > 2 * SHORT_LENGTH:
        return
    for base in _BASES:
        if int(max("".join(map(str, numbers)))) < base and max(numbers) > 9:
            yield base, [int(str(number), base) for number in numbers]


def _suits_length(polynomial: int, length: int) -> bool:
    """Whether it generates a cyclic code of that length, or a shortened BCH or Golay code."""
    if (period := polynomials.period(polynomial, most=SHORT_LENGTH)) is None or period <= length:
        return period == length
    # Small periods also arise by chance. So a code that is shortened by more than half must have
    # the degree of a BCH code that corrects two errors or more.
    errors, rest = divmod(polynomial.bit_length() - 1, period.bit_length())
    is_bch = not period & period + 1 and (period < 2 * length or (errors > 1 and not rest))
    return is_bch or period == 23


def _shortfall(taps: Sequence[int]) -> float:
    """Return the share by which a code's free distance falls short of Heller's bound."""
    return 1 - free_distance(taps) / heller_bound(len(taps), max(taps).bit_length() - 1)
