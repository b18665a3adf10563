"""`search` and `osd` on codes that are too large for the contract tests."""

import itertools

import numpy as np
import pytest
from oracles import cost, least_cost

import simlab
from simlab.codes import gf2
from simlab.codes.decoders import search


def random_code(n, k, random):
    generator = np.hstack([np.eye(k, dtype=int), random.integers(0, 2, (k, n - k))])
    return simlab.Code(generator[:, random.permutation(n)])


def awkward(shape, random):
    noise = random.standard_normal(shape)
    known = np.where(random.random(shape) < 0.15, 1e30, 1 + noise)
    return np.vstack([noise, 1 + noise, np.sign(noise), random.integers(-2, 3, shape), known])


@pytest.mark.parametrize("seed", range(12))
def test_search_reaches_the_cost_of_the_best_of_all_codewords(seed):
    random = np.random.default_rng(seed)
    code = random_code(int(random.integers(14, 257)), int(random.integers(1, 14)), random)
    x = awkward((20, code.length), random)
    found = code.with_decoder("search").closest(x)
    assert not ((found < 0) @ code.parity_check.T.astype(int) % 2).any()
    assert cost(x, found) == pytest.approx(least_cost(code.generator, x), rel=1e-12)


@pytest.mark.parametrize(("n", "k"), [(44, 26), (64, 47), (130, 115), (256, 242), (600, 588)])
def test_search_reaches_the_cost_of_the_trellis(n, k):
    code = random_code(n, k, random := np.random.default_rng(n))
    x = awkward((8, n), random)
    ours, viterbi = (code.with_decoder(name).closest(x) for name in ("search", "trellis"))
    assert not ((ours < 0) @ code.parity_check.T.astype(int) % 2).any()
    assert cost(x, ours) == pytest.approx(cost(x, viterbi), rel=1e-9)


def test_every_stage_of_constraints_finds_the_words_of_a_direct_sum(monkeypatch):
    """Its parts are searched whole, which gives an oracle for a hard (96,48) problem."""
    monkeypatch.setattr(search, "_STEPS_AT_ONCE", 5000)  # It must also pause and carry on.
    golay, random = simlab.code("golay24").generator, np.random.default_rng(0)
    code = simlab.Code(np.kron(np.eye(4, dtype=int), golay)).with_decoder("search")
    x = 0.3 + random.standard_normal((30, 96))
    least = least_cost(golay, x.reshape(-1, 24)).reshape(-1, 4).sum(axis=1)
    assert cost(x, code.closest(x)) == pytest.approx(least, rel=1e-12)


@pytest.mark.parametrize(("n", "k", "order"), [(40, 20, 0), (40, 20, 1), (100, 30, 2), (70, 36, 3)])
def test_osd_is_the_best_word_within_its_order(n, k, order):
    code = random_code(n, k, random := np.random.default_rng(order))
    x = 0.5 + random.standard_normal((25, n))
    found = code.with_decoder({"name": "osd", "order": order}).closest(x)
    subsets = (s for size in range(order + 1) for s in itertools.combinations(range(k), size))
    flips = np.array([np.isin(np.arange(k), subset) for subset in subsets])
    for row, word in zip(x, found, strict=True):
        falling = np.argsort(-np.abs(row))
        generator, basis = gf2.echelon(code.generator[:, falling])
        words = (flips ^ (row[falling][basis] < 0)) @ generator.astype(int) % 2
        best = words[(words @ row[falling]).argmin()]
        assert np.array_equal(word[falling] < 0, best)


def test_a_vector_that_would_take_too_long_is_an_error_and_never_a_guess(monkeypatch):
    monkeypatch.setattr(search, "MOST_STEPS", 10**6)
    code = simlab.code("bch", length=255, dimension=131)
    with pytest.raises(simlab.InputError, match=r"too noisy .* use the decoder osd"):
        code.closest(np.random.default_rng(0).standard_normal(255))


def test_a_hopeless_code_is_refused_but_may_have_an_inexact_decoder():
    keys = {"length": 1023, "dimension": 513}
    with pytest.raises(simlab.InputError, match=r"too large to decode exactly.*osd"):
        simlab.code("bch", **keys)
    received = np.ones(1023)
    received[:99] = -0.1
    assert not simlab.code("bch", **keys, decoder="osd").decode(received).any()
