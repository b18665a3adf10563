"""Decoders that take LLRs, flag failures, count iterations or give soft output."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
from running import Z, blocks, simulate
from scipy import special, stats

import simlab
from simlab.cli.decoding import Options, decode_file

HAMMING = {"code": "hamming", "m": 3}


def register_recorder():
    """Register a decoder of uncoded bits, and return the list of the LLRs of its batches."""
    seen = []

    @simlab.register_decoder("recorder", code="uncoded", exact=False, input="llr")
    def recorder(_, llrs):
        seen.append(llrs.astype(float))
        return simlab.Decoded(messages=llrs < 0)

    return seen


@pytest.mark.parametrize(
    "keys",
    [
        {"ebn0_db": 1, "modulation": modulation, "channel": channel, "soft_bits": bits}
        for modulation in ("bpsk", "qpsk", "8psk", "16qam")
        for channel in ("awgn", "rayleigh")
        for bits in (None, 1, 3)
    ]
    + [{"probability": 0.07, "channel": "bsc"}, {"probability": 0.3, "channel": "bec"}],
    ids=str,
)
def test_llrs_are_true_on_every_link(keys):
    """A bit whose true LLR has the size L is wrong with the probability 1 / (1 + e^L)."""
    seen, scheme = register_recorder(), {"code": "uncoded", "length": 48, "decoder": "recorder"}
    wrong = simulate([scheme], stop=blocks(3840), workers=1, **keys).table["bit_errors"][0]
    chances = special.expit(-np.abs(np.vstack(seen[-4:])))
    assert chances.size == 3840 * 48
    # Bits of one symbol may err together, and a cell's LLR may come from a sample of 2^18 bits.
    assert abs(wrong - chances.sum()) < Z * np.sqrt(4 * 2 * chances.sum())


def test_the_llrs_of_hard_decisions_are_right_where_errors_are_too_rare_to_sample():
    seen = register_recorder()
    simulate([{"code": "uncoded", "decoder": "recorder"}], ebn0_db=16, soft_bits=1, stop=blocks(9))
    x = (2 * 10**1.6) ** 0.5
    np.testing.assert_allclose(abs(seen[-1]), stats.norm.logcdf(x) - stats.norm.logsf(x), 1e-6)


def register_doubter():
    """Register a decoder that keeps the signs, and gives up unless they are a codeword."""

    @simlab.register_decoder("doubter", code="*", exact=False)
    def doubter(code, rows):
        failed = (code.checks @ (rows < 0).T % 2).any(axis=0)
        return simlab.Decoded(codewords=rows < 0, failed=failed, iterations=1 + 2 * failed)


def test_failures_undetected_errors_and_iterations_have_their_closed_forms():
    register_doubter()
    schemes, count, p = [HAMMING | {"decoder": "doubter"}, HAMMING], 100_000, 0.2
    result = simulate(schemes, probability=p, channel="bsc", stop=blocks(count))
    row, exact = result.table.itertuples()
    undetected = 7 * p**3 * (1 - p) ** 4 + 7 * p**4 * (1 - p) ** 3 + p**7
    for found, chance in [
        (row.undetected_errors, undetected),
        (row.failures, 1 - (1 - p) ** 7 - undetected),
        (row.block_errors, 1 - (1 - p) ** 4),
    ]:
        assert abs(found - count * chance) < Z * (count * chance * (1 - chance)) ** 0.5
    assert row.iterations == pytest.approx(1 + 2 * row.failures / count)
    interval = stats.binomtest(int(row.undetected_errors), count).proportion_ci()
    assert (row.undetected_low, row.undetected_high) == pytest.approx(interval)
    assert np.isnan([exact.failures, exact.undetected_errors, exact.iterations]).all()
    assert [text.get_text() for text in result.plot("undetected").legends[0].get_texts()] == [
        row.scheme
    ]


def test_a_point_with_errors_but_no_undetected_one_is_drawn_as_a_bound():
    scheme = {"code": "bch", "length": 127, "dimension": 64, "decoder": "bounded"}
    experiment = {"sweep": {"ebn0_db": [2, 3]}, "schemes": [scheme]}
    table = simlab.run(experiment, "out", formats=["png", "html"], quiet=True).table
    assert (table["undetected_errors"] == 0).all()
    assert table["undetected"].isna().all()
    assert (table["undetected_high"] > 0).all()
    assert Path("out/undetected.png").exists()


@pytest.mark.parametrize("decoder", ["bounded", {"name": "chase", "flips": 0}])
def test_bounded_and_chase_flag_just_the_words_beyond_their_radius(decoder):
    code = simlab.code("golay24", decoder=decoder)
    received = np.where(np.arange(24) < np.arange(6)[:, None], -1.0, 1.0)
    outcome = code.decode(received.reshape(2, 3, 24), details=True)
    assert outcome.failed.tolist() == [[False] * 3, [False, True, False]]
    assert (outcome.codewords.shape, outcome.messages.shape) == ((2, 3, 24), (2, 3, 12))
    assert outcome.iterations is None


def test_any_decoder_has_details():
    outcome = simlab.code("hamming", m=3).decode([-1, 1, -1, -1, 1, 1, -0.1], details=True)
    assert outcome.codewords.tolist() == [1, 0, 1, 1, 0, 0, 0]
    assert (outcome.messages.tolist(), outcome.failed) == ([1, 0, 1, 1], None)


def test_the_command_adds_failures_and_iterations():
    register_doubter()
    Path("x.txt").write_text("1 1 1 1 1 1 1.5\n-1 1 1 1 1 1 1")
    code = simlab.code("hamming", m=3, decoder="doubter")
    decode_file(code, "x.txt", "y.txt", None, Options(details=True))
    assert np.loadtxt("y.txt").tolist() == [[0, 0, 0, 0, 0, 1], [1, 0, 0, 0, 1, 3]]
    with pytest.warns(simlab.InputWarning, match="gave up on 1 of 2 words"):
        decode_file(code, "x.txt", "y.txt", None)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda bits: {}, "needs codewords or messages"),
        (lambda bits: {"codewords": 1 - 2.0 * bits}, "codewords must hold only 0 and 1"),
        (lambda bits: {"codewords": ~bits}, "opposite sign convention"),
        (lambda bits: {"messages": bits}, r"messages has shape \(1000, 7\)"),
        (lambda bits: {"codewords": bits, "messages": bits[:, 3:]}, "not those of its codewords"),
        (lambda bits: {"codewords": bits, "failed": bits.any(axis=1)}, "flags a word that is"),
        (lambda bits: {"codewords": bits, "failed": False}, "one value for the whole batch"),
        (lambda bits: {"codewords": bits, "failed": bits}, "failed has shape"),
        (lambda bits: {"codewords": bits, "iterations": -1}, "iterations must be a whole number"),
        (lambda bits: {"codewords": bits, "iterations": 1.5}, "iterations must be a whole number"),
    ],
)
def test_check_decoder_names_a_fault_in_a_decoded(answer, message):
    simlab.register_decoder("faulty", code="*", exact=False)(
        lambda _, rows: simlab.Decoded(**answer(rows < 0))
    )
    with pytest.raises(simlab.InputError, match=message):
        simlab.check_decoder(simlab.code("hamming", m=3, decoder="faulty"))


def test_an_exact_decoder_may_not_give_up():
    @simlab.register_decoder("shy", code="hamming", exact=True)
    def shy(code, rows):
        messages = code.with_decoder("fast").decode(rows)
        return simlab.Decoded(messages=messages, failed=abs(rows).min(axis=1) < 0.1)

    with pytest.raises(simlab.InputError, match="claims to be exact, but gives up"):
        simlab.check_decoder(simlab.code("hamming", m=3, decoder="shy"))


def test_a_decoder_that_needs_llrs_but_does_not_ask_is_questioned():
    def bitwise_map(code, llrs):
        return simlab.Decoded(codewords=code.soft_decode(llrs, method="exact") < 0)

    simlab.register_decoder("asks", code="golay24", exact=False, input="llr")(bitwise_map)
    simlab.register_decoder("silent", code="golay24", exact=False)(bitwise_map)
    simlab.check_decoder(asks := simlab.code("golay24", decoder="asks"), quick=True)
    with pytest.warns(simlab.InputWarning, match='register it with input="llr"'):
        simlab.check_decoder(simlab.code("golay24", decoder="silent"))
    with pytest.warns(simlab.InputWarning, match="needs LLRs, but bits values"):
        asks.decode(np.zeros(24), values="bits")


def test_a_decoder_that_cannot_take_large_values_is_not_troubled_by_that_question():
    @simlab.register_decoder("table", code="hamming", exact=False)
    def by_table(_, rows):
        return np.sign(np.linspace(-20, 20, 400))[np.rint(rows * 10 + 200).astype(int)]

    simlab.check_decoder(simlab.code("hamming", m=3, decoder="table"))


def test_a_parts_decisions_count_alike_in_either_form():
    def soft(code, x):
        return code.soft_decode(x, method="exact")

    register = partial(simlab.register_decoder, code="*", exact=False, input="llr")
    register("signs")(lambda code, x: np.where(soft(code, x) < 0, -1, 1))
    register("bits")(lambda code, x: simlab.Decoded(codewords=soft(code, x) < 0))
    parents = [{"code": "hamming", "m": 4, "decoder": name} for name in ("signs", "bits")]
    schemes = [
        {"code": "punctured", "parent": p, "positions": [0, 1], "label": p["decoder"]}
        for p in parents
    ]
    one, other = simulate(schemes, ebn0_db=3, stop=blocks(999)).table["bit_errors"]
    assert one == other


def register_soft(soft):
    simlab.register_decoder("soft", code="*", exact=False, input="llr", soft=soft)(
        lambda _, llrs: simlab.Decoded(codewords=llrs < 0)
    )


def test_soft_output_is_a_role_that_constructions_pass_on():
    register_soft(lambda _, llrs: 3 * llrs)
    part, x = HAMMING | {"decoder": "soft"}, np.random.default_rng(0).standard_normal(14)
    alone = simlab.code("hamming", m=3, decoder="soft")
    exact = simlab.code("hamming", m=3).soft_decode(x[7:])
    np.testing.assert_allclose(alone.soft_decode(x[7:], method="exact"), exact)
    both = simlab.code("direct-sum", parts=[part, HAMMING])
    np.testing.assert_allclose(both.soft_decode(x), [*3 * x[:7], *exact])
    twice = simlab.code("repeated", parent=part, times=2)
    np.testing.assert_allclose(twice.soft_decode(x), 3 * (x[::2] + x[1::2]).repeat(2))
    simlab.check_decoder(both)


def test_extrinsic_soft_output_is_refused():
    register_soft(lambda _, llrs: 0 * llrs)
    with pytest.raises(simlab.InputError, match="not extrinsic"):
        simlab.check_decoder(simlab.code("hamming", m=3, decoder="soft"))


def test_an_inexact_part_makes_the_whole_inexact_and_its_failures_count():
    part, count, p = {"code": "golay24", "decoder": "bounded"}, 20_000, 0.1
    scheme = {"code": "direct-sum", "parts": [part, part]}
    result = simulate([scheme], probability=p, channel="bsc", stop=blocks(count))
    (row,) = result.table.itertuples()
    assert not row.exact
    assert 'its part golay24 has the inexact decoder "bounded"' in str(result)
    # The exact decoder finds how far each of some other patterns is from the code.
    patterns = np.random.default_rng(0).random((count, 2, 24)) < p
    golay = simlab.code("golay24")
    distances = (golay.closest(1 - 2.0 * patterns) != 1 - 2.0 * patterns).sum(axis=2)
    expected = (distances > 3).any(axis=1).sum()
    assert abs(row.failures - expected) < Z * (2 * expected) ** 0.5


def test_a_part_that_needs_llrs_gets_them_through_its_construction():
    seen = register_recorder()
    scheme = {"code": "repeated", "parent": {"code": "uncoded", "decoder": "recorder"}, "times": 3}
    simulate([scheme], probability=0.1, channel="bsc", stop=blocks(256))
    assert set((abs(seen[-1]) / np.log(9)).round(5).ravel()) == {1, 3}


def test_a_lattice_has_no_llrs():
    with pytest.raises(simlab.InputError, match="no bits or LLRs"):
        simlab.register_decoder("mine", lattice="e8", exact=False, input="llr")
    with pytest.raises(simlab.InputError, match='did you mean "llr"'):
        simlab.register_decoder("mine", code="*", exact=False, input="llrs")
