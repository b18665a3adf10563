"""Reed–Solomon codes against the library reedsolo, and long or disguised BCH codes."""

import itertools

import numpy as np
import pytest
import reedsolo
from oracles import all_codewords
from running import Z, blocks, simulate
from scipy import stats

import simlab
from simlab.codes.correctors import Corrector
from simlab.plugins.decodable import core_of


def bits_of(symbols, size):
    return (np.asarray(symbols)[..., None] >> np.arange(size)[::-1] & 1).reshape(len(symbols), -1)


# These are n, k, the symbol's bits, the field and the first root. DVB's and a QR code's come first.
CODES = [
    (204, 188, 8, 0x11D, 0),
    (26, 19, 8, 0x11D, 0),
    (255, 223, 8, 0x187, 112),
    (15, 8, 4, 0x13, 1),
    (3, 1, 2, 7, 2),
    (3000, 2700, 12, 0x1053, 1),
    (300, 260, 16, 0x1100B, 5),
]


def built(n, k, size, field, first):
    return simlab.code(
        "reed-solomon",
        n=n,
        k=k,
        symbol_bits=size,
        primitive_polynomial=hex(field),
        first_root=first,
    )


@pytest.mark.parametrize("keys", CODES)
def test_words_are_those_of_reedsolo(keys):
    n, k, size, field, first = keys
    message = np.random.default_rng(0).integers(0, 1 << size, k).tolist()
    reedsolo.init_tables(prim=field, generator=2, c_exp=size)
    expected = list(reedsolo.rs_encode_msg(message, n - k, fcr=first))
    assert np.array_equal(built(*keys).encode(bits_of([message], size)), bits_of([expected], size))


@pytest.mark.parametrize("keys", CODES)
def test_errors_and_erasures_are_corrected_up_to_the_distance(keys):
    (n, k, size, *_), code, random = keys, built(*keys), np.random.default_rng(0)
    messages = random.integers(0, 2, (40, k * size))
    received = (1.0 - 2 * code.encode(messages)).reshape(40, n, size)
    for word in received:
        errors, places = random.integers((n - k) // 2 + 1), random.permutation(n)
        word[places[:errors]] *= (
            1 - 2 * bits_of(random.integers(1, 1 << size, errors)[:, None], size) if errors else 1
        )
        for place in places[errors : n - k - errors]:
            word[place] = random.choice([-1, 1], size) * (np.arange(size) != random.integers(size))
    outcome = code.decode(received.reshape(40, -1), "signed", details=True)
    assert np.array_equal(outcome.messages, messages)
    assert not outcome.failed.any()


def test_any_word_gets_the_codeword_within_reach_or_a_failure():
    code, random = simlab.code("reed-solomon", n=6, k=3), np.random.default_rng(0)
    words = (1 - 2 * all_codewords(code.generator)).reshape(-1, 6, 3)
    received = random.choice([-1.0, 0, 1], (2000, 1, 6, 3), p=[0.45, 0.1, 0.45])
    erased = (received == 0).any(axis=3)
    is_near = 2 * ((received != words).any(axis=3) & ~erased).sum(axis=2) + erased.sum(axis=2) < 4
    outcome = code.decode(received.reshape(2000, -1), details=True)
    assert np.array_equal(outcome.failed, ~is_near.any(axis=1))
    expected = np.where(
        outcome.failed[:, None, None], received[:, 0], words[is_near.argmax(axis=1)]
    )
    assert np.array_equal(outcome.codewords, expected.reshape(2000, -1) < 0)


BCH = {"code": "bch", "length": 31, "dimension": 16}
BINARY = [
    BCH,
    {"code": "extended", "parent": {"code": "extended", "parent": BCH}},
    {"code": "shortened", "by": 5, "parent": {"code": "extended", "parent": BCH}},
    {"code": "cyclic", "length": 15, "polynomial": "0x273"},  # The even words of BCH (15,7).
]


@pytest.mark.parametrize(("keys", "flips"), itertools.product(BINARY, [1, 5]))
def test_compiled_chase_decoding_equals_the_plain_form_on_a_table_of_syndromes(keys, flips):
    chase = {"name": "chase", "flips": flips}
    code = simlab.code(
        keys["code"], decoder=chase, **{k: v for k, v in keys.items() if k != "code"}
    )
    plain = simlab.Code(code.generator).with_decoder(chase)
    assert isinstance(core_of(code).structure.corrector, Corrector)
    received = np.random.default_rng(0).normal(1, 1, (600, code.length))
    received[:200] = np.rint(2 * received[:200]) + 0.5 * (np.arange(200) < 100)[:, None]
    ours, theirs = (each.decode(received, "signed", details=True) for each in (code, plain))
    assert np.array_equal(ours.codewords, theirs.codewords)
    assert np.array_equal(ours.failed, theirs.failed)


def flipped(code, count):
    random = np.random.default_rng(0)
    messages = random.integers(0, 2, (3, code.dimension))
    received = 1.0 - 2 * code.encode(messages)
    for word in received:
        word[random.permutation(code.length)[:count]] *= -1
    outcome = code.decode(received, details=True)
    return (outcome.messages == messages).all(), outcome.failed.all()


@pytest.mark.parametrize(("n", "k", "t"), [(65535, 65343, 12), (16383, 15543, 60)])
def test_long_bch_codes(n, k, t):
    code = simlab.code("bch", length=n, dimension=k, decoder="bounded")
    assert (flipped(code, t), flipped(code, t + 1)) == ((True, False), (False, True))


@pytest.mark.parametrize("field", [0x1002D, 0x1100B])
def test_a_cyclic_code_is_recognised_as_a_shortened_bch_code(field):
    whole = simlab.code(
        "bch", length=65535, dimension=65343, primitive_polynomial=hex(field), decoder="bounded"
    )
    last_row = whole.encode(np.arange(65343) == 65342)
    polynomial = hex(int("".join(map(str, last_row[-193:])), 2))
    code = simlab.code("cyclic", length=32400, polynomial=polynomial, decoder="bounded")
    assert (flipped(code, 12), flipped(code, 13)) == ((True, False), (False, True))
    assert not (code.parity_check @ code.encode(np.arange(code.dimension) % 3 // 2) % 2).any()


def test_a_cyclic_code_keeps_a_true_distance_above_the_designed_one():
    code = simlab.code("cyclic", length=23, polynomial="0xC75", decoder="bounded")
    assert core_of(code).structure.corrector.distance == 5
    assert flipped(code, 3) == (True, False)


@pytest.mark.parametrize(
    ("scheme", "keys", "most", "symbols", "chance"),
    [
        ({"code": "reed-solomon", "n": 31, "k": 21}, {"channel": "bsc"}, 5, 31, 1 - 0.97**5),
        ({"code": "reed-solomon", "n": 31, "k": 27}, {"channel": "bec"}, 4, 31, 1 - 0.97**5),
        ({"code": "bch", "length": 127, "dimension": 99}, {"channel": "bsc"}, 4, 127, 0.03),
        ({"code": "golay24"}, {"channel": "bsc"}, 3, 24, 0.03),
    ],
)
def test_the_closed_form_is_the_rate_of_wrong_or_failed_words(scheme, keys, most, symbols, chance):
    scheme, count = scheme | {"decoder": "bounded"}, 40_000
    result = simulate([scheme], probability=0.03, stop=blocks(count), theory="exact", **keys)
    expected, (row,) = stats.binom.sf(most, symbols, chance), result.table.itertuples()
    assert result.theory["rate"][0] == pytest.approx(expected)
    spread = (count * expected * (1 - expected)) ** 0.5
    assert abs(row.failures + row.undetected_errors - count * expected) < Z * spread


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"n": 256, "k": 200, "symbol_bits": 8}, "at most 255"),
        ({"n": 255, "k": 255}, "k must be"),
        ({"n": 65535, "k": 65000}, "past the limit"),
        ({"n": 255, "k": 223, "primitive_polynomial": 0x11B}, "not a primitive polynomial"),
    ],
)
def test_a_bad_code_is_refused_with_the_reason(keys, message):
    with pytest.raises(simlab.InputError, match=message):
        simlab.code("reed-solomon", **keys)
