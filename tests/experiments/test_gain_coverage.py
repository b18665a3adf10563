"""The interval of a coding gain covers the error of interpolating, or it is left empty."""

import numpy as np
import pandas as pd
import pytest
from running import FALSE_ALARM, simulate
from scipy import optimize, special, stats

from simlab.reporting.crossing import crossing

pytestmark = pytest.mark.long


def bounded_distance(n, k, t, metric):
    """The textbook rates of a hard decoder that corrects t errors, and leaves other words alone."""

    def rate(ebn0_db):
        p = special.ndtr(-np.sqrt(2 * k / n * 10 ** (ebn0_db / 10)))
        return special.bdtrc(t, n, p) if metric == "bler" else p * special.bdtrc(t - 1, n - 1, p)

    return rate


def diversity(branches):
    """The textbook BER of a repetition code over Rayleigh fading."""

    def rate(ebn0_db):
        snr = 10 ** (ebn0_db / 10) / branches
        return special.betainc(branches, branches, (1 - np.sqrt(snr / (1 + snr))) / 2)

    return rate


CURVES = {
    f"({n}, {k}) {metric}": bounded_distance(n, k, t, metric)
    for n, k, t in [(7, 4, 1), (23, 12, 3), (127, 64, 10), (1023, 513, 57)]
    for metric in ("bler", "ber")
} | {f"diversity {branches}": diversity(branches) for branches in (2, 8)}


@pytest.mark.parametrize("name", CURVES)
def test_coarse_sweeps_of_curves_that_are_known_exactly(name):
    """The points have no sampling error here, so nothing but the allowance can give coverage."""
    rate, random, covered = CURVES[name], np.random.default_rng(0), []
    for _ in range(600):
        target = random.choice([1e-2, 1e-3, 1e-5, 1e-9, 1e-12])
        truth = optimize.brentq(lambda x, target=target: rate(x) - target, -20, 80)
        step, count = random.choice([0.5, 1, 2, 3, 4, 6]), random.integers(2, 6)
        x = truth + step * (np.arange(count) - random.uniform(0, count - 1))
        table = pd.DataFrame({"x": x} | dict.fromkeys(["p", "p_low", "p_high"], rate(x)))
        found = crossing(table, "x", "p", target)
        if np.isnan([found.low, found.high]).any():
            assert found.note
        else:
            covered.append(found.low <= truth <= found.high)
    assert len(covered) > 300
    assert sum(covered) >= stats.binom.ppf(FALSE_ALARM, len(covered), 0.98)


def test_two_distant_points_give_no_interval():
    result = simulate([{"lattice": "leech"}], vnr_db=[0, 6], method="importance")
    row = result.gain(bler=1e-5).iloc[0]
    assert np.isnan([row.vnr_db_low, row.vnr_db_high, row.gain_db_low, row.gain_db_high]).all()
    assert "between points 6 dB apart" in row.note


@pytest.mark.parametrize(
    ("scheme", "axis", "metric"),
    [
        ({"code": "golay24"}, "ebn0_db", "ber"),
        ({"lattice": "e8"}, "vnr_db", "bler"),
        ({"lattice": "leech"}, "vnr_db", "bler"),
    ],
)
def test_coarse_simulated_sweeps_cover_the_gain_of_a_fine_one(scheme, axis, metric):
    keys = {"method": "importance", "fresh": False}
    fine = simulate([scheme], **{axis: "-2:0.5:14"}, **keys)
    covered = []
    for points in [
        [0, 3, 6, 9, 12],
        [-2, 2, 6, 10, 14],
        [0, 6, 12],
        [2, 5, 8],
        [1, 3, 5, 7, 9, 11],
    ]:
        coarse = simulate([scheme], **{axis: points}, **keys)
        for target in (1e-3, 1e-5, 1e-12):
            truth, row = (result.gain(**{metric: target}).iloc[0] for result in (fine, coarse))
            if not row.note:
                covered.append(row.gain_db_low <= truth.gain_db <= row.gain_db_high)
    assert len(covered) >= 9
    assert all(covered)
