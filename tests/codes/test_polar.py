"""Polar, CRC and PAC codes against their definitions, and their decoders against the plain form."""

import binascii
import functools
from pathlib import Path

import numpy as np
import pytest
from oracles import cost, least_cost, rank
from running import COUNTS, Z, blocks, simulate
from scipy import stats

import simlab
from simlab.codes.decoders.plain_polar import list_decode
from simlab.codes.polar import orders
from simlab.plugins.decodable import core_of

PAC = {"construction": "reed-muller", "precoder": 0o133}


def transform(n):
    return functools.reduce(np.kron, [[[1, 0], [1, 1]]] * (n.bit_length() - 1))


def remainder(bits, generator):
    """Long division, with the first bit highest."""
    width, number = generator.bit_length() - 1, int("".join(map(str, bits)), 2)
    number <<= width
    while number >> width:
        number ^= generator << number.bit_length() - 1 - width
    return [number >> i & 1 for i in reversed(range(width))]


def positions(n, count):
    return np.sort(orders.nr_order(n)[-count:])


def from_hex(text, count):
    return np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8))[:count]


def test_a_crc_is_the_remainder_that_pythons_library_finds():
    bits = np.unpackbits(np.frombuffer(text := b"123456789", np.uint8))
    for crc in ("crc16", "CRC-16", *({"width": 16, "polynomial": p} for p in (0x1021, 0x11021))):
        word = simlab.code("crc", dimension=72, crc=crc).encode(bits)
        assert np.packbits(word).tobytes() == text + binascii.crc_hqx(text, 0).to_bytes(2)


@pytest.mark.parametrize(
    ("name", "check"),
    [("crc24a", 0xCDE703), ("crc24b", 0x23EF52), ("crc32", 0x765E7680 ^ 0xFFFFFFFF)],
)
def test_named_crcs_have_the_check_values_of_the_reveng_catalogue(name, check):
    """They are those of CRC-24/LTE-A, CRC-24/LTE-B, and CRC-32/CKSUM before its inversion."""
    word = simlab.code("crc", dimension=72, crc=name).encode(from_hex(b"123456789".hex(), 72))
    assert int.from_bytes(np.packbits(word[72:]).tobytes()) == check


def test_a_word_is_the_transform_of_the_precoded_message_and_crc():
    message, v = np.random.default_rng(0).integers(0, 2, 40), np.zeros(128, int)
    v[positions(128, 51)] = [*message, *remainder(message, 0xE21)]
    for precoder, taps in [
        (None, [1]),
        (0o133, [1, 0, 1, 1, 0, 1, 1]),
        ([1, 1, 0, 1], [1, 1, 0, 1]),
    ]:
        code = simlab.code("polar", length=128, dimension=40, crc="crc11", precoder=precoder)
        assert np.array_equal(code.encode(message), np.convolve(v, taps)[:128] @ transform(128) % 2)


@pytest.mark.parametrize("seed", range(4))
def test_any_positions_can_be_systematic(seed):
    places = np.append(np.sort(np.random.default_rng(seed).choice(63, 29, replace=False)), 63)
    code = simlab.code("polar", length=64, information_positions=places, systematic=True)
    assert np.array_equal(code.generator[:, places], np.eye(30))
    assert rank(np.vstack([code.generator, transform(64)[places]])) == 30


def test_the_reed_muller_profile_gives_the_reed_muller_code():
    ours = simlab.code("polar", length=64, dimension=22, construction="reed-muller")
    assert not (ours.generator @ simlab.code("reed-muller", m=6, order=2).parity_check.T % 2).any()


def test_the_gaussian_approximation_ranks_as_simulated_density_evolution_does():
    llrs = np.random.default_rng(0).normal(3, 6**0.5, (1, 1 << 22))
    for _ in range(5):
        a, b = np.hsplit(llrs, 2)
        worse = np.logaddexp(0, a + b) - np.logaddexp(a, b)
        llrs = np.stack([worse, a + b], axis=1).reshape(2 * len(llrs), -1)
    errors = (llrs < 0).mean(axis=1)[orders.gaussian_order(32, 3)]
    assert stats.kendalltau(errors[:24], np.arange(24)).statistic < -0.95


@pytest.mark.parametrize("systematic", [False, True])
@pytest.mark.long
def test_the_longest_code_works_near_capacity(systematic):
    scheme = {"code": "polar", "length": 1 << 17, "dimension": 1 << 16, "crc": "crc32"}
    scheme |= {"construction": "gaussian", "design_ebn0_db": 1.2, "systematic": systematic}
    quick = simulate([scheme | {"decoder": "sc"}], ebn0_db=1.7, stop=blocks(16))
    assert not quick.table["block_errors"][0]
    assert not simulate([scheme], ebn0_db=1.5, stop=blocks(4)).table["block_errors"][0]


def plain_answer(llrs, places, size, taps=(1,), generator=1):
    """Return the message of the likeliest path whose CRC holds, and whether there is none."""
    n, width = len(llrs), generator.bit_length() - 1
    precoder = np.array([np.convolve(row, taps)[:n] for row in np.eye(n, dtype=int)])
    inverse = np.rint(np.linalg.inv(precoder)).astype(object) % 2

    def frozen(u):
        i = u.shape[1]
        return None if i in places else (u @ inverse[:i, i].astype(int) % 2).astype(np.uint8)

    words, costs = list_decode(llrs, frozen, size)
    paths = (words @ transform(n) @ inverse.astype(int) % 2)[np.argsort(costs, kind="stable")][
        :, places
    ]
    k = len(places) - width
    good = [path for path in paths if remainder(path[:k], generator) == list(path[k:])]
    return (good or paths)[0][:k], not good


@pytest.mark.parametrize("inputs", ["noise", "ties and erasures"])
@pytest.mark.parametrize("size", [1, 2, 5, 8, 12, 64, 70])
@pytest.mark.parametrize("taps", [(1,), (1, 0, 1, 1)])
def test_the_kernels_give_the_plain_forms_decisions(taps, size, inputs):
    decoder = "sc" if size == 1 else {"name": "scl", "list_size": size}
    code = simlab.code("polar", length=64, dimension=34, crc="crc6", precoder=taps, decoder=decoder)
    random = np.random.default_rng(size)
    llrs = random.normal(code.draw(25, random), 0.9).astype(np.float32)
    llrs = llrs if inputs == "noise" else np.rint(1.5 * llrs)
    outcome = code.decode(llrs, details=True)
    messages, failed = zip(
        *(plain_answer(x, positions(64, 40), size, taps, 0x61) for x in llrs), strict=True
    )
    assert np.array_equal(outcome.messages, messages)
    assert outcome.failed.tolist() == list(failed)


@pytest.mark.parametrize(
    ("name", "keys", "size"),
    [
        ("polar", {"length": 32, "dimension": 8}, 256),
        ("polar", {"length": 32, "dimension": 9, **PAC}, 512),
        ("polar", {"length": 16, "dimension": 4, "crc": "crc6", "systematic": True}, 1024),
        ("reed-muller", {"m": 4, "order": 2}, 2048),
    ],
)
def test_a_list_as_large_as_the_code_gives_ml(name, keys, size):
    code = simlab.code(name, **keys, decoder={"name": "scl", "list_size": size})
    x = np.random.default_rng(0).normal(code.draw(40, np.random.default_rng(1)), 1.5)
    np.testing.assert_allclose(cost(x, code.closest(x)), least_cost(code.generator, x), rtol=1e-5)


def test_adaptive_decoding_keeps_scs_word_just_where_its_crc_holds():
    code = simlab.code("polar", length=128, dimension=56, crc="crc6")
    x = np.random.default_rng(0).normal(code.draw(900, np.random.default_rng(1)), 0.9)
    sc, scl, both = (
        code.with_decoder(each).decode(x, details=True)
        for each in ("sc", "scl", {"name": "scl", "adaptive": True})
    )
    assert np.array_equal(both.messages, np.where(sc.failed[:, None], scl.messages, sc.messages))
    assert np.array_equal(both.failed, sc.failed & scl.failed)
    assert 0 < both.failed.sum() < sc.failed.sum()


def test_a_likelier_word_in_the_list_counts_towards_the_ml_band():
    scheme = {"code": "polar", "length": 32, "dimension": 10, "crc": "crc6"}
    large = {"decoder": {"name": "scl", "list_size": 64}}
    ml, scl = simulate(
        [scheme | {"decoder": "fast"}, scheme | large], ebn0_db=1, stop=blocks(3000)
    ).table.itertuples()
    assert 0.8 * ml.bler < scl.bler_ml_low <= ml.bler <= scl.bler


@pytest.mark.parametrize(
    ("link", "k", "n", "message", "codeword"),
    [
        ("uplink", 29, 127, "76c53f40", "b0cd2569ccc95aa7af4fe35dc188b048"),
        ("uplink", 30, 45, "868c7628", "8eb5ec19ff20"),
        ("uplink", 32, 70, "33214938", "714fef12307da330fc"),
        ("downlink", 40, 108, "d458fa4a94", "6bf326b266f607571d3a9db66280"),
    ],
)
def test_5g_words_are_those_of_sionnas_encoders(link, k, n, message, codeword):
    code = simlab.code("nr-polar", dimension=k, length=n, link=link)
    assert np.array_equal(code.encode(from_hex(message, k)), from_hex(codeword, n))


@pytest.mark.parametrize(
    ("link", "k", "n"),
    [
        *(("uplink", k, n) for k in (12, 19) for n in (28, 40, 100, 256, 300)),
        *(
            ("uplink", k, n)
            for k, n in [(20, 31), (359, 1100), (361, 1089), (1013, 1040), (1706, 16385)]
        ),
        *(("downlink", k, n) for k, n in [(1, 36), (11, 108), (140, 164), (140, 864), (60, 8192)]),
    ],
)
def test_every_branch_of_the_chain_decodes_its_own_words(link, k, n):
    random = np.random.default_rng(0)
    for decoder in ("sc", "scl"):
        code = simlab.code("nr-polar", dimension=k, length=n, link=link, decoder=decoder)
        messages = random.integers(0, 2, (9, k))
        for scale in (1e-35, 1, 1e35):
            received = scale * random.normal(1 - 2.0 * code.encode(messages), 0.15)
            outcome = code.decode(received.astype(np.float32), details=True)
            assert np.array_equal(outcome.messages, messages)
            assert not outcome.failed.any()


def test_the_5g_code_has_sionnas_error_rate():
    """Sionna's tutorial on polar and LDPC codes counts 1,015 errors in 130,000 blocks at 3 dB."""
    scheme = {"code": "nr-polar", "dimension": 64, "length": 128}
    errors = simulate([scheme], ebn0_db=3, stop=blocks(130_000)).table["block_errors"][0]
    assert abs(errors - 1015) < Z * (2 * 1015) ** 0.5


@pytest.mark.parametrize(
    "keys",
    [
        {"ebn0_db": 7, "modulation": "16qam", "channel": "rayleigh", "interleave": True},
        {"probability": 0.07, "channel": "bsc"},
        {"probability": 0.4, "channel": "bec"},
    ],
    ids=str,
)
def test_it_serves_every_link_and_carries_on_with_any_workers(keys):
    schemes = [{"code": "nr-polar", "dimension": 40, "length": 100}]
    simulate(schemes, stop=blocks(300), workers=1, **keys)
    resumed = simulate(schemes, stop=blocks(2000), workers=3, fresh=False, **keys).table
    whole, columns = simulate(schemes, stop=blocks(2000), **keys).table, [*COUNTS, "failures"]
    assert resumed[columns].equals(whole[columns])
    assert 0.003 < whole["bler"][0] < 0.6


ORDER = orders.nr_order(32)
PLACES, MASK = positions(16, 6), np.isin(np.arange(16), positions(16, 6)).astype(int)


@pytest.mark.parametrize(
    "text",
    [
        " ".join(map(str, PLACES)),
        "\r\n".join(map(str, PLACES[::-1] + 1)),
        f"[{', '.join(map(str, PLACES))}]",
        ",".join(map(str, MASK)),
        "".join(map(str, MASK)),
        "\n".join(map(str, ORDER)),
        "\n".join(" ".join(map(str, line)) for line in ORDER.reshape(4, 8)),
        "\n".join(f"{rank};{index}" for rank, index in enumerate(ORDER)),
        " ".join(map(str, ORDER[::-1] + 1)),
        f"32\nawgn\n0.5\n{' '.join(map(str, ORDER[::-1]))} \n",
    ],
)
def test_positions_are_read_in_the_forms_that_users_have(text):
    Path("positions.txt").write_text(text)
    code = simlab.code("polar", length=16, dimension=6, information_positions="positions.txt")
    assert np.array_equal(code.generator, transform(16)[PLACES])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([7, 11, 13, 14], "may count from 0 or from 1"),
        ([0, 1, 2, 4], "frozen"),
        (1 - MASK, "frozen"),
    ],
)
def test_unclear_positions_are_questioned(given, message):
    with pytest.warns(simlab.InputWarning, match=message):
        simlab.code("polar", length=16, information_positions=given)


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("polar", {"length": 100, "dimension": 50}, "power of 2, such as 64 or 128"),
        ("polar", {"length": 2048, "dimension": 50}, "give construction: gaussian"),
        ("polar", {"length": 32, "dimension": 20, "crc": "crc16"}, "do not fit"),
        ("polar", {"length": 32, "dimension": 9, "design_ebn0_db": 1}, "go together"),
        (
            "polar",
            {"length": 32, "dimension": 9, "systematic": True, **PAC},
            "cannot be systematic",
        ),
        (
            "polar",
            {"length": 8, "dimension": 3, "information_positions": [6, 7]},
            "has 2 positions",
        ),
        ("polar", {"length": 8, "information_positions": [0, 8]}, "runs from 0 to 8"),
        (
            "polar",
            {"length": 8, "dimension": 3, "decoder": {"name": "scl", "adaptive": True}},
            "CRC",
        ),
        ("crc", {"dimension": 9, "crc": 0x1021}, "keys such as"),
        ("crc", {"dimension": 9, "crc": {"width": 8, "polynomial": 0x1021}}, "more terms"),
        ("crc", {"dimension": 9, "crc": {"width": 16, "polynomial": 0x8408}}, "write 0x1021"),
        ("nr-polar", {"dimension": 11, "length": 100}, "from 12 to 1,706"),
        ("nr-polar", {"dimension": 64, "length": 70}, "a length from 75 to 8,192"),
        ("nr-polar", {"dimension": 141, "length": 400, "link": "downlink"}, "at most 140"),
    ],
)
def test_refusals(name, keys, message):
    with pytest.raises(simlab.InputError, match=message):
        simlab.code(name, **keys)


def test_a_plugin_that_returns_a_polar_code_keeps_its_list_decoder():
    simlab.register_code("mine")(lambda: simlab.code("polar", length=1024, dimension=500))
    schemes = ["mine", {"code": "polar", "length": 1024, "dimension": 500}]
    table = simulate(schemes, ebn0_db=1, stop=blocks(50)).table
    assert not table["exact"].any()
    assert table["block_errors"].between(1, 35).all()


BEST = positions(128, 64)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([int(f"{place:07b}"[::-1], 2) for place in BEST], "bits of each position reversed"),
        (orders.nr_order(128).argsort(), "the rank of each position"),
        ([64, *BEST], "count of the positions"),
    ],
)
def test_positions_in_another_convention_are_questioned(given, message):
    with pytest.warns(simlab.InputWarning, match=message):
        simlab.code("polar", length=128, dimension=64, information_positions=given)


def test_an_order_that_has_lost_a_line_is_refused():
    with pytest.raises(simlab.InputError, match="ranks 31 positions"):
        simlab.code("polar", length=16, dimension=6, information_positions=ORDER[1:])


@pytest.mark.parametrize(("given", "meant"), [(1021, "0x1021"), (0xA001, "0x8005")])
def test_a_crc_in_another_notation_is_questioned(given, meant):
    with pytest.warns(simlab.InputWarning, match=f"write {meant}"):
        simlab.code("crc", dimension=9, crc={"width": 16, "polynomial": given})


@pytest.mark.parametrize("decoder", ["sc", "scl"])
def test_words_without_noise_survive_any_scale_and_an_idle_precoder(decoder):
    code = simlab.code("polar", length=32, dimension=16, precoder=[1, 0], decoder=decoder)
    messages = np.random.default_rng(0).integers(0, 2, (4, 16))
    received = (1.0 - 2 * code.encode(messages)) * [[1], [1e-200], [1e200], [1]]
    received[3, 0] *= 1e300
    assert np.array_equal(code.decode(received), messages)


def test_a_word_that_is_nearly_all_erased_is_a_failure():
    scheme = {"code": "nr-polar", "link": "downlink", "dimension": 20, "length": 64}
    table = simulate([scheme], channel="bec", probability=0.95, stop=blocks(500)).table
    assert table["undetected_errors"][0] == 0


@pytest.mark.parametrize("length", [64, 256])
def test_the_parity_check_bits_are_those_of_the_standards_register(length):
    """At these lengths nothing is punctured, so sorting a word's places undoes the interleavers."""
    code = simlab.code("nr-polar", dimension=14, length=length)
    (block,), message = core_of(code).structure.polar, np.random.default_rng(1).integers(0, 2, 14)
    ranked = orders.nr_order(length)[-23:].tolist()
    lightest = min(reversed(ranked[3:]), key=int.bit_count)
    parities = [*ranked[:2], ranked[2] if length == 64 else lightest]
    bits, register, u = iter([*message, *remainder(message, 0x61)]), [0] * 5, []
    for place in range(length):
        register = [*register[1:], register[0]]
        u.append(register[0] if place in parities else next(bits) if place in ranked else 0)
        register[0] ^= u[-1] * (place not in parities)
    assert np.array_equal(code.encode(message)[block.sent.argsort()], u @ transform(length) % 2)


def test_a_long_message_is_two_segments_with_a_zero_in_front():
    message = np.random.default_rng(0).integers(0, 2, 361)
    half = simlab.code("nr-polar", dimension=181, length=550)
    expected = [*half.encode(np.append(0, message).reshape(2, -1)).ravel(), 0]
    assert simlab.code("nr-polar", dimension=361, length=1101).encode(message).tolist() == expected
