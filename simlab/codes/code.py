"""A binary linear code, with its matrices and its weights."""

from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simlab.base.arrays import Bits, bit_vectors
from simlab.codes.binary_code import BinaryCode
from simlab.codes.cores import LinearCore
from simlab.codes.encoders import Encoder, MatrixEncoder
from simlab.codes.limits import check_length
from simlab.codes.structure import Structure
from simlab.errors import InputError
from simlab.formats.matrices import Matrix, as_matrix, files_named
from simlab.plugins.decodable import core_of


class Code(BinaryCode):
    """A binary linear code: a `BinaryCode` that has a generator matrix.

    Bit 0 is sent as +1 and bit 1 as −1, so LLRs log(p0/p1) can be decoded as they are. For a named
    code such as "golay24", use `simlab.code`, which also brings that code's own fast decoder.

    Parameters
    ----------
    generator : array_like of 0 and 1, shape (k, n), or a path
        The generator matrix, which is used as given. Its rows must be independent, and it has at
        most 2^25 entries. A row may be written as text, such as "1101 000".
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

    _core_type = LinearCore
    _core: LinearCore

    def __init__(self, generator: Matrix, *, name: str = "linear") -> None:
        encoder = MatrixEncoder(bit_matrix("generator", generator))
        super().__init__(encoder.length, encoder.dimension, name=name)
        self._core.encoder, self._core.files = encoder, files_named(generator)
        self._core.parameters = {"generator": encoder.generator}

    @property
    def generator(self) -> Bits:
        """The generator matrix: a read-only array of bits, of shape (k, n).

        It is made when it is first asked for. Past 2^25 entries, that raises an InputError.

        >>> import simlab
        >>> simlab.code("repetition", length=3).generator
        array([[1, 1, 1]], dtype=uint8)
        """
        return self._core.encoder.generator

    @cached_property
    def parity_check(self) -> Bits:
        """A parity-check matrix: a read-only array of bits, of shape (n − k, n).

        A code that was built from parity checks has those, but for any that are redundant. Past
        2^25 entries it raises an InputError; `checks` has no such limit.

        >>> import simlab
        >>> simlab.code("even-weight", length=4).parity_check
        array([[1, 1, 1, 1]], dtype=uint8)
        """
        return self._core.parity_check

    @cached_property
    def message_positions(self) -> NDArray[np.intp] | None:
        """The place in a codeword of each message bit, or None if the encoder is not systematic.

        >>> import simlab
        >>> simlab.code("hamming", m=3).message_positions
        array([0, 1, 2, 3])
        """
        return self._core.encoder.message_positions

    @property
    def weight_distribution(self) -> dict[int, int]:
        """The number of codewords of each Hamming weight that occurs.

        It raises an InputError if both the code and its dual have more than about 2^30 words.

        >>> import simlab
        >>> simlab.code("golay24").weight_distribution
        {0: 1, 8: 759, 12: 2576, 16: 759, 24: 1}
        """
        return dict(self._core.weights)

    @property
    def min_distance(self) -> int:
        """The least weight of a non-zero codeword.

        It has the limit of `weight_distribution`, unless the code is convolutional.

        >>> import simlab
        >>> simlab.code("golay23").min_distance
        7
        """
        if spectrum := self._core.structure.spectrum:
            # If the trellis is too large to search, the words may still be few enough to list.
            with suppress(InputError):
                return spectrum.min_distance
        return min(weight for weight in self._core.weights if weight)

    def encode(self, messages: ArrayLike) -> Bits:
        bits = bit_vectors("messages", messages, self.dimension)
        codewords = self._core.encoder(bits.reshape(-1, self.dimension))
        return codewords.reshape(*bits.shape[:-1], self.length)


def built_code(encoder: Encoder | Bits, structure: Structure | None = None) -> Code:
    """Return the code that a construction describes by its encoder, or by its generator matrix."""
    encoder = encoder if isinstance(encoder, Encoder) else MatrixEncoder(encoder)
    code = Code.__new__(Code)
    BinaryCode.__init__(code, encoder.length, encoder.dimension, name="linear")
    core_of(code).encoder, core_of(code).structure = encoder, structure or Structure()
    return code


def as_code(code: BinaryCode) -> Code:
    """Return the `Code` that has the same encoder, or raise an InputError if that is not linear."""
    if isinstance(code, Code):
        return code
    if not (encoder := core_of(code).encoder).is_linear:
        raise InputError(f"{code.name} is not linear, so it needs a decoder of its own")
    return built_code(encoder, core_of(code).structure)


def bit_matrix(name: str, values: Matrix) -> Bits:
    """Return a checked matrix of zeros and ones, whose rows are no longer than a code may be."""
    matrix = bit_vectors(name, as_matrix(name, values, bits=True))
    check_length(matrix.shape[1])
    return matrix
