"""What a link amounts to, which is all that theory and the samplers may ask of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from simlab.codes.binary_code import BinaryCode
from simlab.codes.code import Code, as_code
from simlab.codes.codebook import Codebook
from simlab.codes.correctors import Corrector
from simlab.codes.decoders.bounded import corrector_in_use
from simlab.codes.decoders.hard import is_hard
from simlab.errors import InputError
from simlab.lattices.labelled import LabelledPoints
from simlab.lattices.lattice import Lattice
from simlab.lattices.receivers import Receiver
from simlab.links import snr
from simlab.links.channels.channel import Channel
from simlab.links.modem import Modem
from simlab.links.titles import receiver_name
from simlab.plugins.decodable import Decodable, core_of


@dataclass(frozen=True, kw_only=True)
class BitProfile:
    """The facts about a binary code on its modulation and channel."""

    code: BinaryCode
    linear: Code | None  # This has the code's matrices and weights, but perhaps not its decoder.
    modem: Modem
    is_uncoded: bool
    is_padded: bool  # Random bits fill up the last symbol.
    are_independent: bool  # The channel is known to treat every bit alike, and apart from the rest.
    decides_hard: bool  # The decision is a codeword that is nearest to the bits' signs.
    decides_each_value: bool  # Each real value is decided alone, by its signs, in Gaussian noise.
    corrector: Corrector | None  # The decoder is this one, which stops at half the distance.
    # If the channel treats the bits alike, this takes a noise level to the chance of a wrong sign.
    wrong_sign: Callable[[float], float] | None

    @property
    def crossover(self) -> Callable[[float], float] | None:
        """This is `wrong_sign`, but only if the link amounts to complete hard decoding on a BSC."""
        return self.wrong_sign if self.decides_hard else None


@dataclass(frozen=True, kw_only=True)
class Profile:
    """The facts about a link. The functions below are the only ones that make one."""

    subject: Codebook | Lattice
    channel: Channel
    width: int  # The real values that a block takes on the channel.
    dimensions: int  # This is the width, unless a lattice lies in a subspace.
    why_not_ml: str | None  # Why the receiver is not maximum-likelihood on a built-in channel.
    values_per_symbol: int = 1  # It is 2 if symbols are complex.
    message_bits: int | None = None  # It is None if the messages are not bits.
    # With no limit on power, these two are None. The energy is the mean in one real dimension.
    bits_per_dim: float | None = None
    energy: float | None = None
    has_equal_energies: bool = False  # Every block has just that mean energy.
    bits: BitProfile | None = None
    lattice: Lattice | None = None
    constellation: LabelledPoints | None = None  # This is cut from the lattice.

    @property
    def is_ml(self) -> bool:
        return self.channel.matches_receiver and self.why_not_ml is None

    @property
    def receiver(self) -> Receiver | None:
        """Only a constellation has a choice of receivers."""
        return self.constellation.receiver if self.constellation else None

    def noise_level(self, axis: snr.Axis, value: float) -> float:
        """Return σ, or a binary channel's probability. An unsuitable axis is an InputError."""
        if axis == "probability" and self.bits:
            return value
        if axis == "vnr_db" and self.lattice and not self.constellation:
            return snr.sigma_at_vnr(value, core_of(self.lattice).unit_area)
        if axis == "ebn0_db" and self.energy and self.bits_per_dim:
            return snr.sigma_at_ebn0(value, self.energy, self.bits_per_dim)
        if axis == "esn0_db" and self.energy:
            return snr.sigma_at_esn0(value, self.energy * self.values_per_symbol)
        raise InputError(self._axis_advice)

    @property
    def _axis_advice(self) -> str:
        if self.constellation:
            return (
                "a constellation is compared by its energy, not by its volume-to-noise ratio; "
                "sweep ebn0_db or esn0_db, or remove bits_per_dim"
            )
        if self.lattice:
            return (
                f"{self.lattice.name} is an unbounded lattice, whose energy is not finite; "
                "sweep vnr_db, or add bits_per_dim for a finite constellation"
            )
        return (
            f"{self.subject.name} is a code, which has no volume-to-noise ratio; sweep ebn0_db or "
            f"esn0_db{', or make it a lattice with lattice: construction-a' * bool(self.bits)}"
        )


def of_lattice(lattice: Lattice, channel: Channel) -> Profile:
    return Profile(
        subject=lattice,
        channel=channel,
        width=core_of(lattice).width,
        dimensions=lattice.dimension,
        why_not_ml=why_inexact(lattice),
        lattice=lattice,
    )


def of_constellation(points: LabelledPoints, channel: Channel) -> Profile:
    whole, title = of_lattice(points.lattice, channel), receiver_name(points.receiver.name, False)
    return replace(
        whole,
        why_not_ml=whole.why_not_ml if points.receiver.keeps_inside else f"this is {title}",
        message_bits=points.message_bits,
        bits_per_dim=points.bits_per_dim,
        energy=points.code.energy,
        constellation=points,
    )


def of_codebook(book: Codebook, channel: Channel) -> Profile:
    return Profile(
        subject=book,
        channel=channel,
        width=book.length,
        dimensions=book.length,
        why_not_ml=why_inexact(book),
        bits_per_dim=book.rate,
        energy=book.energy,
        has_equal_energies=core_of(book).has_equal_energies,
    )


def of_code(code: BinaryCode, modem: Modem, channel: Channel) -> Profile:
    mapper, bits = modem.mapper, _of_bits(code, modem, channel)
    width = mapper.symbols_for(code.length) * mapper.values_per_symbol
    return Profile(
        subject=code,
        channel=channel,
        width=width,
        dimensions=width,
        why_not_ml=None if channel.as_binary and bits.decides_hard else _why_bits_are_not_ml(bits),
        values_per_symbol=mapper.values_per_symbol,
        message_bits=code.dimension,
        bits_per_dim=code.rate * mapper.bits_per_symbol / mapper.values_per_symbol,
        energy=1 / mapper.values_per_symbol,
        has_equal_energies=bool(np.ptp(np.abs(mapper.points)) < 1e-12) and not bits.is_padded,
        bits=bits,
    )


def _of_bits(code: BinaryCode, modem: Modem, channel: Channel) -> BitProfile:
    core, mapper = core_of(code), modem.mapper
    gaussian, binary = channel.as_gaussian, channel.as_binary
    are_independent = binary is not None
    if gaussian:
        are_independent = mapper.is_antipodal and gaussian.span(mapper.values_per_symbol) == 1
    gives_signs = modem.soft_bits == 1 or (binary is not None and not channel.erases)
    decides_hard = is_hard(code) or (code.exact and gives_signs)
    by_signs = not core.has_outside_code and (code.exact or decides_hard)
    is_uncoded, law = core.encoder.is_identity, gaussian or binary

    def crossover(level: float) -> float:
        assert law
        return law.crossover(level / mapper.amplitude)

    return BitProfile(
        code=code,
        linear=as_code(code) if core.encoder.is_linear else None,
        modem=modem,
        is_uncoded=is_uncoded,
        is_padded=code.length % mapper.bits_per_symbol > 0,
        are_independent=are_independent,
        decides_hard=decides_hard,
        decides_each_value=is_uncoded
        and by_signs
        and mapper.table.shape[1] == 1
        and bool(gaussian),
        corrector=corrector_in_use(code),
        wrong_sign=crossover if are_independent and not channel.erases else None,
    )


def _why_bits_are_not_ml(bits: BitProfile) -> str | None:
    modem = bits.modem
    if not bits.code.exact:
        return why_inexact(bits.code)
    if count := modem.soft_bits:
        return f"the decoder's input is quantized to {count} bit{'s' * (count > 1)}"
    is_nearest_point = bits.is_uncoded and modem.demapper == "max-log" and not bits.is_padded
    if modem.mapper.bits_per_row > 1 and not is_nearest_point:
        return "the bits of a symbol are demapped one by one"
    return None


def why_inexact(subject: Decodable) -> str | None:
    """Say that the decoder of a code or lattice is not exact, or return None if it is."""
    core, own = core_of(subject), f"{type(subject).__name__} has its own closest"
    if subject.exact:
        return None
    if core.is_undeclared:
        return f"{own}, and does not declare exact = True"
    if core.overrides("closest") and subject.decoder != "own":
        return f'{own}, which need not call the inexact decoder "{subject.decoder}"'
    return core.decoding.why_inexact
