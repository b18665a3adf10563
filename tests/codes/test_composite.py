"""Product and concatenated codes, against their parts taken one by one."""

import numpy as np
import pytest
from oracles import all_codewords
from running import Z, blocks, simulate
from scipy.special import logsumexp

import simlab
from simlab.plugins.decodable import core_of

HAMMING, EVEN = simlab.code("hamming", m=3), simlab.code("even-weight", length=4)
RS = {"code": "reed-solomon", "n": 15, "k": 11}


def posterior(code, llrs, add):
    """By summing over every codeword, on the last axis."""
    words = all_codewords(code.generator)
    likelihoods = -(llrs @ words.T)[..., None]
    zero, one = (add(np.where(words == bit, likelihoods, -np.inf), axis=-2) for bit in (0, 1))
    return zero - one


@pytest.mark.parametrize(("method", "add"), [("max-log", np.max), ("exact", logsumexp)])
@pytest.mark.parametrize(
    "code",
    [
        HAMMING,
        simlab.code("golay24"),
        simlab.code("bch", length=31, dimension=11),
        simlab.Code([[1, 0, 1], [0, 0, 1]]),
    ],
)
def test_soft_output_in_float32(code, method, add):
    llrs = np.random.default_rng(0).normal(0, 4, (21, code.length)).astype(np.float32)
    found = core_of(code).trellis.posterior_in_lanes(llrs, exact=method == "exact")
    assert np.allclose(found, posterior(code, llrs, add), atol=1e-4)


def test_a_products_generator_is_the_kronecker_product():
    code = simlab.code("product", rows=HAMMING, columns=EVEN)
    assert np.array_equal(code.generator, np.kron(EVEN.generator, HAMMING.generator))


@pytest.mark.parametrize(("rule", "add"), [("max-log", np.max), ("log-map", logsumexp)])
def test_rows_and_columns_exchange_exact_extrinsic_values(rule, add):
    decoder = {"name": "iterative", "rule": rule, "iterations": 3, "factor": 0.7}
    code = simlab.code("product", rows=HAMMING, columns=EVEN, decoder=decoder)
    llrs = np.random.default_rng(0).normal(1, 2, (300, 4, 7))
    outcome = code.decode(llrs.reshape(300, -1), "signed", details=True)
    for i, channel in enumerate(llrs):
        extrinsic, turns, failed = 0, 0, True
        while failed and turns < 3:
            prior = channel + 0.7 * extrinsic
            prior = channel + 0.7 * (posterior(HAMMING, prior, add) - prior)
            extrinsic = posterior(EVEN, prior.T, add).T - prior
            word, turns = (prior + extrinsic < 0).ravel(), turns + 1
            failed = (code.parity_check @ word % 2).any()
        assert (outcome.codewords[i].tolist(), outcome.failed[i], outcome.iterations[i]) == (
            word.tolist(),
            failed,
            turns,
        )
    assert 0 < outcome.failed.sum() < 300


def test_a_product_is_no_worse_than_chase_pyndiah_decoding():
    """AFF3CT's reference trace, with 5 flips and 8 iterations, has 104 errors in 1,414 blocks."""
    part = {"code": "extended", "parent": {"code": "hamming", "m": 5}}
    result = simulate(
        [{"code": "product", "rows": part, "columns": part}], ebn0_db=2, stop=blocks(5000)
    )
    assert result.table["bler"][0] < 104 / 1414 + Z * (104 / 1414 * (1 / 1414 + 1 / 5000)) ** 0.5


def test_a_part_without_soft_output_is_refused_at_once():
    with pytest.raises(simlab.InputError, match="too large for soft output"):
        simlab.code("product", rows={"code": "bch", "length": 127, "dimension": 64}, columns=EVEN)


@pytest.mark.parametrize("depth", [1, 3])
@pytest.mark.parametrize("inner", ["golay24", {"code": "nr-ldpc", "dimension": 30, "length": 60}])
def test_a_concatenated_code_is_its_parts_in_series(inner, depth):
    code = simlab.code("concatenated", outer=RS, inner=inner, depth=depth)
    outer = simlab.code("reed-solomon", n=15, k=11)
    inner = (
        simlab.code(inner)
        if inner == "golay24"
        else simlab.code("nr-ldpc", dimension=30, length=60)
    )
    random = np.random.default_rng(0)
    messages = random.integers(0, 2, (60, depth, 44))
    between = outer.encode(messages).reshape(60, depth, 15, 4).transpose(0, 2, 1, 3)
    words = inner.encode(between.reshape(60, -1, inner.dimension))
    assert np.array_equal(code.encode(messages.reshape(60, -1)), words.reshape(60, -1))
    llrs = random.normal(2.7 - 5.4 * words, 5.4**0.5)
    found = inner.decode(llrs).reshape(60, 15, depth, 4).transpose(0, 2, 1, 3)
    expected = outer.decode(found.reshape(60, depth, 60), "bits", details=True)
    outcome = code.decode(llrs.reshape(60, -1), details=True)
    assert np.array_equal(outcome.messages, expected.messages.reshape(60, -1))
    assert np.array_equal(outcome.failed, expected.failed.any(axis=1))
    assert outcome.failed.any()
    assert not code.exact


def test_sizes_that_do_not_fit_are_refused_with_a_way_out():
    with pytest.raises(simlab.InputError, match="divides 60, or a depth that is a multiple of 2"):
        simlab.code("concatenated", outer=RS, inner={"code": "even-weight", "length": 9})


def test_a_part_that_is_decoded_by_bp_does_not_overrule_the_other():
    """Taken at its word, it made four times the errors of the LDPC code alone."""
    part = {"code": "nr-ldpc", "dimension": 20, "length": 40}
    schemes = [{"code": "product", "rows": part, "columns": HAMMING}, part]
    whole, alone = simulate(schemes, ebn0_db=4, stop=blocks(2000)).table["block_errors"]
    assert whole < alone


def test_soft_output_keeps_small_values_beside_known_bits():
    llrs = np.array([1e9, 1e9, 1e9, 1e9, -1e9, 0.5, -2], np.float32)
    assert np.allclose(HAMMING.soft_decode(llrs), HAMMING.soft_decode(llrs.astype(float)))
