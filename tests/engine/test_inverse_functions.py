"""Each inverse special function that simlab uses, against a forward one, over the range in use."""

import itertools

import mpmath
import numpy as np
import pytest
from running import simulate
from scipy import special

from simlab.engine.counts import ErrorCounts, Moments
from simlab.engine.intervals import ber_interval, bler_interval, mean_interval
from simlab.engine.stopping import ErrorRule
from simlab.theory import formulas

BLOCKS = [int(count) for count in np.geomspace(2e3, 1e18, 12)]  # max_blocks may reach 1e18.


def at_most(errors, blocks, rate):
    """Sum the binomial law term by term, in 50 digits and without SciPy."""
    with mpmath.workdps(50):
        rate = mpmath.mpf(rate)
        term = total = (1 - rate) ** blocks
        for count in range(errors):
            term *= (blocks - count) * rate / ((count + 1) * (1 - rate))
            total += term
        return float(total)


@pytest.mark.parametrize("errors", [1, 2, 14, 37, 200, 998, 999, 1000, 1001])
def test_clopper_pearson_limits_have_their_defining_probabilities(errors):
    for blocks in BLOCKS:
        low, high = bler_interval(ErrorCounts(blocks, errors))
        assert at_most(errors - 1, blocks, low) == pytest.approx(0.975, abs=1e-7)
        assert at_most(errors, blocks, high) == pytest.approx(0.025, abs=1e-7)


def test_every_estimate_lies_inside_its_interval():
    errors = [*range(1, 50), 999, 1000, *(10**power for power in range(4, 19))]
    for wrong, extra, (bits, burst) in itertools.product(
        errors, [0, 1, 999, 1000, *BLOCKS], [(1, 1), (12, 4), (12, 12), (4096, 1)]
    ):
        counts = ErrorCounts(wrong + extra, wrong, burst * wrong, burst**2 * wrong)
        low, high = bler_interval(counts)
        assert 0 < low <= wrong / counts.blocks <= high <= 1
        low, high = ber_interval(counts, bits)
        assert 0 < low <= counts.bit_errors / (counts.blocks * bits) <= high <= 1


def test_precision_is_not_met_early_at_999_errors():
    """A thousand errors give about ±6%, whatever the number of blocks."""
    rule = ErrorRule(None, 10**20, None, precision=0.05, message_bits=None)
    for errors, blocks in itertools.product((999, 1000), BLOCKS[1:]):
        assert 0.6 < rule.progress(ErrorCounts(blocks, errors), 0)[0] < 0.7


@pytest.mark.long
def test_a_run_that_stops_at_1000_errors_prints_a_true_interval():
    stop = {"block_errors": 1000, "max_blocks": 1e9}
    (row,) = simulate(["golay24"], ebn0_db=6, stop=stop).table.itertuples()
    assert row.block_errors == 1000
    assert at_most(999, row.blocks, row.bler_low) == pytest.approx(0.975, abs=1e-7)


def test_students_quantile():
    for samples in [2, 3, 10, 100, *BLOCKS]:
        _, high = mean_interval(Moments(samples, 0.0, float(samples * (samples - 1))))
        assert special.stdtr(samples - 1, high) == pytest.approx(0.975, abs=1e-9)


def test_the_tails_that_importance_sampling_draws_from():
    """Lattices have up to 80 dimensions there, and a crossing may be as rare as a float allows."""
    chances = np.geomspace(1e-300, 0.999, 500)
    for n in range(1, 81):
        lengths = special.gammainccinv(n / 2, chances)
        np.testing.assert_allclose(special.gammaincc(n / 2, lengths), chances, rtol=1e-9)
    logs = -np.geomspace(0.69, 1e12, 2000)
    np.testing.assert_allclose(special.log_ndtr(special.ndtri_exp(logs)), logs, rtol=1e-9)


@pytest.mark.parametrize(("n", "bits"), [(3, 2), (24, 12), (128, 64), (2001, 1000), (4096, 4000)])
def test_the_cone_of_the_sphere_packing_bound_has_its_share_of_directions(n, bits):
    squared_sine = np.sin(formulas.cone_angle(n, bits)) ** 2
    share = mpmath.betainc((n - 1) / 2, 0.5, 0, squared_sine, regularized=True) / 2
    assert float(mpmath.log(share, 2)) == pytest.approx(-bits, abs=1e-6)
