"""A plain link in complex arithmetic, with exhaustive decoding. It shares no code with simlab."""

import numpy as np
from oracles import all_codewords
from scipy.special import logsumexp


def block_errors(generator, points, ebn0_db, blocks, k_factor=None, coherence=1, interleave=False):
    """Count the wrong blocks. `points` are in order of label, and `k_factor` is None for AWGN."""
    random, words = np.random.default_rng(0), np.asarray(all_codewords(generator), np.int64)
    (k, n), m = generator.shape, len(points).bit_length() - 1
    sent = random.integers(0, len(words), blocks)
    order = np.argsort(random.random((blocks, n)) * interleave, kind="stable")
    bits = np.hstack(
        [np.take_along_axis(words[sent], order, 1), random.integers(0, 2, (blocks, -n % m))]
    )
    x = points[bits.reshape(blocks, -1, m) @ (1 << np.arange(m))[::-1]]

    def normal(shape):
        return random.standard_normal((*shape, 2)).view(complex)[..., 0] / 2**0.5

    h = np.ones(x.shape)
    if k_factor is not None:
        h = (k_factor**0.5 + normal(x.shape)) / (k_factor + 1) ** 0.5
        h = h[:, np.arange(x.shape[1]) // coherence]
    n0 = n / (k * m) / 10 ** (ebn0_db / 10)
    y = h * x + n0**0.5 * normal(x.shape)
    logs = -(np.abs(y[..., None] - h[..., None] * points) ** 2) / n0
    ones = np.arange(len(points)) >> np.arange(m)[::-1, None] & 1 == 1
    llrs = np.stack([logsumexp(logs[..., ~b], -1) - logsumexp(logs[..., b], -1) for b in ones], -1)
    llrs = np.take_along_axis(llrs.reshape(blocks, -1), np.argsort(order), 1).astype(np.float32)
    table = words.T.astype(np.float32)
    decided = [(part @ table).argmin(axis=1) for part in np.array_split(llrs, blocks // 1000)]
    return np.count_nonzero(np.concatenate(decided) != sent)
