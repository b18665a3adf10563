"""Closed forms, bounds and capacities for modulations, fading and binary channels."""

import math

import numpy as np
import pytest
import textbook as book
from running import Z, blocks, profile_of, simulate
from scipy import integrate, optimize, special

import simlab
from simlab.theory.curves import curves, limit

RICIAN = {"name": "rician", "k_factor_db": 7}


def closed_form(scheme, ebn0_db, name="exact", **keys):
    link = profile_of(scheme, ebn0_db=0, **keys)
    return {c.metric: c.rate(link.noise_level("ebn0_db", ebn0_db)) for c in curves(name, link)}


def uncoded(modulation, **keys):
    return {"code": "uncoded", "modulation": modulation, "demapper": "max-log", **keys}


@pytest.mark.parametrize(
    ("channel", "ebn0_db"), [("awgn", 0), ("awgn", 22), ("rayleigh", 0), ("rayleigh", 99)]
)
def test_16qam_is_the_textbooks(channel, ebn0_db):
    expected = book.qam16_ber(ebn0_db, fading=channel == "rayleigh")
    found = closed_form(uncoded("16qam"), ebn0_db, channel=channel)["ber"]
    assert found == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("size", [4, 8, 64])
@pytest.mark.parametrize("ebn0_db", [-5, 20])
@pytest.mark.parametrize("k_factor_db", [None, -np.inf, 7, 45])
def test_psk_is_craigs_integral(size, ebn0_db, k_factor_db):
    def mgf(s):
        if k_factor_db is None:
            return math.exp(-s)
        k = book.ratio(k_factor_db)
        return (1 + k) / (1 + k + s) * math.exp(-k * s / (1 + k + s))

    names = {None: "awgn", -np.inf: "rayleigh"}
    channel = names.get(k_factor_db, RICIAN | {"k_factor_db": k_factor_db})
    found = closed_form(uncoded(f"{size}psk"), ebn0_db, channel=channel)["bler"]
    assert found == pytest.approx(book.psk_ser(size, ebn0_db, mgf), rel=1e-6, abs=0)


@pytest.mark.parametrize("channel", ["awgn", "rayleigh", RICIAN | {"coherence": 2}])
@pytest.mark.long
def test_simulated_points_lie_on_their_closed_forms(channel):
    simlab.register_modulation("uneven")(lambda: [0, 3, 1, 7])
    names = ["bpsk", "qpsk", "8psk", "32psk", "8pam", "16qam", "256qam", "uneven"]
    schemes = [uncoded(name, length=13) for name in names] + [{"lattice": "z3", "bits_per_dim": 2}]
    result = simulate(
        schemes, ebn0_db=[-3, 7], channel=channel, theory="exact", stop=blocks(50_000)
    )
    both = result.theory.merge(result.table, on=["scheme", "ebn0_db"]).to_dict("records")
    assert len(both) == 4 * len(schemes)
    for row in both:
        deviation = (row[f"{row['metric']}_high"] - row[f"{row['metric']}_low"]) / (2 * 1.96)
        assert row[row["metric"]] == pytest.approx(row["rate"], abs=(Z + 1) * deviation)


def test_the_union_bound_in_fading_sums_the_textbooks_diversity_terms():
    weights, snr = {8: 759, 12: 2576, 16: 759, 24: 1}, book.ratio(20) / 2
    fast = closed_form({"code": "golay24"}, 20, "union", channel="rayleigh")["bler"]
    assert fast == pytest.approx(sum(a * book.faded_q(snr, w) for w, a in weights.items()), 1e-9, 0)
    paired = closed_form({"code": "golay24", "modulation": "qpsk"}, 20, "union", channel="rayleigh")
    expected = sum(a * book.faded_q(2 * snr, w // 2) for w, a in weights.items())
    assert paired["bler"] == pytest.approx(expected, 1e-9, 0)


@pytest.mark.parametrize(
    ("channel", "sweep"),
    [
        ({"name": "rayleigh", "coherence": 24}, {"ebn0_db": [10, 20]}),
        (RICIAN | {"coherence": 5}, {"ebn0_db": [5, 7]}),
        ("bec", {"probability": [0.2, 0.3]}),
        ("bsc", {"probability": [0.01, 0.02]}),
    ],
)
def test_the_union_bound_holds(channel, sweep):
    result = simulate(["golay24"], channel=channel, theory="union", stop=blocks(10**5), **sweep)
    for row in result.theory.merge(result.table, on=["scheme", *sweep]).to_dict("records"):
        assert 0 < row[f"{row['metric']}_low"] < row["rate"] < 1


def information_by_quadrature(points, sigma):
    """The entropy of what is received, less that of the noise, for real points."""

    def density(y):
        return np.mean(np.exp(-((y - points) ** 2) / (2 * sigma**2))) / (2 * np.pi) ** 0.5 / sigma

    reach = points.max() + 9 * sigma
    entropy = integrate.quad(lambda y: special.entr(density(y)), -reach, reach, limit=200)[0]
    return (entropy - math.log(2 * math.pi * math.e * sigma**2) / 2) / math.log(2)


@pytest.mark.parametrize(("name", "real"), [("bpsk", "bpsk"), ("qpsk", "bpsk"), ("64qam", "8pam")])
@pytest.mark.parametrize("code", [{"code": "golay24"}, {"code": "hamming", "m": 6}])
def test_at_capacity_the_information_is_the_rate(code, name, real):
    link = profile_of(code | {"modulation": name}, ebn0_db=0)
    sigma = link.noise_level("ebn0_db", limit("capacity", link, "ebn0_db")) / link.energy**0.5
    carried = information_by_quadrature(simlab.modulation(real).points.real, sigma)
    assert carried == pytest.approx(link.bits_per_dim, abs=1e-5)


def test_capacity_in_fading_and_of_a_modulation_that_is_searched_in_two_dimensions():
    link, bpsk = profile_of({"code": "golay24"}, ebn0_db=0, channel="rayleigh"), np.array([1, -1])
    sigma = link.noise_level("ebn0_db", needed := limit("capacity", link, "ebn0_db"))
    mean = integrate.quad(
        lambda g: math.exp(-g) * information_by_quadrature(bpsk, sigma / g**0.5), 0, 25
    )
    assert mean[0] == pytest.approx(0.5, abs=1e-4)
    simlab.register_modulation("turned")(lambda: [1, 1j, -1j, -1])
    turned = profile_of({"code": "golay24", "modulation": "turned"}, ebn0_db=0, channel="rayleigh")
    assert limit("capacity", turned, "ebn0_db") == pytest.approx(needed, abs=1e-4)
    # With any signal, the capacity is exp(1/s)·E1(1/s) / (2 ln 2) at an SNR of s.
    snr = optimize.brentq(lambda s: math.exp(1 / s) * special.exp1(1 / s) - math.log(2), 0.1, 9)
    assert limit("limit", link, "ebn0_db") == pytest.approx(10 * math.log10(snr), abs=1e-6)


def test_the_limits_of_binary_channels_and_of_a_faded_lattice():
    bsc, bec = (profile_of({"code": "golay24"}, probability=0.1, channel=c) for c in ("bsc", "bec"))
    p = limit("capacity", bsc, "probability")
    assert -p * math.log2(p) - (1 - p) * math.log2(1 - p) == pytest.approx(0.5)
    assert limit("capacity", bec, "probability") == pytest.approx(0.5)
    faded = profile_of({"lattice": "e8"}, vnr_db=0, channel="rayleigh")
    assert limit("limit", faded, "vnr_db") == pytest.approx(10 * np.euler_gamma / math.log(10))


def test_capacity_is_drawn_only_when_it_is_named():
    keys = {"ebn0_db": 0, "stop": blocks(10), "modulation": "16qam", "channel": "rayleigh"}
    assert set(simulate(["golay24"], theory=True, **keys).theory["curve"]) == {"limit"}
    (label,) = simulate(["golay24"], theory="capacity", **keys).plot().axes[0].texts
    assert label.get_text() == "16-QAM capacity, 1 bit/dim, Rayleigh"
    with pytest.raises(simlab.InputError, match="capacity holds only for a code of rate below 1"):
        simulate(["uncoded"], theory="capacity", **keys)
