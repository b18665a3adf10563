"""What every decoder, exact or not, does with shapes, types and memory."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from subjects import with_decoders

CASES = with_decoders("code", exact_only=False) + with_decoders("lattice", exact_only=False)
pytestmark = pytest.mark.parametrize(("subject", "decoder"), CASES, ids=str)


def built_with_ties(subject, decoder, count):
    built = subject.build(decoder)
    width = built.length if subject.kind == "code" else built.basis.shape[1]
    random = np.random.default_rng(3)
    return built, random.integers(-4, 5, (count, width)) * random.choice([0.1, 0.5, 1], (count, 1))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_an_answer_does_not_depend_on_its_batch(subject, decoder, dtype):
    built, x = built_with_ties(subject, decoder, 33)
    x = x.astype(dtype)
    whole = built.closest(x)
    for size in (0, 1, 2, 7, 8, 9, 17):
        part = built.closest(x[len(x) - size :])
        assert part.dtype == dtype
        assert np.array_equal(part, whole[len(x) - size :])


def test_any_layout_is_read_and_left_alone(subject, decoder):
    built, x = built_with_ties(subject, decoder, 12)
    before, expected, width = x.copy(), built.closest(x), x.shape[1]
    assert np.array_equal(x, before)
    assert not np.shares_memory(expected, x)
    assert expected.flags.writeable
    unaligned = np.frombuffer(b"\0" + x.tobytes(), float, offset=1).reshape(x.shape)
    for same in (
        x.tolist(),
        np.asfortranarray(x),
        x.repeat(2, 1)[:, ::2],
        x.astype(">f8"),
        unaligned,
    ):
        assert np.array_equal(built.closest(same), expected)
    assert np.array_equal(built.closest(x[::-1]), expected[::-1])
    assert np.array_equal(built.closest(x[0]), expected[0])
    assert np.array_equal(built.closest(x.reshape(2, 3, 2, -1)), expected.reshape(2, 3, 2, -1))
    assert built.closest(np.empty((2, 0, width))).shape == (2, 0, width)
    assert built.closest([]).shape == (0, width)
    for other in (np.int8, np.int64, np.float16):
        assert built.closest(x.astype(other)).dtype == np.float64


def test_threads_can_share_a_decoder(subject, decoder):
    built, x = built_with_ties(subject, decoder, 96)
    with ThreadPoolExecutor(4) as pool:
        parts = list(pool.map(built.closest, np.split(x, 8)))
    assert np.array_equal(np.vstack(parts), built.closest(x))
