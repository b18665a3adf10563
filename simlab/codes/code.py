"""A binary linear code with its encoder and decoder."""

import warnings
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simlab.base.arrays import (
    Bits,
    Floats,
    bit_vectors,
    read_only,
    real_array,
    real_vectors,
)
from simlab.codes import batching, gf2, soft_values, weights
from simlab.codes.codebook import MAX_LENGTH, Codebook, CodebookCore
from simlab.codes.structure import Structure
from simlab.codes.trellis import Trellis
from simlab.errors import InputError, InputWarning, choice
from simlab.formats.matrices import Matrix, as_matrix, files_named
from simlab.kernels.peak import peak as find_peak
from simlab.plugins.decodable import core_of
from simlab.plugins.records import Listing


class CodeCore(CodebookCore):
    """The internal interface of a `Code`."""

    general_name = "linear"
    owner: "Code"
    pivots: NDArray[np.intp]  # The bits at these k positions determine a codeword.
    structure = Structure()

    @cached_property
    def trellis(self) -> Trellis:
        return Trellis(self.owner.parity_check, self.structure.trellis_order)

    def registered_as(self, listing: Listing, parameters: dict[str, Any]) -> Self:
        twin = super().registered_as(listing, parameters)
        if self.listing and self.decoding.decoder.exact:
            # One entry has returned what another built, and that one's decoder still serves.
            twin.structure = replace(self.structure, closest=self.decode)
        return twin

    @property
    def usual_cost(self) -> int:
        return batching.cost_by_size(self.owner)

    @property
    def has_equal_energies(self) -> bool:
        return True

    def closest_signed(self, received: ArrayLike) -> Floats:
        if not self.overrides("closest"):
            return Codebook.closest(self.owner, received)
        return self.owner.closest(received)  # A user's subclass need not take `values`.

    def messages_of(self, codewords: Floats) -> Bits:
        """Return the message bits (..., k) of codewords (..., n) that are given as ±1."""
        bits, code = (codewords < 0).view(np.uint8), self.owner
        if code.message_positions is not None:
            return bits.take(code.message_positions, axis=-1)
        messages = self._unencoder(bits.reshape(-1, code.length).take(self.pivots, axis=1))
        return messages.reshape(*bits.shape[:-1], code.dimension)

    def are_codewords(self, signs: Floats) -> NDArray[np.bool_]:
        """Return a mask of the rows of ±1 that are codewords."""
        return np.asarray((self.owner.encode(self.messages_of(signs)) == (signs < 0)).all(axis=1))

    def check_answers(self, found: Floats) -> None:
        if (np.abs(found) != 1).any():
            raise InputError("returns values other than +1 and −1")
        if self.owner.exact and not self.are_codewords(found).all():
            raise InputError("claims to be exact, but returns words that are not codewords")

    def posterior(self, rows: Floats, peak: float, *, exact: bool) -> Floats:
        """Return the LLRs of checked rows, whose largest magnitude is `peak`, in their own type."""
        largest = float(np.finfo(rows.dtype).max)
        if self.structure.max_log and not exact and peak * self.width < largest:
            return self.structure.max_log(rows)
        llrs = self.trellis.posterior(rows, exact=exact)
        return np.where(np.isinf(llrs), llrs, llrs.clip(-largest, largest)).astype(rows.dtype)

    @cached_property
    def _unencoder(self) -> gf2.LinearMap:
        return gf2.LinearMap(gf2.inverse(self.owner.generator[:, self.pivots]))


class Code(Codebook):
    """A binary linear code, with an encoder and a soft-decision decoder.

    Bit 0 is sent as +1 and bit 1 as −1, so LLRs log(p0/p1) can be decoded as they are. For a named
    code such as "golay24", use `simlab.code`, which also brings that code's own fast decoder.

    Parameters
    ----------
    generator : array_like of 0 and 1, shape (k, n), or a path
        The generator matrix, which is used as given. Its rows must be independent, and n is at
        most 4,096. A row may be written as text, such as "1101 000".
    name : str, optional
        The name that labels and messages use.

    Attributes
    ----------
    name : str
        That name. A code that is built from the registry has the name of its entry.

    Raises
    ------
    InputError
        If the matrix cannot be read, is not binary, or has dependent rows.

    Examples
    --------
    >>> import simlab
    >>> code = simlab.Code([[1, 0, 1], [0, 1, 1]])
    >>> code.encode([1, 1])
    array([1, 1, 0], dtype=uint8)
    >>> code.decode([-0.9, 0.2, 0.7])
    array([1, 1], dtype=uint8)
    """

    _core_type = CodeCore
    _core: CodeCore

    def __init__(self, generator: Matrix, *, name: str = "linear") -> None:
        matrix = bit_matrix("generator", generator)
        super().__init__(matrix.shape[1], size=1 << len(matrix), energy=1.0, name=name)
        self._generator = read_only(matrix.copy())
        core = self._core
        core.parameters, core.files = {"generator": self._generator}, files_named(generator)
        core.pivots = gf2.echelon(matrix)[1]
        if len(core.pivots) < len(matrix):
            raise InputError(
                f"the {len(matrix)} rows of generator have rank {len(core.pivots)}, so different "
                "messages would share a codeword; remove the dependent rows",
                key="generator",
            )

    @property
    def generator(self) -> Bits:
        """The generator matrix: a read-only array of bits, of shape (k, n).

        >>> import simlab
        >>> simlab.code("repetition", length=3).generator
        array([[1, 1, 1]], dtype=uint8)
        """
        return self._generator

    @property
    def dimension(self) -> int:
        """The number of bits in a message, k.

        >>> import simlab
        >>> simlab.code("hamming", m=3).dimension
        4
        """
        return len(self._generator)

    @cached_property
    def parity_check(self) -> Bits:
        """A parity-check matrix: a read-only array of bits, of shape (n − k, n).

        A code that was built from parity checks has those, but for any that are redundant.

        >>> import simlab
        >>> simlab.code("even-weight", length=4).parity_check
        array([[1, 1, 1, 1]], dtype=uint8)
        """
        given = self._core.structure.checks
        return read_only(gf2.null_space(self._generator) if given is None else given)

    @cached_property
    def message_positions(self) -> NDArray[np.intp] | None:
        """The place in a codeword of each message bit, or None if the encoder is not systematic.

        >>> import simlab
        >>> simlab.code("hamming", m=3).message_positions
        array([0, 1, 2, 3])
        """
        copies = self._generator * (self._generator.sum(axis=0) == 1)
        return read_only(copies.argmax(axis=1)) if copies.any(axis=1).all() else None

    @property
    def weight_distribution(self) -> dict[int, int]:
        """The number of codewords of each Hamming weight that occurs.

        It raises an InputError if both the code and its dual have more than about 2^30 words.

        >>> import simlab
        >>> simlab.code("golay24").weight_distribution
        {0: 1, 8: 759, 12: 2576, 16: 759, 24: 1}
        """
        return dict(self._weights)

    @property
    def min_distance(self) -> int:
        """The least weight of a non-zero codeword. It has the limit of `weight_distribution`.

        >>> import simlab
        >>> simlab.code("golay23").min_distance
        7
        """
        return min(weight for weight in self._weights if weight)

    def encode(self, messages: ArrayLike) -> Bits:
        """Encode messages into codewords.

        Parameters
        ----------
        messages : array_like of 0 and 1, shape (..., k)
            The message bits.

        Returns
        -------
        ndarray of uint8, shape (..., n)
            The codeword bits. Send them as `1.0 - 2.0 * bits`.

        Raises
        ------
        InputError
            If the input has the wrong shape, or holds anything but 0 and 1.

        Examples
        --------
        >>> import simlab
        >>> simlab.code("hamming", m=3).encode([1, 0, 1, 1])
        array([1, 0, 1, 1, 0, 0, 0], dtype=uint8)
        """
        bits = bit_vectors("messages", messages, self.dimension)
        codewords = self._encoder(bits.reshape(-1, self.dimension))
        return codewords.reshape(*bits.shape[:-1], self.length)

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        return gf2.signs(self.encode(gf2.random_bits(count, self.dimension, random)))

    def closest(
        self, received: ArrayLike, values: str | None = None, full_scale: float | None = None
    ) -> Floats:
        """Decode vectors to codewords, which are the likeliest ones if the decoder is exact.

        Parameters
        ----------
        received : array_like, shape (..., n)
            Channel outputs, LLRs or bits. The scale of signed values does not matter.
        values : {"signed", "inverted", "bits", "unsigned"}, optional
            What the numbers mean. With "signed", a positive value favours bit 0, as in the LLR
            log(p0/p1). With "inverted" it favours 1. "bits" are hard decisions, 0 or 1. "unsigned"
            runs from 0, a sure 0, to `full_scale`, a sure 1. If it is not given, the values are
            taken as signed, with an InputWarning if they plainly are not.
        full_scale : float, optional
            The unsigned value of a sure 1. The default is the largest value of the array's type.

        Returns
        -------
        ndarray, shape (..., n)
            The codewords as points, with +1 for bit 0 and −1 for bit 1 whatever `values` is. They
            are float32 if the input is, and otherwise float64.

        Raises
        ------
        InputError
            If the input has the wrong shape, is complex or not finite, or does not fit `values`.

        Examples
        --------
        >>> import simlab
        >>> simlab.code("even-weight", length=3).closest([0.9, -0.2, 0.7])
        array([1., 1., 1.])
        """
        array = real_array("received", received)
        if values is not None or full_scale is not None:
            return super().closest(soft_values.as_signed(array, values or "signed", full_scale))
        codewords = super().closest(array)
        if doubt := soft_values.doubt(array):
            warnings.warn(
                f"the received values {doubt}, but are decoded as signed, where a positive value "
                'means bit 0; give values="bits" or values="unsigned", or else values="signed"',
                InputWarning,
                stacklevel=2,
            )
        return codewords

    def decode(
        self, received: ArrayLike, values: str | None = None, full_scale: float | None = None
    ) -> Bits:
        """Decode vectors to messages, which are the likeliest ones if the decoder is exact.

        Parameters
        ----------
        received : array_like, shape (..., n)
            Channel outputs, LLRs or bits.
        values : {"signed", "inverted", "bits", "unsigned"}, optional
            What the numbers mean, as for `closest`. By default a positive value favours bit 0.
        full_scale : float, optional
            The unsigned value of a sure 1. The default is the largest value of the array's type.

        Returns
        -------
        ndarray of uint8, shape (..., k)
            The message bits of the codeword that `closest` finds.

        Raises
        ------
        InputError
            If the input has the wrong shape, is complex or not finite, or does not fit `values`.

        Examples
        --------
        >>> import simlab
        >>> code = simlab.code("repetition", length=3)
        >>> code.decode([0.2, 0.3, -0.9])
        array([1], dtype=uint8)
        >>> code.decode([1, 0, 1], values="bits")
        array([1], dtype=uint8)
        >>> code.decode([100, 110, 255], values="unsigned", full_scale=255)
        array([1], dtype=uint8)
        """
        if values is None and full_scale is None:
            return self._core.messages_of(self.closest(received))
        signed = soft_values.as_signed(received, values or "signed", full_scale)
        return self._core.messages_of(self._core.closest_signed(signed))

    def soft_decode(self, llrs: ArrayLike, method: str = "exact") -> Floats:
        """Return each bit's LLR given the whole word, for equally likely codewords.

        The result does not depend on the decoder in use. Subtract the input from it to get the
        extrinsic LLRs, and take `message_positions` of it to get those of the message.

        Parameters
        ----------
        llrs : array_like of float, shape (..., n)
            The channel's LLRs, log(p0/p1). For BPSK on AWGN they are 2y/σ². Their scale matters.
        method : {"exact", "max-log"}, optional
            "exact" sums over all codewords. "max-log" keeps only the likeliest with a 0 in that
            place, and the likeliest with a 1.

        Returns
        -------
        ndarray, shape (..., n)
            The a-posteriori LLRs, as float32 if the input is, and otherwise as float64. A place
            that is 0 in every codeword gets infinity.

        Raises
        ------
        InputError
            If the input has the wrong shape or is not finite, or the code's trellis is too large.

        Examples
        --------
        >>> import simlab
        >>> simlab.code("even-weight", length=3).soft_decode([4, -1, 3], method="max-log")
        array([3., 2., 2.])
        """
        exact = choice("method", method, ("exact", "max-log")) == "exact"
        vectors, peak = real_vectors("llrs", llrs, self.length, find_peak)
        rows = vectors.reshape(-1, self.length)
        return self._core.posterior(rows, peak, exact=exact).reshape(vectors.shape)

    @cached_property
    def _weights(self) -> dict[int, int]:
        return weights.weight_distribution(self._generator)

    @cached_property
    def _encoder(self) -> gf2.LinearMap:
        return gf2.LinearMap(self._generator)


def built_code(generator: Bits, structure: Structure) -> Code:
    """Return the code that a construction describes."""
    code = Code(generator)
    core_of(code).structure = structure
    return code


def bit_matrix(name: str, values: Matrix) -> Bits:
    """Return a checked matrix of zeros and ones, whose rows are no longer than a code may be."""
    matrix = bit_vectors(name, as_matrix(name, values, bits=True))
    check_length(matrix.shape[1])
    return matrix


def check_length(length: int) -> None:
    if length > MAX_LENGTH:
        raise InputError(f"a code's length is at most {MAX_LENGTH:,}, not {length:,}")
