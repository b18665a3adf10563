"""Importance sampling against independent values, closed forms and plain Monte Carlo."""

import numpy as np
import pytest
from reference_figures import figure
from running import COUNTS, FALSE_ALARM, Z, blocks, link_of, simulate
from scipy import stats

import simlab
from simlab.engine.intervals import ber_interval, bler_interval
from simlab.experiments.kinds.error_rate.trial import ErrorTrial
from simlab.links.importance.choosing import sampler_for


def rare(schemes, precision=0.01, **keys):
    return simulate(schemes, method="importance", stop={"precision": precision}, **keys).table


def deviation(row, name):
    return (getattr(row, f"{name}_high") - getattr(row, f"{name}_low")) / (2 * 1.96)


@pytest.mark.parametrize(
    ("scheme", "axis", "points", "metrics"),
    [
        ({"code": "golay24"}, "ebn0_db", [2, 4, 6, 8, 10], ["bler", "ber"]),
        ({"lattice": "e8"}, "vnr_db", [2, 4, 6, 8], ["bler"]),
        ({"lattice": "leech"}, "vnr_db", [2, 4, 6], ["bler"]),
    ],
    ids=["golay", "e8", "leech"],
)
def test_independent_estimates(scheme, axis, points, metrics):
    """The figures and their standard errors were made by tests/references/estimate.py."""
    table, (label,) = rare([scheme], **{axis: points}), scheme.values()
    assert set(table["method"]) == {"importance"}
    for name in metrics:
        assert ((table[f"{name}_high"] - table[f"{name}_low"]) / table[name]).max() <= 0.02001
        for snr_db, row in zip(points, table.itertuples(), strict=True):
            expected, error = figure(f"{label} {name} at {snr_db} dB")
            spread = np.hypot(deviation(row, name), error)
            assert getattr(row, name) == pytest.approx(expected, abs=Z * spread)


@pytest.mark.parametrize(
    ("scheme", "point"),
    [
        ({"code": "bch", "length": 15, "dimension": 7}, {"ebn0_db": 3}),
        ({"code": "bch", "length": 31, "dimension": 26}, {"ebn0_db": 4}),
        ({"code": "uncoded", "length": 30}, {"ebn0_db": 5}),
        ({"lattice": "k12"}, {"vnr_db": 1.5}),
        ({"lattice": "e6*", "scale": 0.3}, {"vnr_db": 1}),
        ({"lattice": "custom", "basis": [[1, 0.3, 0], [0.2, 1.1, 0.4]]}, {"vnr_db": 0}),
        ({"lattice": "leech"}, {"vnr_db": 1.5}),
        ({"lattice": "e8", "bits_per_dim": 2}, {"ebn0_db": 8}),
        ({"lattice": "a2", "bits_per_dim": 1}, {"ebn0_db": 2}),
        ({"lattice": "d4", "bits_per_dim": 2, "receiver": "ml"}, {"ebn0_db": 7}),
    ],
    ids=lambda value: ",".join(map(str, value.values())),
)
def test_agrees_with_plain_monte_carlo(scheme, point):
    table = rare([scheme, scheme | {"method": "monte-carlo"}], 0.015, **point)
    assert table["method"].tolist() == ["importance", "monte-carlo"]
    ours, plain = table.itertuples()
    for name in ("bler",) if "vnr_db" in point else ("bler", "ber"):
        spread = np.hypot(deviation(ours, name), deviation(plain, name))
        assert getattr(ours, name) == pytest.approx(getattr(plain, name), abs=Z * spread)


@pytest.mark.parametrize("decibels", [3, 12])
@pytest.mark.parametrize("kind", ["cubic", "uncoded"])
def test_intervals_cover_the_exact_values(kind, decibels):
    if kind == "cubic":
        scheme, axis = link_of({"lattice": "z8"}, vnr_db=0), "vnr_db"
        p = 2 * stats.norm.sf(0.5 / scheme.profile.noise_level(axis, decibels))
    else:
        scheme, axis = link_of({"code": "uncoded", "length": 8}, ebn0_db=0), "ebn0_db"
        p = stats.norm.sf(1 / scheme.profile.noise_level(axis, decibels))
    noise = sampler_for(scheme.profile)(scheme.profile.noise_level(axis, decibels))
    runs = [ErrorTrial(scheme, axis, decibels, seed, noise)(0, 1000) for seed in range(400)]
    cases = [(-np.expm1(8 * np.log1p(-p)), map(bler_interval, runs))]
    cases += [(p, (ber_interval(run, 8) for run in runs))] * (kind == "uncoded")
    for exact, intervals in cases:
        shares = exact / noise.total * np.array([1 + 1e-10, 1 - 1e-10])
        covered = sum(low <= shares[0] and shares[1] <= high for low, high in intervals)
        assert covered >= stats.binom.ppf(FALSE_ALARM, 400, 0.95)
        # Far in the tail every draw hits, and the estimate is exact. Elsewhere some runs must miss.
        assert covered < 400 or decibels == 12


def test_each_point_says_which_method_it_used():
    table = simulate(["golay24"], ebn0_db=[-1, 9, 40], method="importance").table
    assert table["method"].tolist() == ["monte-carlo", "importance", "importance"]
    assert table["stopped_by"].tolist() == ["precision", "precision", "skipped"]
    assert table["weight"][0] == 1
    assert table["bler"][1] == pytest.approx(
        table["weight"][1] * table["block_errors"][1] / table["blocks"][1], rel=1e-12, abs=0
    )


def test_counts_do_not_depend_on_workers():
    one, three = (rare([{"lattice": "d4"}], vnr_db=[2, 5], workers=n) for n in (1, 3))
    assert one[COUNTS].equals(three[COUNTS])


def test_the_real_decoder_decides():
    golay = simlab.code("golay24")
    simlab.register_decoder("lazy", code="golay24", exact=True)(
        lambda _, x: golay.closest(x) if len(x) < 100 else np.ones_like(x)  # once past the check
    )
    scheme = {"code": "golay24", "decoder": "lazy"}
    table = simulate([scheme], ebn0_db=9, method="importance", stop=blocks(1000)).table
    assert table["block_errors"][0] < 10


@pytest.mark.parametrize(
    ("scheme", "axis", "cause"),
    [
        ({"code": "golay24", "modulation": "16qam"}, "ebn0_db", "a code on 16qam"),
        ({"code": "golay24", "soft_bits": 3}, "ebn0_db", "quantized values"),
        ({"code": "golay24", "modulation": "qpsk", "channel": "rayleigh"}, "ebn0_db", "share each"),
        ({"code": "golay24", "channel": {"name": "rician", "k_factor_db": 3}}, "ebn0_db", "gains"),
        ({"code": "golay24", "channel": "bec"}, "probability", "erasures"),
        ({"code": "uncoded", "modulation": "8psk"}, "ebn0_db", "not decided apart"),
        ({"lattice": "e8", "channel": "rayleigh"}, "vnr_db", "a deep fade"),
        ({"code": "permutation", "initial": [1, 2]}, "ebn0_db", "cannot be listed"),
        ({"lattice": "d4", "bits_per_dim": 1, "receiver": "mmse"}, "ebn0_db", "mmse receiver"),
        ({"lattice": "z99"}, "vnr_db", "the limit is 80"),
    ],
)
def test_refuses_where_it_is_not_valid(scheme, axis, cause):
    with pytest.raises(simlab.InputError, match=f"{cause}.*method: monte-carlo"):
        rare([scheme], **{axis: 0.5})


@pytest.mark.parametrize("method", ["monte-carlo", "importance"])
def test_the_default_target_follows_each_schemes_own_method(method):
    schemes = [{"code": "golay24", "method": own} for own in ("monte-carlo", "importance")]
    result = simulate(schemes, ebn0_db=4, method=method)
    assert result.table["stopped_by"].tolist() == ["block_errors", "precision"]
    again = simlab.run(result.experiment, "again", formats=[], quiet=True)
    assert again.table["blocks"].equals(result.table["blocks"])
