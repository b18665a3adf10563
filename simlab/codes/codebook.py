"""A finite set of equally likely points, with a decoder."""

import math
import warnings
from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from simlab.base.arrays import Floats, real_array, real_vectors
from simlab.base.fingerprints import fingerprint
from simlab.errors import InputError, InputWarning
from simlab.kernels.peak import peak as find_peak
from simlab.plugins.decodable import Core, Decodable, DecoderSpec, Decoding, core_of
from simlab.plugins.records import Kind

_SAMPLED_VALUES = 1 << 17


class CodebookCore(Core):
    """The internal interface of a `Codebook`."""

    kind: ClassVar[Kind] = "code"
    general_name = ""  # No registry entry can rebuild a codebook from its constructor's arguments.
    has_general_decoders = False

    @property
    def width(self) -> int:
        return int(self.owner.length)

    def sample_points(self, count: int, random: np.random.Generator) -> tuple[Floats, float]:
        return self.draw(count, random), self.owner.energy**0.5

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        """Return what the owner draws as floats, since a user's subclass may give any type."""
        name, words = f"what {self.owner.name} draws", self.owner.draw(count, random)
        if (shape := real_array(name, words).shape) != (count, self.width):
            raise InputError(f"{name} has shape {shape}, not {(count, self.width)}")
        return real_vectors(name, words, self.width)[0]

    @cached_property
    def _energies(self) -> Floats:
        """The mean square of each word in a fixed sample, over the `energy` that is declared."""
        words = self.draw(max(256, _SAMPLED_VALUES // self.width), _fixed_generator())
        return np.asarray(np.square(words, dtype=np.float64).mean(axis=1) / self.owner.energy)

    @property
    def has_equal_energies(self) -> bool:
        """Whether every word of a large sample has the declared mean energy."""
        return bool(np.abs(self._energies - 1).max() < 1e-6)

    def check_energy(self) -> None:
        """Warn if a sample of words shows that `energy`, which sets the SNR, is not theirs."""
        ratios, declared = self._energies, self.owner.energy
        # The allowance is six standard errors, and 1% for an energy that was rounded.
        if abs(ratios.mean() - 1) > 6 * ratios.std() / len(ratios) ** 0.5 + 0.01:
            warnings.warn(
                f"{self.owner.name} declares an energy of {declared:.4g}, but the mean square of "
                f"one coordinate of its words is about {ratios.mean() * declared:.3g}, so every "
                f"SNR is off by {abs(10 * math.log10(ratios.mean() or 1e-300)):.2f} dB",
                InputWarning,
                stacklevel=2,
            )

    def checked_rows(self, received: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
        """Return vectors as a matrix that a decoder can add up, and the shape that they came in."""
        vectors, peak = real_vectors("received", received, self.width, find_peak)
        rows = vectors.reshape(-1, self.width)
        if peak > (safe := self.safe_size(rows)):
            # The closest codeword does not depend on a row's scale.
            shrink = 2.0 ** -(self.width.bit_length() + 2)
            rows = np.where(np.abs(rows).max(axis=1, keepdims=True) > safe, rows * shrink, rows)
        return rows, vectors.shape

    def safe_size(self, like: Floats) -> float:
        """Return a magnitude below which no sum of a row's values overflows in that float type."""
        return float(np.finfo(like.dtype).max) * 2.0 ** -(self.width.bit_length() + 2)

    def closest_signed(self, received: ArrayLike) -> Floats:
        """Return `closest` of values that are known to be signed, so that no doubt is raised."""
        codewords: Floats = self.owner.closest(received)
        return codewords

    def check_answers(self, found: Floats) -> None:
        """Accept anything, since a codebook has no test of membership."""

    def prepare(self, spec: DecoderSpec) -> Decoding:
        if self.listing is None and not self.has_general_decoders:
            raise InputError(
                f"{type(self.owner).__name__} is a Codebook with no decoder; register it with "
                "register_code(NAME, linear=False) and a decoder for it with register_decoder, "
                "and then use it by that name",
                key="code",
            )
        return super().prepare(spec)


class Codebook(Decodable, ABC):
    """A finite set of equally likely real vectors, each with the same number of coordinates.

    `Code` and the permutation codes are codebooks. For one of your own, subclass this with a `draw`
    method, register it with `register_code(name, linear=False)`, and register a decoder for it. Its
    words carry no bits, so a simulation gives it a block error rate but no bit error rate.

    Parameters
    ----------
    length : int
        The number of coordinates in a codeword.
    size : int
        The number of codewords.
    energy : float
        The mean square of one coordinate, over all the codewords. It sets the SNR.
    name : str, optional
        The name that labels and messages use.

    Attributes
    ----------
    name : str
        That name. A codebook that is built from the registry has the name of its entry.

    Examples
    --------
    >>> import simlab
    >>> book = simlab.code("permutation", initial=[1, 2, 3])
    >>> isinstance(book, simlab.Codebook), book.size
    (True, 6)
    """

    _core_type: ClassVar[type[Core]] = CodebookCore
    _core: CodebookCore

    def __init__(self, length: int, *, size: int, energy: float, name: str = "codebook") -> None:
        super().__init__(name)
        self._length, self._size, self._energy = length, size, energy

    @property
    def length(self) -> int:
        """The number of coordinates in a codeword, n.

        >>> import simlab
        >>> simlab.code("golay23").length
        23
        """
        return self._length

    @property
    def size(self) -> int:
        """The number of codewords.

        >>> import simlab
        >>> simlab.code("golay24").size
        4096
        """
        return self._size

    @property
    def energy(self) -> float:
        """The mean square of one coordinate. It is 1 for a binary code, whose words are ±1.

        >>> import simlab
        >>> simlab.code("permutation", initial=[1, 3]).energy
        5.0
        """
        return self._energy

    @property
    def rate(self) -> float:
        """The bits that one coordinate carries, log2(size) / length.

        >>> import simlab
        >>> simlab.code("golay24").rate
        0.5
        """
        return math.log2(self._size) / self._length

    @abstractmethod
    def draw(self, count: int, random: np.random.Generator) -> Floats:
        """Draw codewords uniformly at random.

        Parameters
        ----------
        count : int
            How many to draw.
        random : numpy.random.Generator
            The source of all the randomness.

        Returns
        -------
        ndarray of float, shape (count, n)
            The codewords as points. Those of a binary code are +1 for bit 0 and −1 for bit 1.

        Examples
        --------
        >>> import numpy as np, simlab
        >>> simlab.code("golay24").draw(5, np.random.default_rng(0)).shape
        (5, 24)
        """

    def closest(self, received: ArrayLike) -> Floats:
        """Decode real vectors to codewords, which are the nearest ones if the decoder is exact.

        Parameters
        ----------
        received : array_like of float, shape (..., n)
            Channel outputs, or for a binary code LLRs log(p0/p1). If all codewords have the same
            energy, the scale of the values does not matter.

        Returns
        -------
        ndarray, shape (..., n)
            The codewords as points: for a binary code, +1 for bit 0 and −1 for bit 1. They are
            float32 if the input is, and otherwise float64.

        Raises
        ------
        InputError
            If the input has the wrong shape, is complex, or is not finite.

        Examples
        --------
        >>> import simlab
        >>> simlab.code("even-weight", length=3).closest([0.9, -0.2, 0.7])
        array([1., 1., 1.])
        """
        rows, shape = self._core.checked_rows(received)
        return self._core.decode(rows).reshape(shape)


def codebook_fingerprint(book: Codebook) -> str:
    """Return a digest of a fixed sample of codewords, since a codebook need not have a matrix."""
    sample = core_of(book).draw(16, _fixed_generator())
    return fingerprint(f"codebook {book.rate:.9g}", sample.astype("<f8"))


def draws_floats(book: Codebook) -> bool:
    return np.asarray(book.draw(16, _fixed_generator())).dtype.kind == "f"


def _fixed_generator() -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(0))
