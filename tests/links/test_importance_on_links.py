"""Importance sampling in fading, on the BSC, with hard decisions, and for uncoded QAM."""

import math

import numpy as np
import pytest
import textbook as book
from running import FALSE_ALARM, Z, link_of, simulate
from scipy import special, stats

from simlab.engine.intervals import ber_interval, bler_interval
from simlab.experiments.kinds.error_rate.trial import ErrorTrial
from simlab.links.importance.choosing import sampler_for
from simlab.links.importance.codewords import beta_below
from simlab.links.importance.symbols import safe_noise
from simlab.links.modulations.modulation import modulation

RAYLEIGH, BSC = {"channel": "rayleigh"}, {"channel": "bsc"}
HARD = {"code": "golay23", "decoder": "hard"}
QAM = {"code": "uncoded", "modulation": "16qam", "demapper": "max-log", "length": 12}


def two_repetitions(length):
    return {"code": "direct-sum", "parts": 2 * [{"code": "repetition", "length": length}]}


def golay23_snr(decibels):
    return book.ratio(decibels) * 12 / 23


CLOSED_FORMS = {
    "diversity": (two_repetitions(4) | RAYLEIGH, 6, "ber", book.faded_q(book.ratio(6) / 4, 4)),
    "deep diversity": (two_repetitions(4) | RAYLEIGH, 40, "ber", book.faded_q(2500, 4)),
    "trellis": ({"code": "uncoded", "length": 20} | RAYLEIGH, 20, "ber", book.faded_q(100)),
    "bsc": ({"code": "golay23"} | BSC, 0.05, "bler", book.golay23_bler(0.05)),
    "deep bsc": ({"code": "golay23"} | BSC, 1e-5, "bler", book.golay23_bler(1e-5)),
    "bsc by words": (two_repetitions(15) | BSC, 0.01, "ber", stats.binom.sf(7, 15, 0.01)),
    "hard": (HARD, 11, "bler", book.golay23_bler(book.q((2 * golay23_snr(11)) ** 0.5))),
    "hard, faded": (HARD | RAYLEIGH, 30, "bler", book.golay23_bler(book.faded_q(golay23_snr(30)))),
    "qam": (QAM, 8, "ber", book.qam16_ber(8)),
    "deep qam": (QAM, 19, "ber", book.qam16_ber(19)),
    "faded qam": (QAM | RAYLEIGH, 25, "ber", book.qam16_ber(25, fading=True)),
    "deep faded qam": (QAM | RAYLEIGH, 90, "ber", book.qam16_ber(90, fading=True)),
}


@pytest.mark.parametrize("case", CLOSED_FORMS)
def test_intervals_cover_the_closed_form_and_the_mean_is_unbiased(case):
    scheme, value, metric, exact = CLOSED_FORMS[case]
    axis = "probability" if scheme.get("channel") == "bsc" else "ebn0_db"
    link = link_of(scheme, **{axis: value})
    rare = sampler_for(link.profile)(link.profile.noise_level(axis, value))
    runs = [ErrorTrial(link, axis, value, seed, rare)(0, 500) for seed in range(400)]
    if metric == "ber":
        intervals = [ber_interval(run, link.profile.message_bits) for run in runs]
        shares = np.array([run.bit_errors / link.profile.message_bits for run in runs]) / 500
    else:
        intervals, shares = map(bler_interval, runs), np.array([r.block_errors for r in runs]) / 500
    share = exact / rare.total
    covered = sum(
        low <= share * (1 + 1e-9) and share * (1 - 1e-9) <= high for low, high in intervals
    )
    assert covered >= stats.binom.ppf(FALSE_ALARM, 400, 0.95)
    assert shares.mean() == pytest.approx(share, abs=Z * stats.sem(shares) + 1e-9 * share)


@pytest.mark.parametrize(
    ("scheme", "point"),
    [
        ({"code": "golay24"} | RAYLEIGH, {"ebn0_db": 6}),
        ({"code": "hamming", "m": 5} | RAYLEIGH, {"ebn0_db": 12}),
        ({"code": "golay23", "modulation": "qpsk"}, {"ebn0_db": 3}),
        ({"code": "golay24"} | BSC, {"probability": 0.05}),
        ({"code": "reed-muller", "m": 5} | BSC, {"probability": 0.13}),
        ({"code": "hamming", "m": 5, "decoder": "hard"} | BSC, {"probability": 0.01}),
        ({"code": "golay24", "soft_bits": 1, "interleave": True}, {"ebn0_db": 4}),
        ({"code": "uncoded", "modulation": "64qam", "length": 13}, {"ebn0_db": 12}),
        ({"code": "uncoded", "modulation": "8pam"} | RAYLEIGH, {"ebn0_db": 20}),
        (QAM | {"channel": {"name": "rayleigh", "coherence": 2}}, {"ebn0_db": 20}),
    ],
    ids=lambda value: ",".join(map(str, value.values())),
)
def test_agrees_with_plain_monte_carlo(scheme, point):
    schemes = [scheme | {"method": method} for method in ("importance", "monte-carlo")]
    table = simulate(schemes, stop={"precision": 0.015}, **point).table
    assert table["method"].tolist() == ["importance", "monte-carlo"]
    for name in ("bler", "ber"):
        spread = math.hypot(*(table[f"{name}_high"] - table[f"{name}_low"])) / (2 * 1.96)
        assert table[name][0] == pytest.approx(table[name][1], abs=Z * spread)


@pytest.mark.parametrize("top", [1e-10, 0.3, 1 - 1e-9])
def test_the_truncated_beta_inverts_the_distribution_function(top):
    w, uniform = (grid.astype(float) for grid in np.meshgrid([1, 2, 8, 24], [1e-15, 0.01, 0.6, 1]))
    reached = special.betainc(w, 0.5, beta_below(w, top, uniform)) / special.betainc(w, 0.5, top)
    assert reached == pytest.approx(uniform, rel=1e-6, abs=0)


@pytest.mark.parametrize("name", ["4pam", "8pam", "64pam"])
def test_noise_within_the_safe_threshold_harms_no_bit_of_the_exact_demapper(name):
    pam = modulation(name)
    spacing, spacings = np.diff(np.sort(pam.points.real))[0], np.linspace(1.5, 12, 43)
    bits = pam.llrs(pam.points, 0) < 0
    for a, safe in zip(spacings, safe_noise(spacings, len(pam.points)), strict=True):
        for z in np.linspace(-safe, safe, 9) if safe else []:
            assert np.array_equal(pam.llrs(pam.points + z * spacing / a, spacing / a) < 0, bits)
