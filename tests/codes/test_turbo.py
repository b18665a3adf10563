"""LTE's turbo code, against the standard's own steps and a decoder written from the textbook."""

import numpy as np
import pytest
from running import Z, blocks, simulate

import simlab
from simlab.codes import turbo


def test_a_word_is_that_of_sionnas_encoder():
    """The numbers are from the test vectors of NVIDIA's Sionna."""
    message, word = (
        np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8))
        for text in ("0aebdabffb", "008ee0beaeb7b96ce8a7efbfff7c6db300")
    )
    assert np.array_equal(simlab.code("lte-turbo", dimension=40).encode(message), word[:132])


def test_every_size_has_an_interleaver():
    assert len(turbo.SIZES) == 188
    assert all(len(np.unique(turbo.interleaver(k))) == k for k in turbo.SIZES)


@pytest.mark.parametrize(
    ("k", "length", "version"),
    [(40, 60, 0), (40, 300, 1), (512, 1400, 2), (6144, 9000, 0), (120, 333, 3)],
)
def test_rate_matching_follows_the_standards_steps(k, length, version):
    message = np.random.default_rng(0).integers(0, 2, k)
    streams = simlab.code("lte-turbo", dimension=k).encode(message).reshape(-1, 3).T.tolist()
    rows, columns = -(-(k + 4) // 32), [int(f"{j:05b}"[::-1], 2) for j in range(32)]
    size = 32 * rows
    y = [[None] * (size - k - 4) + stream for stream in streams]
    v = [[each[32 * row + column] for column in columns for row in range(rows)] for each in y[:2]]
    v.append([y[2][(columns[i // rows] + 32 * (i % rows) + 1) % size] for i in range(size)])
    w = v[0] + [bit for pair in zip(v[1], v[2], strict=True) for bit in pair]
    start = rows * (2 * -(-len(w) // (8 * rows)) * version + 2)
    expected = [bit for bit in (4 * w)[start:] if bit is not None][:length]
    code = simlab.code("lte-turbo", dimension=k, length=length, redundancy_version=version)
    assert code.encode(message).tolist() == expected
    assert np.array_equal(code.decode(4 - 8.0 * np.array(expected)), message)


def plain_posterior(own, parity, add):
    """The BCJR algorithm on the standard's register, whose three cells are a, b and c."""
    branches = [
        (4 * a + 2 * b + c, 4 * (u ^ b ^ c) + 2 * a + b, u, u ^ b ^ a)
        for a, b, c, u in np.ndindex(2, 2, 2, 2)
    ]
    start, end, bit, check = np.array(branches).T
    gains = -np.outer(own, bit) - np.outer(parity, check)
    forward, backward = np.full((2, len(own) + 1, 8), -1e9)
    forward[0, 0] = backward[-1, 0] = 0
    for i, j in zip(range(len(own)), reversed(range(len(own))), strict=True):
        forward[i + 1] = [add.reduce((forward[i, start] + gains[i])[end == s]) for s in range(8)]
        backward[j] = [add.reduce((backward[j + 1, end] + gains[j])[start == s]) for s in range(8)]
    totals = forward[:-1, start] + gains + backward[1:, end]
    return (add.reduce(totals[:, bit == 0], axis=1) - add.reduce(totals[:, bit == 1], axis=1))[:-3]


@pytest.mark.parametrize(
    ("rule", "add", "factor"), [("max-log", np.maximum, 0.75), ("log-map", np.logaddexp, 1)]
)
def test_the_kernel_gives_the_plain_forms_decisions(rule, add, factor):
    code = simlab.code(
        "lte-turbo", dimension=40, decoder={"name": "iterative", "iterations": 2, "rule": rule}
    )
    llrs, orders = (
        np.random.default_rng(0).normal(0.6, 1.5, (19, 132)),
        [np.arange(40), turbo.interleaver(40)],
    )
    expected = []
    for row in llrs:
        body, tails, extrinsic = row[:120].reshape(40, 3), row[120:].reshape(2, 3, 2), np.zeros(40)
        for half in (0, 1, 0, 1):
            given, posterior = body[:, 0] + factor * extrinsic, np.empty(40)
            own = np.append(given[orders[half]], tails[half, :, 0])
            posterior[orders[half]] = plain_posterior(
                own, np.append(body[:, 1 + half], tails[half, :, 1]), add
            )
            extrinsic = posterior - given
        expected.append(posterior < 0)
    assert np.any(expected)
    assert np.array_equal(code.decode(llrs, "signed"), expected)


def test_it_has_aff3cts_error_rate():
    """AFF3CT 3.0.2 made 335 errors in 88,032 blocks."""
    scheme = {
        "code": "lte-turbo",
        "dimension": 1024,
        "decoder": {"name": "iterative", "iterations": 6},
    }
    bler = simulate([scheme], ebn0_db=1, stop=blocks(30_000)).table["bler"][0]
    assert abs(bler - 335 / 88_032) < Z * (335 / 88_032 * (1 / 88_032 + 1 / 30_000)) ** 0.5


@pytest.mark.parametrize("rule", ["max-log", "log-map"])
def test_known_and_erased_bits(rule):
    code, random = (
        simlab.code("lte-turbo", dimension=200, decoder={"name": "iterative", "rule": rule}),
        np.random.default_rng(0),
    )
    messages = random.integers(0, 2, (20, 200))
    llrs = (1.0 - 2 * code.encode(messages)) * random.choice([0, 0, 1e300, 2], (20, 612))
    assert np.array_equal(code.decode(llrs), messages)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"dimension": 1000}, "the nearest have 992 and 1,008"),
        ({"dimension": 40, "redundancy_version": 2}, "needs a length"),
        ({"dimension": 1024, "length": 1024, "redundancy_version": 2}, "so few bits are sent"),
        ({"dimension": 40, "decoder": {"name": "iterative", "rule": "min-sum"}}, "log-map"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(simlab.InputError, match=message):
        simlab.code("lte-turbo", **keys)


@pytest.mark.parametrize("k", [1008, 6144])
def test_an_experiment_warns_if_decoding_fails_even_without_noise(k):
    scheme = {"code": "lte-turbo", "dimension": k, "length": k * 3 // 2, "redundancy_version": 2}
    with pytest.warns(simlab.InputWarning, match="fails even without noise"):
        assert simulate([scheme], ebn0_db=30, stop=blocks(9)).table["bler"][0] == 1
