"""The decoders that a user would otherwise reach for, each written to be fast."""

import importlib.util
from collections.abc import Callable

import numpy as np
from fpylll import GSO, LLL, Enumeration, IntegerMatrix
from threadpoolctl import threadpool_limits

Decoder = Callable[[np.ndarray], np.ndarray]


def fpylll_enumeration(basis: np.ndarray) -> Decoder:
    """For an integer basis, which is reduced once, outside the timing."""
    matrix = LLL.reduction(IntegerMatrix.from_matrix(basis.astype(int).tolist()))
    reduced = np.array([list(row) for row in matrix])
    gso = GSO.Mat(matrix)
    gso.update_gso()
    radius = 1.01 * sum(gso.r()) / 4  # Babai's point is no farther

    def closest(x: np.ndarray) -> np.ndarray:
        centres = (gso.from_canonical(row) for row in x.tolist())
        found = [Enumeration(gso).enumerate(0, len(basis), radius, 0, c)[0][1] for c in centres]
        return np.rint(found) @ reduced

    return closest


def matmul_and_argmax(generator: np.ndarray, chunk: int) -> Decoder:
    """Inner products with all codewords, in float32, `chunk` vectors at a time."""
    codewords = _all_codewords(generator)
    columns = np.ascontiguousarray(codewords.T)
    products = np.empty((chunk, len(codewords)), np.float32)

    def closest(x: np.ndarray) -> np.ndarray:
        best = np.empty(len(x), np.intp)
        for start in range(0, len(x), chunk):
            part = x[start : start + chunk]
            best[start : start + chunk] = np.matmul(part, columns, products[: len(part)]).argmax(1)
        return codewords[best]

    return closest


def numpy_simulation(
    generator: np.ndarray, sigma: float, chunk: int, blocks: int
) -> tuple[int, int]:
    """Block and bit errors. A message is a number, so encoding is a look-up, and all is float32."""
    codewords = _all_codewords(generator)
    columns, random = np.ascontiguousarray(codewords.T), np.random.Generator(np.random.SFC64(0))
    products, block_errors, bit_errors = np.empty((chunk, len(codewords)), np.float32), 0, 0
    with threadpool_limits(1):
        for _ in range(blocks // 4096):
            messages = random.integers(0, len(codewords), 4096)
            x = random.standard_normal((4096, len(columns)), np.float32)
            x *= sigma
            x += codewords[messages]
            best = [
                np.matmul(part, columns, products).argmax(1)
                for part in x.reshape(-1, chunk, len(columns))
            ]
            wrong = np.bitwise_count(np.concatenate(best) ^ messages)
            block_errors, bit_errors = (
                block_errors + np.count_nonzero(wrong),
                bit_errors + wrong.sum(),
            )
    return block_errors, bit_errors


def komm_exhaustive(generator: np.ndarray) -> Decoder | None:
    """None unless komm is installed, which `make benchmark` sees to."""
    if not importlib.util.find_spec("komm"):
        return None
    import komm

    decoder = komm.ExhaustiveCodewordDecoder(
        komm.BlockCode(generator.astype(int)), input_type="soft"
    )
    return lambda x: 1 - 2 * decoder.decode_to_codeword(x)


def _all_codewords(generator: np.ndarray) -> np.ndarray:
    messages = np.arange(1 << len(generator))[:, None] >> np.arange(len(generator)) & 1
    return (1 - 2 * (messages @ generator % 2)).astype(np.float32)


def numpy_e8(chunk: int) -> Decoder:
    """The two cosets of D8, in the input's float type, `chunk` vectors at a time."""

    def d8(x: np.ndarray) -> np.ndarray:
        points = np.rint(x)
        odd = np.flatnonzero(np.einsum("ij->i", points).astype(np.int64) & 1)
        errors = x[odd] - points[odd]
        worst = np.abs(errors).argmax(axis=1)
        points[odd, worst] += np.copysign(1, errors[np.arange(len(odd)), worst])
        return points

    def e8(x: np.ndarray) -> np.ndarray:
        whole, half = d8(x), d8(x - 0.5) + 0.5
        to_whole, to_half = (np.einsum("ij,ij->i", e, e) for e in (x - whole, x - half))
        return np.where((to_whole <= to_half)[:, None], whole, half)

    return lambda x: np.vstack([e8(x[i : i + chunk]) for i in range(0, len(x), chunk)])
