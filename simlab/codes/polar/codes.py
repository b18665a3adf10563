"""Polar codes (Arıkan, 2009), with a CRC if wanted, and PAC codes (Arıkan, 2019)."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from simlab.base.arrays import Bits, Integers
from simlab.codes import notations, polynomials
from simlab.codes.circuits import Circuit, CircuitEncoder
from simlab.codes.code import Code, built_code
from simlab.codes.crc import generator_of
from simlab.codes.limits import MAX_LENGTH
from simlab.codes.polar import orders, positions
from simlab.codes.polar.blocks import Block
from simlab.codes.structure import Structure
from simlab.errors import InputError, blamed_on, choice, doubting, flag, real_number, whole_number
from simlab.formats.matrices import Matrix
from simlab.plugins.registering import register_code

_CONSTRUCTIONS = ("nr", "gaussian", "reed-muller")
_USUAL_PRECODERS = (0o133, 0o155, 0o171, 0o1131, 0o3211)


@register_code("polar")
def polar(
    length: int,
    dimension: int | None = None,
    crc: object = None,
    systematic: bool = False,
    precoder: int | None = None,
    construction: str | None = None,
    design_ebn0_db: float | None = None,
    information_positions: Matrix | None = None,
) -> Code:
    """A polar code, perhaps with a CRC, or with the precoder of a PAC code."""
    n = whole_number("length", length, 2, MAX_LENGTH)
    if n.bit_count() > 1:
        raise InputError(
            f"length must be a power of 2, such as {1 << n.bit_length() - 1} or "
            f"{1 << n.bit_length()}; nr-polar has other lengths",
            key="length",
        )
    generator = 1 if crc is None else generator_of(crc)
    crc_bits = generator.bit_length() - 1
    k = None if dimension is None else whole_number("dimension", dimension, 1, n)
    if k and k + crc_bits > n:
        message = f"{k} bits and a CRC of {crc_bits} do not fit in a length of {n}"
        raise InputError(message, key="dimension")
    if information_positions is None:
        if k is None:
            raise InputError("polar needs dimension, or information_positions", key="code")
        places = np.sort(_order(construction, n, k, design_ebn0_db)[-k - crc_bits :])
    else:
        with blamed_on("information_positions"):
            if construction is not None or design_ebn0_db is not None:
                raise InputError("information_positions takes the place of a construction")
            places = positions.information_positions(information_positions, n, k and k + crc_bits)
            if len(places) <= crc_bits:
                raise InputError(f"a CRC of {crc_bits} bits leaves no position for a message")
    block = Block(
        length=n,
        places=places,
        crc=generator,
        is_systematic=flag("systematic", systematic),
        precoder=(taps := _precoder(precoder)) // (taps & -taps),  # Zeros at its end tap nothing.
    )
    if block.is_systematic and block.precoder > 1:
        message = "with a precoder, the information positions need not determine a codeword"
        raise InputError(f"{message}, so it cannot be systematic", key="systematic")
    shown = ", ".join(map(str, places if len(places) <= 256 else [*places[:16], "...", places[-1]]))
    facts = [
        ("positions, from 0", shown),
        *[("precoder", oct(block.precoder))] * (block.precoder > 1),
    ]
    return code_of([block], n, tuple(facts))


def code_of(blocks: Sequence[Block], length: int, facts: tuple[tuple[str, str], ...] = ()) -> Code:
    """Return the code that sends these blocks one after another, and then zeros up to `length`."""
    ends = np.cumsum([block.dimension for block in blocks])
    circuit = Circuit(int(ends[-1]))
    parts = zip(blocks, np.split(circuit.inputs, ends[:-1]), strict=True)
    sent = np.concatenate([block.encoded(circuit, wires) for block, wires in parts])
    encode = circuit.map_to(np.append(sent, circuit.zeros(length - len(sent))))
    unencode = partial(_read, blocks[0]) if blocks[0].sent is None else None
    facts += (("crc", polynomials.written_out(blocks[0].crc)),) if blocks[0].crc_bits else ()
    return built_code(CircuitEncoder(encode, unencode), Structure(polar=tuple(blocks), facts=facts))


def _read(block: Block, words: Bits) -> Bits:
    return block.reader(words)[:, 64:]


def _order(construction: str | None, n: int, k: int, design_ebn0_db: float | None) -> Integers:
    name = choice("construction", "nr" if construction is None else construction, _CONSTRUCTIONS)
    if (name == "gaussian") != (design_ebn0_db is not None):
        message = "construction: gaussian and design_ebn0_db go together"
        raise InputError(message, key="construction" if construction else "design_ebn0_db")
    if name == "gaussian":
        ebn0 = 10 ** (real_number("design_ebn0_db", design_ebn0_db, -20, 30) / 10)
        return orders.gaussian_order(n, 4 * ebn0 * k / n)
    if name == "nr" and n > orders.NR_LENGTH:
        raise InputError(
            f"5G's order ends at a length of {orders.NR_LENGTH:,}; give construction: gaussian, "
            "with a design_ebn0_db near where the code will work",
            key="length",
        )
    return orders.nr_order(n) if name == "nr" else orders.reed_muller_order(n)


def _precoder(given: object) -> int:
    """Take a polynomial whose highest bit taps the newest input, or the list of its bits."""
    if given is None:
        return 1
    if isinstance(given, list | tuple | np.ndarray):
        bits = [whole_number("precoder", bit, 0, 1) for bit in given]
        if not (0 < len(bits) <= 64 and bits[0]):
            raise InputError("a precoder has up to 64 bits, and its first is 1", key="precoder")
        return int("".join(map(str, bits)), 2)
    number = whole_number("precoder", given, 1, 2**64 - 1)
    with doubting(notations.of_digits(given, number, _USUAL_PRECODERS.__contains__)):
        return number
