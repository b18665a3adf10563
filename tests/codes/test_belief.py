"""Belief propagation, against its plain form and against exact posteriors."""

import numpy as np
import pytest
from oracles import all_codewords
from running import COUNTS, Z, blocks, simulate
from scipy.special import logsumexp

import simlab
from simlab.codes.decoders import plain_belief

ARRAY = {"base": [[i * j % 7 for j in range(5)] for i in range(3)], "lifting": 7}
NR = {"code": "nr-ldpc", "dimension": 64, "length": 128}
TREE = ["1110000000", "0011100000", "0000111100", "0100000011"]
RULES = [{}, {"rule": "min-sum"}, {"rule": "min-sum", "factor": 0.75, "offset": 0.3}]
SETTINGS = [rule | {"schedule": name} for rule in RULES for name in ("layered", "flooding")]


def noisy(code, sigma, count, seed=0):
    random = np.random.default_rng(seed)
    messages = random.integers(0, 2, (count, code.dimension))
    received = random.normal(1 - 2.0 * code.encode(messages), sigma)
    return messages, (2 / sigma**2 * received).astype(np.float32)


def plain(code, llrs, iterations, rule="sum-product", schedule="layered", **corrections):
    checks = np.split(code.checks.indices, code.checks.indptr[1:-1])
    rule, layered = getattr(plain_belief, rule.replace("-", "_")), schedule == "layered"
    wide = llrs.astype(float)
    return plain_belief.posteriors(
        checks, wide, iterations, rule, is_layered=layered, **corrections
    )


@pytest.mark.parametrize("sigma", [2, 0.8, 0.3, 0.1])
@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_posteriors_are_those_of_the_plain_form(settings, sigma):
    code = simlab.code("ldpc", **ARRAY, decoder={"name": "bp", "iterations": 3, **settings})
    llrs = noisy(code, sigma, 50)[1]
    expected = plain(code, llrs, 3, **settings)
    np.testing.assert_allclose(code.soft_decode(llrs), expected, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_it_stops_at_the_first_codeword_and_flags_the_rest(settings):
    code = simlab.code("ldpc", **ARRAY, decoder={"name": "bp", "iterations": 5, **settings})
    outcome = code.decode(llrs := noisy(code, 0.9, 200)[1], details=True)
    words = np.array([plain(code, llrs, turns, **settings) < 0 for turns in range(1, 6)])
    solved = ~(words @ code.checks.T.toarray() % 2).any(axis=2)
    last = np.where(solved.any(axis=0), solved.argmax(axis=0), 4)
    assert np.array_equal(outcome.iterations, last + 1)
    assert np.array_equal(outcome.failed, ~solved.any(axis=0))
    assert np.array_equal(outcome.codewords, words[last, np.arange(200)])
    assert 10 < outcome.failed.sum() < 190


@pytest.mark.parametrize("scale", [0.01, 1, 30, 1e4])
@pytest.mark.parametrize("schedule", ["layered", "flooding"])
def test_on_a_tree_the_posteriors_are_exact(schedule, scale):
    code = simlab.code("ldpc", parity_check=TREE, decoder={"name": "bp", "schedule": schedule})
    llrs, words = scale * noisy(code, 1, 100)[1], all_codewords(code.generator)
    logs = -llrs.astype(float) @ words.T
    exact = [logsumexp(logs[:, bit == 0], 1) - logsumexp(logs[:, bit == 1], 1) for bit in words.T]
    np.testing.assert_allclose(code.soft_decode(llrs).T, exact, atol=1e-5 * max(scale, 1))


def test_a_check_on_hundreds_of_bits_neither_overflows_nor_loses_accuracy():
    code = simlab.code("even-weight", length=400, decoder="bp")
    llrs = np.vstack([noisy(code, sigma, 9)[1] for sigma in (30, 0.35)])
    np.testing.assert_allclose(code.soft_decode(llrs), code.soft_decode(llrs, "exact"), atol=1e-4)


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_erasures_and_certain_bits(settings):
    decoder = {"name": "bp", "iterations": 200, **settings}
    code = simlab.code("ldpc", **ARRAY, decoder=decoder)
    words = code.encode(noisy(code, 1, 300)[0])
    erased = unknown = np.random.default_rng(0).random(words.shape) < 0.4
    erased[0], checks = True, code.checks.toarray().astype(int)
    for _ in range(35):  # A check with a single erased bit reveals it.
        unknown = unknown & ~((unknown @ checks.T == 1) @ checks > 0)
    for sure in (1e3, 1e30, 1e300):
        outcome = code.decode(llrs := np.where(erased, 0, sure - 2 * sure * words), details=True)
        assert np.array_equal(outcome.failed, unknown.any(axis=1))
        assert np.array_equal(outcome.codewords[~unknown], words[~unknown])
        assert np.isfinite(code.soft_decode(llrs)).all()


@pytest.mark.parametrize("size", [30, 1e3, 1e30])
@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_no_clipping_keeps_a_sure_but_wrong_bit_from_being_corrected(settings, size):
    code = simlab.code("ldpc", **ARRAY, decoder={"name": "bp", **settings})
    assert not code.decode(size * (1 - 2 * np.eye(35))).any()


def test_known_bits_do_not_drown_the_others():
    code = simlab.code("ldpc", **ARRAY)
    messages, llrs = noisy(code, 0.8, 500)
    llrs[:, :5] = 1 - 2.0 * messages[:, :5]
    huge, large = (
        code.decode(llrs * np.repeat([x, 1], [5, 30]), details=True) for x in (1e30, 200)
    )
    assert np.array_equal(huge.codewords[~large.failed], large.codewords[~large.failed])


def test_ordered_statistics_close_most_of_the_gap_to_ml():
    small = NR | {"dimension": 32, "length": 64}
    schemes = [small | {"decoder": each} for each in ("bp", {"name": "bp", "osd": 2}, "search")]
    bp, both, ml = simulate(schemes, ebn0_db=2.5, stop=blocks(8000)).table.itertuples()
    assert ml.exact > both.exact
    assert both.block_errors - ml.block_errors < 0.1 * (bp.block_errors - ml.block_errors)
    assert max(bp.bler_ml_low, both.bler_ml_low) <= ml.bler
    assert bp.failures > both.failures == 0


def test_the_5g_code_has_sionnas_error_rate():
    """Sionna's tutorial on polar and LDPC codes counts 1,127 errors in 50,000 blocks at 3 dB."""
    scheme = NR | {"decoder": {"name": "bp", "schedule": "flooding"}}
    errors = simulate([scheme], ebn0_db=3, stop=blocks(50_000)).table["block_errors"][0]
    assert abs(errors - 1127) < Z * (2 * 1127) ** 0.5


@pytest.mark.parametrize(
    "keys",
    [
        {"ebn0_db": 7, "modulation": "16qam", "channel": "rayleigh", "interleave": True},
        {"ebn0_db": 2, "soft_bits": 3},
        {"probability": 0.06, "channel": "bsc"},
        {"probability": 0.35, "channel": "bec"},
    ],
    ids=str,
)
def test_it_serves_every_link_and_carries_on_with_any_workers(keys):
    simulate([NR], stop=blocks(300), workers=1, **keys)
    resumed = simulate([NR], stop=blocks(3000), workers=3, fresh=False, **keys).table
    whole, columns = (
        simulate([NR], stop=blocks(3000), **keys).table,
        [*COUNTS, "failures", "iterations"],
    )
    assert resumed[columns].equals(whole[columns])
    assert 0.003 < whole["bler"][0] < 0.5


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"iterations": 0}, "iterations must be a whole number from 1"),
        ({"schedule": "flood"}, 'did you mean "flooding"'),
        ({"factor": 0.75}, "give rule: min-sum"),
        ({"rule": "min-sum", "factor": 0}, "factor must be a number above 0 and at most 1"),
        ({"osd": True}, "osd must be a whole number"),
    ],
)
def test_bad_settings(keys, message):
    with pytest.raises(simlab.InputError, match=message):
        simlab.code("ldpc", **ARRAY, decoder={"name": "bp", **keys})
