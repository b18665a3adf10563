"""Codes as objects: their constants, encoders and hard decoding."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from oracles import all_codewords
from subjects import subjects

import simlab
from simlab.codes import gf2, golay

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


@pytest.mark.parametrize("subject", subjects("code"), ids=str)
def test_a_code_agrees_with_its_generator(subject):
    code = subject.build()
    messages = np.random.default_rng(0).integers(0, 2, (5, 7, code.dimension))
    words = code.encode(messages)
    assert np.array_equal(words, messages @ code.generator % 2)
    assert np.array_equal(code.decode(1.0 - 2.0 * words), messages)
    assert code.parity_check.shape == (code.length - code.dimension, code.length)
    assert not (words.astype(int) @ code.parity_check.T % 2).any()
    assert code.weight_distribution == Counter(all_codewords(code.generator).sum(axis=1).tolist())
    if "generator" not in subject.parameters:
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


@pytest.mark.parametrize("name", ["golay24", "golay23"])
def test_hard_decoding_is_complete_and_ignores_magnitudes(name):
    code, random = simlab.code(name, decoder="hard"), np.random.default_rng(5)
    x = random.standard_normal((2000, code.length))
    found = code.closest(x)
    signs = 1 - 2 * all_codewords(code.generator)
    assert np.array_equal((found * np.sign(x)).sum(axis=1), (np.sign(x) @ signs.T).max(axis=1))
    assert not ((found < 0) @ code.parity_check.T % 2).any()
    assert np.array_equal(found, code.closest(np.sign(x)))
    assert not code.exact
