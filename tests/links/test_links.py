"""Whole links against closed forms, and against a plain link that shares no code with them."""

import numpy as np
import numpy_link
import pytest
import textbook as book
from running import FALSE_ALARM, blocks, link_of, simulate
from scipy import stats

import simlab
from simlab.kernels.codes.binary import packed
from simlab.kernels.links import channels
from simlab.links import framing


def agrees(row, probability):
    return stats.binomtest(row.block_errors, row.blocks, probability).pvalue > FALSE_ALARM


def one_row(scheme, count=200_000, **keys):
    (row,) = simulate([scheme], stop=blocks(count), **keys).table.itertuples()
    return row


@pytest.mark.parametrize(
    ("code", "modulation", "ebn0_db", "keys"),
    [
        ("golay24", "bpsk", 3, {"k_factor": 0}),
        ("golay24", "qpsk", 4, {"k_factor": 0}),
        ("golay24", "bpsk", 8, {"k_factor": 0, "coherence": 12}),
        ("golay24", "bpsk", 8, {"k_factor": 0, "coherence": 12, "interleave": True}),
        ("golay23", "8psk", 4, {"k_factor": 4, "coherence": 3}),
        ("golay23", "16qam", 3, {}),
        ("golay24", "16qam", 7, {"k_factor": 0, "interleave": True}),
        ("golay23", "8pam", 9, {"k_factor": 1}),
    ],
)
@pytest.mark.long
def test_a_coded_link_agrees_with_a_plain_one(code, modulation, ebn0_db, keys):
    generator, points = simlab.code(code).generator, simlab.modulation(modulation).points
    plain = numpy_link.block_errors(generator, points, ebn0_db, 40_000, **keys)
    channel = {"name": "rayleigh", "coherence": keys.get("coherence", 1)}
    if k := keys.get("k_factor"):
        channel |= {"name": "rician", "k_factor_db": 10 * np.log10(k)}
    scheme = {"code": code, "modulation": modulation, "interleave": "interleave" in keys}
    row = one_row(scheme, ebn0_db=ebn0_db, channel=channel if keys else "awgn")
    table = [[plain, 40_000 - plain], [row.block_errors, row.blocks - row.block_errors]]
    assert stats.fisher_exact(table).pvalue > FALSE_ALARM


def test_repetition_over_rayleigh_has_the_diversity_of_its_gains():
    for coherence, branches in ((1, 6), (2, 3), (99, 1)):
        channel = {"name": "rayleigh", "coherence": coherence}
        row = one_row({"code": "repetition", "length": 6}, ebn0_db=6, channel=channel)
        assert agrees(row, book.faded_q(book.ratio(6) / branches, branches))


def test_the_binary_channels():
    assert agrees(one_row("golay23", probability=0.08, channel="bsc"), book.golay23_bler(0.08))
    row = one_row({"code": "repetition", "length": 3}, probability=0.4, channel="bec")
    assert agrees(row, 0.4**3 / 2)
    assert agrees(one_row("golay24", 20_000, probability=1, channel="bec"), 1 - 2**-12)
    assert one_row("golay24", probability=0, channel="bsc").block_errors == 0


@pytest.mark.parametrize("name", ["z4", "d4"])
def test_a_faded_lattice_agrees_with_a_plain_search(name):
    """Every lattice here holds 2·Z^4, so the best point is a corner of the cube round y/g."""
    random, lattice = np.random.default_rng(0), simlab.lattice(name)
    sigma = (lattice.volume**0.5 / (2 * np.pi * np.e * book.ratio(10))) ** 0.5
    gains = random.rayleigh(0.5**0.5, (100_000, 1, 4))
    x = sigma * random.standard_normal(gains.shape) / gains
    corners = np.floor(x) + (np.arange(16)[:, None] >> np.arange(4) & 1)
    costs = ((gains * (x - corners)) ** 2).sum(axis=2) + 1e9 * (name == "d4") * (corners.sum(2) % 2)
    plain = np.count_nonzero(corners[np.arange(len(x)), costs.argmin(axis=1)].any(axis=1))
    row = one_row({"lattice": name}, vnr_db=10, channel="rayleigh")
    table = [[plain, len(x) - plain], [row.block_errors, row.blocks - row.block_errors]]
    assert stats.fisher_exact(table).pvalue > FALSE_ALARM


def test_one_soft_bit_is_a_hard_decision_and_more_bits_close_the_gap():
    schemes = [{"code": "golay23", "soft_bits": b} for b in (1, 2, 3, 8)]
    schemes += [{"code": "golay23", "decoder": "hard"}, {"code": "golay23"}]
    table = simulate(schemes, ebn0_db=3, stop=blocks(200_000)).table
    one, two, three, eight, hard, soft = table["block_errors"]
    assert one == hard  # The code is perfect, so there are no ties, and the noise is the same.
    assert one > two > three > eight
    assert abs(eight - soft) < 0.02 * soft
    assert table["exact"].tolist() == 5 * [False] + [True]


@pytest.mark.parametrize(("channel", "ebn0_db"), [("awgn", 4), ("rayleigh", 7)])
@pytest.mark.long
def test_the_chosen_step_is_better_than_half_or_twice_that(channel, ebn0_db):
    link = link_of({"code": "golay24", "soft_bits": 3}, ebn0_db=0, channel=channel)
    sigma = link.profile.noise_level("ebn0_db", ebn0_db)
    step = link.setting_at(sigma)["step"]

    def errors(factor):
        streams = {
            p: np.random.default_rng(i) for i, p in enumerate(["messages", "noise", "gains"])
        }
        return np.count_nonzero(
            link.with_setting({"step": step * factor}).errors(10**6, sigma, streams.get)[0]
        )

    assert errors(1) < min(errors(0.5), errors(2))


def test_rayleigh_powers_are_exponential_even_in_deep_fades():
    powers = channels.rayleigh_gains((4000, 2500), np.random.default_rng(0)).astype(float) ** 2
    edges = np.array([0, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.28, 0.3, 1, 3, 8, 12, np.inf])
    expected = -np.diff(np.exp(-edges)) * powers.size
    assert stats.chisquare(np.histogram(powers, edges)[0], expected).pvalue > FALSE_ALARM


def test_every_order_of_the_interleaver_is_equally_likely_and_is_undone():
    bits = np.random.default_rng(0).integers(0, 2, (48_000, 4), np.uint8)
    shuffled, order = framing.interleaved(packed(bits), 4, np.random.default_rng(1))
    counts = np.unique(order, axis=0, return_counts=True)[1]
    assert len(counts) == 24
    assert stats.chisquare(counts).pvalue > FALSE_ALARM
    received = (shuffled >> np.arange(4, dtype=np.uint64) & 1).astype(np.float32)
    assert np.array_equal(framing.deinterleaved(received, order), bits)


@pytest.mark.parametrize("length", [1, 62, 64, 127])
def test_padding_is_random_and_leaves_the_word_alone(length):
    words = packed(np.ones((4000, length), np.uint8))
    longer = framing.padded(words, length, np.random.default_rng(0))
    bits = np.unpackbits(longer.view(np.uint8), axis=1, bitorder="little")
    assert bits[:, :length].all()
    ones = bits[:, length : length + 11].sum(axis=0, dtype=int)
    assert (np.abs(ones - 2000) < stats.norm.isf(FALSE_ALARM / 22) * 1000**0.5).all()
