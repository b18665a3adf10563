"""Convolutional codes, against a shift register that is stepped bit by bit, and brute force."""

import itertools
import tracemalloc

import numpy as np
import pytest
from oracles import all_codewords
from running import blocks, simulate
from scipy.special import ndtr

import simlab
from simlab.codes.convolutional import viterbi
from simlab.plugins.decodable import core_of

K7 = [0o171, 0o133]
ENDS = ["zero", "tail-biting", "truncated"]
SMALL = [
    {"polynomials": [0o15, 0o13]},
    {"polynomials": [0o13, 0o15], "feedback": 0o13},
    {"polynomials": [0o13, 0o15, 0o17], "feedback": 0o13, "puncture": ["111", "100", "011"]},
    {"polynomials": [7, 5], "puncture": ["11", "10"]},
    {"polynomials": [f"0o{p:o}" for p in range(9, 25)]},
]


def stepped(message, polynomials, termination, feedback=None, puncture=None):
    """Try each start of the register, until one suits the termination."""
    taps = [int(p, 0) if isinstance(p, str) else p for p in polynomials]
    memory = max(taps).bit_length() - 1
    for start in range(1 << memory):
        state, word = start, []
        for step, bit in enumerate([*message, *[None] * memory * (termination == "zero")]):
            entering = 0 if bit is None else (int(bit) + (state & (feedback or 0)).bit_count()) % 2
            register = entering << memory | state
            for i, polynomial in enumerate(taps):
                if not puncture or puncture[i][step % len(puncture[i])] == "1":
                    word.append((register & polynomial).bit_count() % 2)
            state = register >> 1
        if termination != "tail-biting" or state == start:
            return word
    raise AssertionError("no start returns to itself")


def built(keys, termination="zero", dimension=11, **more):
    return simlab.code(
        "convolutional", dimension=dimension, termination=termination, **keys, **more
    )


@pytest.mark.parametrize(("keys", "end"), itertools.product(SMALL, ENDS))
def test_words_decisions_and_distance(keys, end):
    code, random = built(keys, end), np.random.default_rng(0)
    messages = random.integers(0, 2, (9, 11))
    assert code.encode(messages).tolist() == [stepped(m, termination=end, **keys) for m in messages]
    words = all_codewords(code.generator)
    x = random.standard_normal((45, code.length))
    assert np.allclose((code.closest(x) * x).sum(axis=1), (x @ (1.0 - 2 * words).T).max(axis=1))
    assert core_of(code).structure.spectrum.min_distance == np.sort(words.sum(axis=1))[1]


@pytest.mark.parametrize("end", ENDS)
def test_segments_give_the_same_decisions(end, monkeypatch):
    x = np.random.default_rng(0).standard_normal((11, built(SMALL[1], end, 300).length))
    whole = built(SMALL[1], end, 300).decode(x)
    monkeypatch.setattr(viterbi, "_KEPT_DECISIONS", 1)
    assert np.array_equal(built(SMALL[1], end, 300).decode(x), whole)


def test_a_long_frame_with_many_states_takes_little_memory():
    code = built({"polynomials": [0o10533, 0o17661]}, dimension=30_000)
    message = np.random.default_rng(0).integers(0, 2, 30_000)
    received = np.random.default_rng(1).normal(1.0 - 2 * code.encode(message), 0.6)
    built(SMALL[0]).decode(np.ones(28))  # Compiling takes memory too.
    tracemalloc.start()
    found = code.decode(received)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(found, message)
    assert peak < 30_000 * 4096 / 3  # Keeping every decision would take six times that.


def test_the_lowest_bit_may_be_the_newest():
    theirs = built({"polynomials": [79, 109]}, newest="lowest")
    assert np.array_equal(theirs.generator, built({"polynomials": K7}).generator)


def test_wspr_builds_and_decodes_with_osd():
    keys = {"polynomials": [0xF2D05351, 0xE4613C47], "newest": "lowest", "dimension": 50}
    scheme = {"code": "convolutional", "decoder": "osd", **keys}
    code = simlab.code("convolutional", decoder="osd", **keys)
    assert code.length == 162
    assert code.encode(np.eye(50, dtype=int)[0])[:64:2].tolist() == [
        0xF2D05351 >> i & 1 for i in range(32)
    ]
    assert simulate([scheme], ebn0_db=5, stop=blocks(200)).table["block_errors"][0] == 0


@pytest.mark.parametrize(
    ("puncture", "distance"),
    # These are the rates 1/2 to 7/8 of DVB-S, with the distances of EN 300 421, Table 2.
    [
        (None, 10),
        (["10", "11"], 6),
        (["101", "110"], 5),
        (["10101", "11010"], 4),
        (["1000101", "1111010"], 3),
    ],
)
@pytest.mark.parametrize("end", ["zero", "tail-biting"])
def test_the_distance_of_a_long_frame(puncture, distance, end):
    assert built({"polynomials": K7, "puncture": puncture}, end, 8820).min_distance == distance


@pytest.mark.parametrize("end", ["zero", "tail-biting"])
def test_the_union_bounds_of_a_long_frame_follow_the_transfer_function(end):
    """For (7,5) it is D^5·N / (1 − 2DN): 2^i events of weight 5 + i, with i + 1 message bits."""
    scheme = {"code": "convolutional", "polynomials": [7, 5], "dimension": 9000, "termination": end}
    result = simulate([scheme], ebn0_db=7, stop=blocks(1), theory="union")
    i = np.arange(60)
    terms = 2.0**i * ndtr(-np.sqrt((5 + i) * 10**0.7))
    rates = result.theory.set_index("metric")["rate"]
    assert rates["bler"] == pytest.approx(9000 * terms.sum(), rel=0.01)
    assert rates["ber"] == pytest.approx((i + 1) @ terms, rel=0.01)


@pytest.mark.parametrize(("keys", "end"), itertools.product(SMALL[1:4], ENDS))
def test_the_lightest_events_are_the_lightest_words(keys, end):
    code = built(keys, end, 13)
    messages = all_codewords(np.eye(13, dtype=np.uint8))
    is_lightest = code.encode(messages).sum(axis=1) == code.min_distance
    counts, shares = (
        terms[code.min_distance] for terms in core_of(code).structure.spectrum.terms()
    )
    assert (counts, shares) == pytest.approx((is_lightest.sum(), messages[is_lightest].sum() / 13))


def test_the_nominal_gain_of_a_long_frame():
    scheme = {"code": "convolutional", "polynomials": K7, "dimension": 8920}
    gains = simulate([scheme], ebn0_db=[2, 3], stop=blocks(9)).gain(ber=1e-3)
    assert gains["nominal_gain_db"][0] == pytest.approx(10 * np.log10(10 * 8920 / 17852))


def test_a_pattern_punctures_any_code():
    parent = {"code": "convolutional", "polynomials": K7, "dimension": 12}
    code = simlab.code("punctured", parent=parent, pattern=[1, 1, 0, 1])
    assert np.array_equal(
        code.generator, built({"polynomials": K7}, dimension=12, puncture=["10", "11"]).generator
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"puncture": [1, 1, 0, 1]}, "a row for each of the 2 polynomials"),
        ({"puncture": ["100", "010"], "dimension": 60}, "would share a codeword"),
        (
            {
                "puncture": ["110", "100"],
                "polynomials": [3, 5],
                "dimension": 9000,
                "termination": "tail-biting",
            },
            "no noise",
        ),
        ({"feedback": 3}, "feedback must tap the newest input"),
        ({"feedback": 7, "termination": "tail-biting", "dimension": 9}, "try another dimension"),
        ({"polynomials": [7] * 17}, "2 to 16 numbers"),
        ({"newest": "first"}, "highest"),
    ],
)
def test_a_bad_code_is_refused_with_the_reason(keys, message):
    with pytest.raises(simlab.InputError, match=message):
        simlab.code("convolutional", **{"polynomials": [7, 5], "dimension": 10} | keys)


def test_a_decimal_feedback_is_questioned():
    with pytest.warns(simlab.InputWarning, match="write 0o23 for octal"):
        built({"polynomials": [0o23, 0o33], "feedback": 23})
