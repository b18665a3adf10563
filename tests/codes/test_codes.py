"""Codes as objects: their constants, encoders and hard decoding."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from oracles import all_arrangements, all_codewords
from subjects import subjects

import simlab
from simlab.codes import gf2, golay
from simlab.plugins.decodable import core_of

# These are from MacWilliams and Sloane, "The Theory of Error-Correcting Codes".
GOLAY_WEIGHTS = {
    "golay24": {0: 1, 8: 759, 12: 2576, 16: 759, 24: 1},
    "golay23": {0: 1, 7: 253, 8: 506, 11: 1288, 12: 1288, 15: 506, 16: 253, 23: 1},
}


@pytest.mark.parametrize("name", GOLAY_WEIGHTS)
def test_golay_weight_distribution(name):
    code = simlab.code(name)
    words = code.encode(list(itertools.product((0, 1), repeat=12)))
    assert Counter(words.sum(axis=1).tolist()) == GOLAY_WEIGHTS[name]
    assert code.min_distance == code.length - 16


@pytest.mark.parametrize("subject", subjects("code", linear=True), ids=str)
def test_a_code_agrees_with_its_generator(subject):
    code = subject.build()
    messages = np.random.default_rng(0).integers(0, 2, (5, 7, code.dimension))
    words = code.encode(messages)
    assert np.array_equal(words, messages @ code.generator % 2)
    assert np.array_equal(code.decode(1.0 - 2.0 * words), messages)
    assert code.parity_check.shape == (code.length - code.dimension, code.length)
    assert not (words.astype(int) @ code.parity_check.T % 2).any()
    assert code.weight_distribution == Counter(all_codewords(code.generator).sum(axis=1).tolist())
    if "generator" not in subject.parameters and subject.name not in (
        "punctured",
        "convolutional",
        "nr-ldpc",
        "polar",
        "nr-polar",
    ):
        assert np.array_equal(words[..., code.message_positions], messages)


def test_both_of_the_papers_decompositions_give_our_golay_code():
    trio_code = np.kron(np.eye(3, dtype=int), np.ones(8, int))
    ours = {tuple(word) for word in all_codewords(simlab.code("golay24").generator)}
    for rows in ([golay.SEXTET_CODE, golay.SEXTET_GLUE], [trio_code, golay.TRIO_GLUE]):
        assert {tuple(word) for word in all_codewords(np.vstack(rows))} == ours


def test_a_users_generator_is_used_as_given():
    generator = np.random.default_rng(4).integers(0, 2, (9, 150))
    generator[:, generator.sum(axis=0) == 1] = 1
    code = simlab.Code(generator).with_decoder("exhaustive")
    messages = gf2.digits(np.arange(512), 9)
    assert code.message_positions is None
    assert np.array_equal(code.encode(messages), messages @ generator % 2)
    assert np.array_equal(code.decode(1.0 - 2.0 * code.encode(messages)), messages)


def test_a_code_keeps_its_own_generator():
    generator = np.array([[1, 1, 1]], np.uint8)
    code = simlab.Code(generator)
    generator[0, 0] = 0
    assert code.generator.tolist() == [[1, 1, 1]]
    with pytest.raises(ValueError, match="read-only"):
        code.generator[0, 0] = 0


def test_weights_of_a_large_code_come_from_its_dual():
    assert simlab.code("uncoded", length=70).weight_distribution == {
        weight: math.comb(70, weight) for weight in range(71)
    }


@pytest.mark.parametrize("subject", subjects("code", linear=True), ids=str)
def test_hard_decoding_is_complete_and_ignores_magnitudes(subject):
    code, random = subject.build("hard"), np.random.default_rng(5)
    x = random.standard_normal((2000, code.length))
    found = code.closest(x)
    signs = 1 - 2 * all_codewords(code.generator)
    assert np.array_equal((found * np.sign(x)).sum(axis=1), (np.sign(x) @ signs.T).max(axis=1))
    assert not ((found < 0) @ code.parity_check.T % 2).any()
    assert np.array_equal(found, code.closest(np.sign(x)))
    assert not code.exact


@pytest.mark.parametrize(
    ("name", "parameters", "shape"),
    [
        ("hamming", {"m": 6}, (63, 57, 3)),
        ("bch", {"length": 15, "dimension": 5}, (15, 5, 7)),
        ("bch", {"length": 31, "dimension": 16}, (31, 16, 7)),
        ("bch", {"length": 63, "dimension": 51}, (63, 51, 5)),
        ("bch", {"length": 127, "dimension": 8}, (127, 8, 63)),
        ("reed-muller", {"m": 7}, (128, 8, 64)),
        ("simplex", {"m": 5}, (31, 5, 16)),
        ("d2n", {"length": 12}, (12, 5, 4)),
    ],
)
def test_length_dimension_and_distance(name, parameters, shape):
    code = simlab.code(name, **parameters)
    assert (code.length, code.dimension, code.min_distance) == shape


def test_bch_15_7_has_the_textbook_generator_polynomial():
    last = simlab.code("bch", length=15, dimension=7).generator[-1]
    assert np.flatnonzero(last[::-1]).tolist() == [0, 4, 6, 7, 8]


def test_redundant_checks_change_nothing():
    checks = simlab.code("hamming", m=3).parity_check
    code = simlab.code("linear", parity_check=all_codewords(checks))
    assert code.weight_distribution == {0: 1, 3: 7, 4: 7, 7: 1}


@pytest.mark.parametrize("subject", subjects("code", linear=True), ids=str)
def test_the_trellis_has_only_the_states_that_codewords_pass_through(subject):
    code = simlab.Code(subject.build().generator)
    words, checks = all_codewords(code.generator), code.parity_check.astype(int)
    in_use = [
        len(set(gf2.as_numbers(words[:, :end] @ checks[:, :end].T % 2)))
        for end in range(1, code.length + 1)
    ]
    assert list(map(len, core_of(code).trellis.sections())) == in_use


def test_bch_codes_have_a_far_smaller_trellis_than_in_cyclic_order():
    code = simlab.code("bch", length=31, dimension=16)
    ours, cyclic = (core_of(each).trellis for each in (code, simlab.Code(code.generator)))
    assert ours.states < cyclic.states / 10


def test_a_code_too_large_to_list_is_decoded_exactly():
    code, random = simlab.code("hamming", m=6), np.random.default_rng(6)
    x = random.standard_normal((200, 63))
    found = code.closest(x)
    assert not ((found < 0) @ code.parity_check.T.astype(int) % 2).any()
    # The cheapest set of flips with the syndrome of the signs, by Bellman and Ford.
    columns = gf2.as_numbers(code.parity_check.T)
    least = np.where(np.arange(64) == 0, 0, np.full((200, 1), np.inf))
    for place, column in enumerate(columns):
        least = np.minimum(least, least[:, np.arange(64) ^ column] + np.abs(x[:, [place]]))
    syndromes = np.bitwise_xor.reduce((x < 0) * columns, axis=1)
    np.testing.assert_allclose(np.maximum(-x * found, 0).sum(1), least[range(200), syndromes])


@pytest.mark.parametrize("subject", subjects("code", linear=False), ids=str)
def test_a_permutation_code_agrees_with_its_list_of_words(subject):
    code, words = subject.build(), all_arrangements(**subject.parameters)
    random = np.random.default_rng(7)
    x = np.vstack(
        [random.normal(size=(500, code.length)), random.integers(-1, 2, (500, code.length))]
    )
    found = code.closest(x)
    assert code.size == len(words)
    assert (found[:, None] == words).all(axis=2).any(axis=1).all()
    np.testing.assert_allclose((x * found).sum(axis=1), (x @ words.T).max(axis=1), atol=1e-12)
    assert np.array_equal(np.unique(code.draw(30 * code.size, random), axis=0), words)


def test_a_code_keeps_the_checks_that_it_was_given():
    checks = [[1, 1, 1, 0, 1, 0, 0], [0, 1, 1, 1, 0, 1, 0], [0, 0, 1, 1, 1, 0, 1]]
    with_a_sum = [*checks[:2], [1, 0, 0, 1, 1, 1, 0], checks[2]]
    for given in (checks, with_a_sum):
        assert simlab.code("linear", parity_check=given).parity_check.tolist() == checks
