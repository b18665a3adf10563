"""The finite-length limits, against their definitions worked out the long way."""

import numpy as np
import pytest
from running import Z, blocks, command, simulate
from scipy import special, stats

import simlab


def bound(name, n, k, ebn0_db):
    return simlab.bound(name, length=n, dimension=k, ebn0_db=ebn0_db)


def sigma_at(n, k, ebn0_db):
    return (n / k / 2 / 10 ** (ebn0_db / 10)) ** 0.5


@pytest.mark.parametrize("ebn0_db", [-1, 2, 4])
def test_the_normal_approximation_has_the_mean_and_variance_of_the_information_density(ebn0_db):
    sigma = sigma_at(128, 64, ebn0_db)
    mean, square = (
        stats.norm(1, sigma).expect(
            lambda y, p=p: (1 - np.logaddexp2(0, -2 * y / sigma**2 / np.log(2))) ** p
        )
        for p in (1, 2)
    )
    expected = stats.norm.sf((128 * mean - 64 + 3.5) / (128 * (square - mean**2)) ** 0.5)
    assert bound("normal", 128, 64, ebn0_db) == pytest.approx(expected, rel=1e-5, abs=0)


def metaconverse_by_convolution(n, k, sigma, rho, step=0.002):
    """Find the whole law of the test's statistic, and the threshold at which β is 2^−k."""
    channel = stats.norm.pdf(np.linspace(-1 - 9 * sigma, 1 + 9 * sigma, 40_001), 1, sigma)
    noise = (channel ** (1 / (1 + rho)) + channel[::-1] ** (1 / (1 + rho))) ** (1 + rho)
    channel, noise = channel / channel.sum(), noise / noise.sum()
    ratios = np.log(channel / noise)
    share, cell = np.modf((ratios - ratios.min()) / step)
    single = np.bincount(
        np.r_[cell, cell + 1].astype(int), np.r_[channel * (1 - share), channel * share]
    )
    law = np.fft.irfft(np.fft.rfft(single, size := n * len(single)) ** n, size)
    sums = n * ratios.min() + step * np.arange(size)
    beta = np.cumsum((law * np.exp(-np.maximum(sums, k * np.log(2) - 25)))[::-1])[::-1]
    return law[: np.argmax(beta < 2.0**-k)].sum()


@pytest.mark.parametrize(("n", "k", "ebn0_db"), [(24, 12, 1), (24, 12, 4), (128, 64, 3)])
@pytest.mark.long
def test_the_metaconverse_is_the_best_of_the_exact_tests(n, k, ebn0_db):
    sigma = sigma_at(n, k, ebn0_db)
    best = max(metaconverse_by_convolution(n, k, sigma, rho) for rho in np.arange(0.1, 1.7, 0.2))
    assert bound("metaconverse", n, k, ebn0_db) == pytest.approx(best, rel=0.01)


def test_repetition_meets_the_metaconverse():
    expected = stats.norm.sf((2 * 10 ** (np.arange(9) / 10)) ** 0.5)
    assert bound("metaconverse", 16, 1, range(9)) == pytest.approx(expected, rel=0.01)


def rcu_by_sampling(n, k, sigma, shift):
    """Draw outputs nearer to 0 by `shift`, and find each one's chance of a likelier rival.

    That chance is drawn too, from rivals whose bits differ with the tilted probabilities p.
    """
    random = np.random.default_rng(0)
    y = random.normal(1 - shift, sigma, (6000, n))
    weights = np.exp((((y - 1 + shift) ** 2 - (y - 1) ** 2) / (2 * sigma**2)).sum(axis=1))
    values = []
    for llrs in 2 * y / sigma**2:
        differences = (random.random((400, n)) < special.expit(-0.7 * llrs)) @ llrs
        scale = np.exp((np.logaddexp(0, -0.7 * llrs) - np.log(2)).sum())
        rival = scale * np.mean(np.exp(0.7 * np.minimum(differences, 0)) * (differences <= 0))
        values.append(min(1, (2.0**k - 1) * rival))
    return np.mean(weights * values), stats.sem(weights * values)


@pytest.mark.parametrize(("ebn0_db", "shift"), [(1, 0.08), (2, 0.13)])
@pytest.mark.long
def test_the_rcu_bound_is_near_its_definition(ebn0_db, shift):
    """The saddlepoint approximation is allowed the 6% that the manual states."""
    mean, error = rcu_by_sampling(128, 64, sigma_at(128, 64, ebn0_db), shift)
    assert bound("rcu", 128, 64, ebn0_db) == pytest.approx(mean, abs=0.06 * mean + Z * error)


@pytest.mark.parametrize(("n", "k"), [(8, 4), (16, 16), (24, 12), (63, 57), (128, 8), (4096, 4000)])
def test_the_bounds_fall_and_keep_their_order_at_any_snr(n, k):
    decibels = [-100, *range(-20, 32, 2), 100]
    lower, upper = (bound(name, n, k, decibels) for name in ("metaconverse", "rcu"))
    assert (np.diff(lower) <= 0).all()
    assert (np.diff(upper[1:]) <= 1e-3 * upper[2:]).all()
    assert ((lower >= 0) & (lower <= upper * 1.01) & (upper <= 1))[1:].all()


def test_as_theory_they_serve_bpsk_and_qpsk_and_golay_does_not_beat_the_converse():
    schemes = ["golay24", {"code": "golay24", "modulation": "qpsk"}]
    result = simulate(
        schemes, ebn0_db=3, theory=["normal", "metaconverse", "rcu"], stop=blocks(10**5)
    )
    for row in result.theory.itertuples():
        assert row.rate == pytest.approx(bound(row.curve, 24, 12, 3), rel=1e-6)
    assert (result.table["bler_low"] > bound("metaconverse", 24, 12, 3)).all()
    texts = [text.get_text() for text in result.plot("bler").legends[0].get_texts()]
    assert "RCU bounds, by saddlepoint approximation" in texts
    with pytest.raises(simlab.InputError, match="rcu holds only for binary codes with BPSK"):
        simulate(["golay24"], ebn0_db=3, theory="rcu", channel="rayleigh")


def test_the_command_prints_the_rates_and_says_what_they_are():
    done = command("bound", "RCU", "--length", 128, "--dimension", 64, "--ebn0-db", "2:3")
    assert f"{bound('rcu', 128, 64, 3):.3e}" in done.stdout
    assert "saddlepoint approximation" in done.stdout
    refused = command("bound", "--length", 8, "--dimension", 9)
    assert (refused.returncode, "dimension must be" in refused.stderr) == (2, True)
