"""Cyclic redundancy checks, with no initial value, reflection or final inversion."""

import re
from collections.abc import Mapping

from simlab.codes import notations, polynomials
from simlab.codes.code import Code, built_code
from simlab.codes.encoders import SystematicEncoder
from simlab.codes.limits import MAX_LENGTH
from simlab.codes.structure import Structure
from simlab.errors import InputError, blamed_on, doubting, whole_number
from simlab.plugins.registering import register_code

# These are the generators of 3GPP TS 38.212, §5.1, and that of IEEE 802.3, with every term.
NAMED = {
    "crc6": 0x61,
    "crc11": 0xE21,
    "crc16": 0x11021,
    "crc24a": 0x1864CFB,
    "crc24b": 0x1800063,
    "crc24c": 0x1B2B117,
    "crc32": 0x104C11DB7,
}
MOST_BITS = 64


@register_code("crc")
def crc_code(dimension: int, crc: object) -> Code:
    """A message and then its CRC, which is a name such as crc16, or a width and a polynomial."""
    generator = generator_of(crc)
    k = whole_number("dimension", dimension, 1, MAX_LENGTH + 1 - generator.bit_length())
    facts = (("crc", polynomials.written_out(generator)),)
    return built_code(
        SystematicEncoder(polynomials.remainders(generator, k)), Structure(facts=facts)
    )


def generator_of(crc: object) -> int:
    """Return the polynomial, with every term, of the value of a key `crc`."""
    with blamed_on("crc"):
        if isinstance(crc, str) and (name := re.sub("[-_ ]", "", crc.lower())) in NAMED:
            return NAMED[name]
        if not (isinstance(crc, Mapping) and set(crc) == {"width", "polynomial"}):
            raise InputError(
                f"crc must be one of {', '.join(NAMED)}, or keys such as "
                f"{{width: 16, polynomial: 0x1021}}, not {crc!r:.60}"
            )
        width = whole_number("width", crc["width"], 1, MOST_BITS)
        given = whole_number("polynomial", crc["polynomial"], 1)
        if given >> width > 1:
            raise InputError(f"0x{given:X} has more terms than a CRC of width {width}")
        with doubting(notations.of_crc_of_width(crc["polynomial"], given, width)):
            if not given & 1:
                raise InputError(
                    f"0x{given:X} has no term 1; give the highest power first, and neither "
                    "Koopman's form nor the reflected one"
                )
        return given | 1 << width
