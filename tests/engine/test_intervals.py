"""Do the 95% intervals hold the true value 95% of the time?"""

import numpy as np
import pytest
from reference_figures import figure
from running import FALSE_ALARM, blocks, link_of, simulate
from scipy import stats

import simlab
from simlab.engine.counts import ErrorCounts, Moments
from simlab.engine.intervals import ber_interval, bler_interval, mean_interval
from simlab.experiments.kinds.error_rate.trial import ErrorTrial
from simlab.experiments.kinds.second_moment.study import SecondMomentTrial

# The message bits, and the law of the number that are wrong in a wrong block.
CLUSTERS = {
    "one bit": (1, {1: 1}),
    "like Golay": (12, {1: 0.02, 2: 0.1, 3: 0.23, 4: 0.3, 5: 0.23, 6: 0.1, 7: 0.02}),
    "all or nothing": (12, {12: 1}),
    "long blocks": (1000, {1: 0.9, 2: 0.1}),
    "uniform, as with a scrambler": (48, dict.fromkeys(range(1, 49), 1 / 48)),
    "skewed": (50, {2: 0.6, 4: 0.25, 8: 0.1, 16: 0.05}),
}


def coverage(intervals, truth):
    return np.mean([low <= truth <= high for low, high in intervals])


def at_least(level, runs):
    return stats.binom.ppf(FALSE_ALARM, runs, level) / runs


def at_most(level, runs):
    return stats.binom.isf(FALSE_ALARM, runs, level) / runs


@pytest.mark.parametrize(("errors", "count"), [(0, 10), (1, 10), (10, 10), (200, 10**9)])
def test_one_bit_a_block_is_clopper_pearson(errors, count):
    counts = ErrorCounts(count, errors, errors, errors)
    expected = stats.binomtest(errors, count).proportion_ci(0.95, "exact")
    assert bler_interval(counts) == pytest.approx(tuple(expected), rel=1e-4)
    assert ber_interval(counts, 1) == pytest.approx(bler_interval(counts), rel=1e-9)


@pytest.mark.parametrize("bler", [0.5, 1e-6])
@pytest.mark.parametrize("expected_errors", [0.5, 3, 10, 200])
@pytest.mark.parametrize("clusters", CLUSTERS)
@pytest.mark.long
def test_coverage_with_clustered_errors(clusters, expected_errors, bler):
    (bits, law), random, runs = CLUSTERS[clusters], np.random.default_rng(6), 4000
    sizes, shares, count = np.array(list(law)), list(law.values()), round(expected_errors / bler)
    samples = [
        ErrorCounts(count, found.sum(), found @ sizes, found @ sizes**2)
        for found in random.multinomial(random.binomial(count, bler, runs), shares)
    ]
    by_block = coverage(map(bler_interval, samples), bler)
    by_bit = coverage((ber_interval(c, bits) for c in samples), bler * (sizes @ shares) / bits)
    assert min(by_block, by_bit) >= at_least(0.95, runs)
    if expected_errors == 200:  # with plenty of errors they must not be much too wide either
        assert max(by_block, by_bit) <= at_most(0.96, runs)


@pytest.mark.long
def test_coverage_with_real_golay_errors_where_treating_bits_as_independent_fails():
    """The true rates were estimated by tests/references/estimate.py.

    Their standard errors are about a hundredth of an interval's half-width, which is too little
    to change its coverage.
    """
    bler, ber = (figure(f"golay24 {name} at 2 dB").value for name in ("bler", "ber"))
    scheme, runs = link_of({"code": "golay24"}, ebn0_db=2), 2000
    samples = [ErrorTrial(scheme, "ebn0_db", 2, seed)(0, 1000) for seed in range(runs)]
    assert coverage(map(bler_interval, samples), bler) >= at_least(0.95, runs)
    assert coverage((ber_interval(c, 12) for c in samples), ber) >= at_least(0.95, runs)
    as_bits = (bler_interval(ErrorCounts(12 * c.blocks, c.bit_errors)) for c in samples)
    assert coverage(as_bits, ber) < 0.75


@pytest.mark.parametrize("stop", [{"block_errors": 5}, {"block_errors": 200}, blocks(300)])
@pytest.mark.long
def test_coverage_under_the_stop_rules(stop):
    """Points a few nano-decibels apart are independent runs of the same point."""
    runs = 600
    scheme = {"code": "uncoded", "length": 4}
    table = simulate([scheme], ebn0_db=6 + 2e-9 * np.arange(runs), stop=stop, workers=1).table
    ber = stats.norm.sf(np.sqrt(2 * 10**0.6))
    for name, truth in (("ber", ber), ("bler", 1 - (1 - ber) ** 4)):
        intervals = table[[f"{name}_low", f"{name}_high"]].to_numpy()
        assert coverage(intervals, truth) >= at_least(0.95, runs)


@pytest.mark.parametrize(("name", "nsm"), [("z1", 1 / 12), ("e8", 929 / 12960)])
@pytest.mark.long
def test_coverage_of_second_moments(name, nsm):
    lattice, runs = simlab.lattice(name), 3000
    intervals = (mean_interval(SecondMomentTrial(lattice, s)(0, 100)) for s in range(runs))
    assert at_least(0.95, runs) <= coverage(intervals, nsm) <= at_most(0.95, runs)


def test_counts_add():
    assert ErrorCounts(1, 2, 3, 4) + ErrorCounts(10, 20, 30, 40) == ErrorCounts(11, 22, 33, 44)
    assert Moments(1, 2, 3) + Moments(10, 20, 30) == Moments(11, 22, 33)
