"""Every shortcut gives, block for block, the counts of the whole link that it stands in for."""

from functools import partial

import numpy as np
import pytest
from running import blocks, link_of, simulate

import simlab
from simlab.engine.streams import batches, stream, stream_seed
from simlab.experiments.kinds.error_rate.trial import ErrorTrial
from simlab.kernels.links.bundles import seeded
from simlab.kernels.links.raw_words import raw_words
from simlab.links.shortcuts import bpsk, lattices, uncoded
from simlab.links.shortcuts.choosing import shortcut_for
from simlab.links.shortcuts.shortcut import Span

TWO_GOLAYS = {"code": "direct-sum", "parts": ["golay24", "golay24"]}


def check(link, axis, values, counts):
    for value, count in zip(values, counts, strict=True):
        level, streams = link.profile.noise_level(axis, value), partial(stream, 0, "", 0)
        span = Span(streams, partial(stream_seed, 0, "", 0), 0, count)
        found = shortcut_for(link).errors([span], level)
        for ours, whole in zip(found, link.errors(count, level, streams), strict=True):
            assert np.array_equal(ours, whole)
        assert found.wrong_bits.any()


@pytest.mark.parametrize("demapper", ["exact", "max-log"])
@pytest.mark.parametrize(
    "channel",
    [
        "awgn",
        "rayleigh",
        {"name": "rayleigh", "coherence": 2},
        {"name": "rician", "k_factor_db": 3, "coherence": 7},
    ],
)
@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "4pam", "64pam", "16qam", "64qam"])
def test_uncoded_modulations(modulation, channel, demapper):
    scheme = {"code": "uncoded", "length": 67, "modulation": modulation, "demapper": demapper}
    check(link_of(scheme, ebn0_db=0, channel=channel), "ebn0_db", (-3, 6), (300, 300))


@pytest.mark.parametrize(
    ("scheme", "kind"),
    [
        ({"code": "uncoded"}, uncoded.NearThresholds),
        ({"code": "uncoded", "length": 2500}, bpsk.WholeUncoded),
        ({"code": "golay24"}, bpsk.WholeGolay),
        ({"code": "golay24", "standard": "m17"}, bpsk.WholeGolay),
        ({"code": "golay23"}, bpsk.WholeGolay),
        ({"code": "bch", "length": 15, "dimension": 5}, bpsk.WholeGolay),
        ({"code": "golay24", "decoder": "trellis"}, bpsk.InPieces),
        ({"code": "golay24", "soft_bits": 3}, bpsk.InPieces),
        (TWO_GOLAYS, bpsk.InPieces),
        ({"code": "golay24", "decoder": "bounded"}, bpsk.InPieces),
        ({"code": "nr-ldpc", "dimension": 30, "length": 70}, bpsk.InPieces),
        ({"code": "nr-ldpc", "dimension": 30, "length": 70, "soft_bits": 3}, bpsk.InPieces),
        ({"lattice": "z24", "bits_per_dim": 2}, lattices.WholePam),
        ({"lattice": "z1", "bits_per_dim": 16, "scale": 0.3}, lattices.WholePam),
        ({"lattice": "z3", "bits_per_dim": 3, "receiver": "lattice"}, lattices.Cosets),
        ({"lattice": "leech", "bits_per_dim": 2}, lattices.Cosets),
        ({"lattice": "e8", "bits_per_dim": 1.5}, lattices.Cosets),
        ({"lattice": "a2", "bits_per_dim": 3, "scale": 0.3}, lattices.Cosets),
        ({"lattice": "e8", "bits_per_dim": 2, "receiver": "mmse"}, lattices.ConstellationInPieces),
        ({"lattice": "d4", "bits_per_dim": 2, "receiver": "ml"}, lattices.ConstellationInPieces),
    ],
    ids=str,
)
def test_codes_and_constellations_on_awgn(scheme, kind):
    link = link_of(scheme, ebn0_db=0)
    assert type(shortcut_for(link)) is kind
    check(link, "ebn0_db", (-6, 3), (77, 6001))


@pytest.mark.parametrize(
    ("scheme", "kind"),
    [
        ({"lattice": "e8"}, lattices.WholeE8),
        ({"lattice": "e8", "scale": 3}, lattices.UnboundedInPieces),
        ({"lattice": "leech"}, lattices.UnboundedInPieces),
        ({"lattice": "a3"}, lattices.UnboundedInPieces),
    ],
    ids=str,
)
def test_whole_lattices_on_awgn(scheme, kind):
    link = link_of(scheme, vnr_db=0)
    assert type(shortcut_for(link)) is kind
    check(link, "vnr_db", (-3, 2), (5, 20_001))


def test_raw_words_are_numpys_and_leave_its_generator_where_it_would():
    ours, theirs = (stream(0, "", 0, "") for _ in range(2))
    for count in (5, 0, 1000):
        assert np.array_equal(raw_words(ours, count), theirs.bit_generator.random_raw(count))


@pytest.mark.parametrize("words", [0, 3, 4, 5, 8])
def test_compiled_seeding_is_numpys(words):
    seed = np.random.default_rng(words).bytes(4 * words).ljust(32, b"\0")
    expected = np.random.SFC64(int.from_bytes(seed, "little")).state["state"]["state"]
    assert np.array_equal(seeded(np.frombuffer(seed, "<u4")), expected)


@pytest.mark.parametrize(
    "scheme",
    [
        {"code": "bch", "length": 127, "dimension": 64, "decoder": "bounded"},
        {"code": "convolutional", "polynomials": [0o171, 0o133], "dimension": 1024},
        {"code": "bch", "length": 63, "dimension": 30, "decoder": {"name": "chase", "flips": 8}},
    ],
)
def test_batches_that_are_joined_have_the_counts_of_the_whole_link(scheme):
    link = link_of(scheme, ebn0_db=0)
    whole, quick = (ErrorTrial(link, "ebn0_db", 2, 0, None, s) for s in (None, shortcut_for(link)))
    some = list(batches(whole.cost_per_block, 333, first=1))
    assert len(some) > 4
    assert list(quick.together(some)) == [whole(*batch) for batch in some]


def test_a_direct_sum_takes_batches_by_the_cost_of_its_parts():
    assert link_of(TWO_GOLAYS, ebn0_db=0).batching.counted == 48
    assert link_of(TWO_GOLAYS | {"decoder": "trellis"}, ebn0_db=0).batching.counted > 10_000


@pytest.mark.parametrize(
    "keys", [{}, {"channel": "rayleigh", "modulation": "qpsk", "interleave": True}]
)
def test_two_decoders_see_the_same_noise_though_their_batches_differ(keys):
    schemes = [TWO_GOLAYS, TWO_GOLAYS | {"decoder": "trellis"}]
    table = simulate(schemes, ebn0_db=2, stop=blocks(901), **keys).table
    assert table["bit_errors"][0] == table["bit_errors"][1] > 0


def test_a_slow_decoder_sees_the_same_noise_under_importance_sampling():
    @simlab.register_decoder("ponderous", code="golay24", exact=True, cost=lambda _: 1 << 14)
    def ponderous(code, received):
        return code.with_decoder("trellis").closest(received)

    schemes = [{"code": "golay24"}, {"code": "golay24", "decoder": "ponderous"}]
    table = simulate(schemes, ebn0_db=8, method="importance", stop=blocks(901)).table
    assert table["bit_errors"][0] == table["bit_errors"][1] > 0
