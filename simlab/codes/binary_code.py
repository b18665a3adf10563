"""A binary code that is given by its encoder, with the methods that decode it."""

import warnings
from abc import abstractmethod
from functools import cached_property
from typing import Any, ClassVar, Literal, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from simlab.base.arrays import Bits, Floats, bit_vectors, real_array, real_vectors
from simlab.codes import gf2, soft_values
from simlab.codes.codebook import Codebook
from simlab.codes.cores import BinaryCore
from simlab.codes.decoded import Decoded
from simlab.codes.limits import MAX_LENGTH
from simlab.errors import InputWarning, choice, whole_number
from simlab.kernels.peak import peak as find_peak
from simlab.plugins.decodable import Core, core_of


class _Replaceable(cached_property[csr_array]):
    """A property that an object may replace with an attribute, and that stores nothing itself."""

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        return self if instance is None else self.func(instance)


class BinaryCode(Codebook):
    """A binary code that is given by its encoder, and so needs no matrix.

    Subclass it with an `encode` method. Then either give the class a `decode(llrs)` method, or
    register the code and a decoder for it. If the encoder is linear, the general decoders serve it
    too, within their limits. Bit 0 is sent as +1 and bit 1 as −1.

    Parameters
    ----------
    length : int
        The bits in a codeword, n, which is at most 131,072.
    dimension : int
        The bits in a message, k.
    name : str, optional
        The name that labels and messages use. The default is that of the class.

    Attributes
    ----------
    name : str
        That name. A code that is built from the registry has the name of its entry.

    Raises
    ------
    InputError
        If a size is out of range.

    Examples
    --------
    >>> import numpy as np, simlab
    >>> class Thrice(simlab.BinaryCode):
    ...     def __init__(self):
    ...         super().__init__(length=30_000, dimension=10_000)
    ...
    ...     def encode(self, messages):
    ...         return np.tile(messages, 3)
    ...
    ...     def decode(self, llrs):
    ...         return llrs.reshape(len(llrs), 3, -1).sum(axis=1) < 0
    >>> experiment = {"sweep": {"ebn0_db": 3}, "schemes": [{"code": Thrice()}]}
    >>> simlab.run(experiment, formats=[], quiet=True).table["ber"].round(3).tolist()
    [0.023]
    """

    _core_type: ClassVar[type[Core]] = BinaryCore
    _core: BinaryCore

    def __init__(self, length: int, dimension: int, *, name: str | None = None) -> None:
        n = whole_number("length", length, 1, MAX_LENGTH)
        k = whole_number("dimension", dimension, 1, n)
        super().__init__(
            n, size=1 << k, energy=1.0, name=type(self).__name__ if name is None else name
        )

    @property
    def dimension(self) -> int:
        """The number of bits in a message, k.

        >>> import simlab
        >>> simlab.code("hamming", m=3).dimension
        4
        """
        return self._size.bit_length() - 1

    @_Replaceable
    def checks(self) -> csr_array:
        """The parity checks as a read-only sparse matrix of SciPy's, with n columns.

        A code that was built from parity checks has every row that was given, in the same order.
        For any other linear code, they are found from the encoder, and are dense. A subclass may
        set its own.

        >>> import simlab
        >>> simlab.code("linear", parity_check=["110", "011", "101"]).checks.toarray()
        array([[1, 1, 0],
               [0, 1, 1],
               [1, 0, 1]], dtype=uint8)
        """
        return self._core.checks

    @abstractmethod
    def encode(self, messages: ArrayLike) -> Bits:
        """Encode messages into codewords.

        Parameters
        ----------
        messages : array_like of 0 and 1, shape (..., k)
            The message bits. A simulation passes a matrix of uint8, from several threads at once.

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

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        words = self.encode(gf2.random_bits(count, self.dimension, random))
        return gf2.signs(bit_vectors(f"what {type(self).__name__}.encode returns", words))

    def closest(
        self, received: ArrayLike, values: str | None = None, full_scale: float | None = None
    ) -> Floats:
        """Decode vectors to codewords, which are the likeliest ones if the decoder is exact.

        Parameters
        ----------
        received : array_like, shape (..., n)
            Channel outputs, LLRs or bits. The scale of signed values does not matter, unless the
            decoder needs true LLRs.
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
        rows, shape = self._core.checked_rows(_signed(self, received, values, full_scale))
        return self._core.decode(rows).reshape(shape)

    @overload
    def decode(
        self,
        received: ArrayLike,
        values: str | None = None,
        full_scale: float | None = None,
        *,
        details: Literal[False] = False,
    ) -> Bits: ...
    @overload
    def decode(
        self,
        received: ArrayLike,
        values: str | None = None,
        full_scale: float | None = None,
        *,
        details: Literal[True],
    ) -> Decoded: ...
    def decode(
        self,
        received: ArrayLike,
        values: str | None = None,
        full_scale: float | None = None,
        *,
        details: bool = False,
    ) -> Bits | Decoded:
        """Decode vectors to messages, which are the likeliest ones if the decoder is exact.

        Parameters
        ----------
        received : array_like, shape (..., n)
            Channel outputs, LLRs or bits.
        values : {"signed", "inverted", "bits", "unsigned"}, optional
            What the numbers mean, as for `closest`. By default a positive value favours bit 0.
        full_scale : float, optional
            The unsigned value of a sure 1. The default is the largest value of the array's type.
        details : bool, optional
            Return the words too, and any failures and iterations that the decoder reports.

        Returns
        -------
        ndarray of uint8, shape (..., k)
            The message bits of the codeword that `closest` finds. With `details`, a `Decoded`.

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
        core, encoder = self._core, self._core.encoder
        signed = _signed(self, received, values, full_scale)
        decisions = core.decisions(signed)
        leading = signed.shape[:-1] if signed.shape != (0,) else (0,)

        def shaped(rows: Any) -> Any:
            return None if rows is None else np.array(rows).reshape((*leading, *rows.shape[1:]))

        messages: Bits = shaped(decisions.messages(encoder))
        if not details:
            return messages
        return Decoded(
            codewords=shaped(decisions.codewords(encoder)),
            messages=messages,
            failed=shaped(decisions.failed),
            iterations=shaped(decisions.iterations),
        )

    def soft_decode(self, llrs: ArrayLike, method: str | None = None) -> Floats:
        """Return each bit's LLR given the whole word, for equally likely codewords.

        Subtract the input from the result to get the extrinsic LLRs, and take `message_positions`
        of it to get those of the message.

        Parameters
        ----------
        llrs : array_like of float, shape (..., n)
            The channel's LLRs, log(p0/p1). For BPSK on AWGN they are 2y/σ². Their scale matters.
        method : {"exact", "max-log"}, optional
            "exact" sums over all codewords. "max-log" keeps only the likeliest with a 0 in that
            place, and the likeliest with a 1. Neither depends on the decoder in use. The default
            is that decoder's own soft output if it has any, and otherwise "exact".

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
        method = None if method is None else choice("method", method, ("exact", "max-log"))
        vectors = real_vectors("llrs", llrs, self.length, find_peak)[0]
        return self._core.posterior(vectors.reshape(-1, self.length), method).reshape(vectors.shape)


def _signed(
    code: BinaryCode, received: ArrayLike, values: str | None, full_scale: float | None
) -> Any:
    """Convert values to our convention, and warn the caller's caller of any doubt."""
    array, message = real_array("received", received), None
    if values is not None or full_scale is not None:
        array = soft_values.as_signed(array, values or "signed", full_scale)
        message = soft_values.lack_of_llrs(core_of(code).decoding, values)
    elif core_of(code).overrides("closest"):  # That method has its own conventions.
        return array
    elif (doubt := soft_values.doubt(array)) and np.isfinite(array).all():
        message = (
            f"the received values {doubt}, but are decoded as signed, where a positive value "
            'means bit 0; give values="bits" or values="unsigned", or else values="signed"'
        )
    if message and array.shape[-1:] == (code.length,):
        warnings.warn(message, InputWarning, stacklevel=3)
    return array
