"""Sweeps that are `auto`, against closed forms, and the plot of what they find."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from running import FALSE_ALARM, command, measured, simulate
from scipy import stats
from scipy.optimize import brentq
from scipy.special import ndtr

import simlab
from simlab.engine.workers import Threads
from simlab.experiments.kinds.error_rate.search import Step, next_step
from simlab.reporting.local_fit import Tallies, crossing

HARD = {"code": "golay23", "decoder": "hard"}


def hard_golay(ebn0_db):
    """The perfect code fails just when more than three bits are wrong."""
    return stats.binom.sf(3, 23, ndtr(-np.sqrt(2 * 12 / 23 * 10 ** (ebn0_db / 10))))


def search(schemes, **keys):
    axis = {} if {"vnr_db", "probability", "esn0_db"} & {*keys} else {"ebn0_db": "auto"}
    return simulate(schemes, **axis, **keys)


@pytest.mark.long
def test_the_interval_covers_the_truth_at_little_more_than_the_least_cost():
    truth, runs = brentq(lambda x: hard_golay(x) - 1e-3, 0, 12), 120
    slope = math.log(hard_golay(truth - 0.01) / hard_golay(truth + 0.01)) / 0.02
    least = (1.96 / 0.05 / slope) ** 2 / 1e-3  # That is with every block right at the crossing.
    covered, costs = 0, []
    for seed in range(runs):
        result = search([HARD], target={"bler": 1e-3}, seed=seed)
        (row,) = result.gain().itertuples()
        assert max(row.ebn0_db - row.ebn0_db_low, row.ebn0_db_high - row.ebn0_db) <= 0.0501
        covered += row.ebn0_db_low <= truth <= row.ebn0_db_high
        costs.append(result.table["blocks"].sum() / least)
    assert covered >= stats.binom.ppf(FALSE_ALARM, runs, 0.95)
    assert np.mean(costs) < 1.5


@pytest.mark.parametrize(
    ("scheme", "keys", "axis", "curve", "rate"),
    [
        (HARD, {"target": {"bler": 1e-3}}, "ebn0_db", hard_golay, 1e-3),
        (HARD, {"target": {"bler": 1e-12}, "method": "importance"}, "ebn0_db", hard_golay, 1e-12),
        (
            "uncoded",
            {"target": {"ber": 1e-4}},
            "esn0_db",
            lambda x: ndtr(-np.sqrt(2 * 10 ** (x / 10))),
            1e-4,
        ),
        (
            {"lattice": "z4"},
            {"target": {"bler_2d": 1e-2}},
            "vnr_db",
            lambda x: 1 - (1 - 2 * ndtr(-np.sqrt(np.pi * np.e * 10 ** (x / 10) / 2))) ** 2,
            1e-2,
        ),
        (
            "golay23",
            {"target": {"bler": 1e-3}, "channel": "bsc"},
            "probability",
            lambda x: stats.binom.sf(3, 23, 10 ** (-x / 10)),
            1e-3,
        ),
    ],
)
def test_each_axis_finds_its_closed_form(scheme, keys, axis, curve, rate):
    result = simulate([scheme], **{axis: "auto"}, **keys)
    found, places = result.gain()[axis][0], result.table[axis]
    if axis == "probability":
        found, places = -10 * np.log10(found), -10 * np.log10(places)
    # The tolerance is two standard errors.
    assert abs(found - brentq(lambda x: curve(x) - rate, 1, 25)) < 0.025 * stats.norm.isf(
        FALSE_ALARM / 2
    )
    assert np.allclose(places / 0.05, np.rint(places / 0.05), atol=0.01)
    assert set(result.table["stopped_by"]) == {"target"}
    assert (result.table["method"] == "importance").any() == ("method" in keys)
    assert not result.gain()["note"][0]


def test_an_interrupted_or_extended_search_ends_as_a_fresh_one(monkeypatch):
    keys = {"schemes": [HARD, "golay24"], "target": {"ber": 1e-3}}
    clean, run, calls = measured(search(**keys, out="clean")), Threads.run, iter(range(10**9))

    def interrupted(self, *arguments):
        for counts in run(self, *arguments):
            yield counts
            if next(calls) % 2:
                raise KeyboardInterrupt

    search(**keys, stop={"max_blocks": 300}, workers=1)
    search(**keys | {"target": {"ber": 1e-3, "tolerance_db": 0.3}}, fresh=False)
    monkeypatch.setattr(Threads, "run", interrupted)
    for tries in range(300):
        try:
            result = search(**keys, fresh=False)
            break
        except KeyboardInterrupt:
            assert "unfinished" in simlab.load("out").gain()["note"][1], tries
    assert tries > 2
    monkeypatch.setattr(Threads, "run", run)
    pd.testing.assert_frame_equal(measured(result), clean, check_exact=True)
    again = simlab.run(result.experiment, "again", formats=[], quiet=True)
    pd.testing.assert_frame_equal(measured(again), clean, check_exact=True)


@pytest.mark.parametrize(
    ("scheme", "keys", "reason"),
    [
        (HARD, {"target": {"bler": 1e-7}, "stop": {"max_blocks": 20_000}}, "stop.max_blocks"),
        (HARD, {"target": {"bler": 1e-7}, "stop": {"floor": 1e-3}}, "stop.floor"),
        (HARD, {"target": {"ber": 0.7}}, "does not cross it"),
        (HARD | {"decoder": "careless"}, {"target": {"bler": 1e-4}}, "does not cross it"),
    ],
)
def test_a_target_out_of_reach_is_reported_and_never_extrapolated(scheme, keys, reason):
    @simlab.register_decoder("careless", code="golay23", exact=False)
    def careless(code, received):
        """It has an error floor, as it spoils one word in 32 unless there is no noise."""
        words = code.with_decoder("fast").closest(received)
        return np.where(
            (words[:, :5] < 0).all(axis=1)[:, None] & (abs(received) != 1).any(), -words, words
        )

    (row,) = search([scheme], **keys).gain().itertuples()
    assert math.isnan(row.ebn0_db)
    assert "out of reach" in row.note
    assert reason in row.note


BCH = {
    "code": "bch",
    "family": "BCH",
    "for_each": [{"length": 31, "dimension": 16}, {"length": 15, "dimension": 7}],
}
ROUGH = {"bler": 1e-2, "tolerance_db": 0.2}


def lines_of(figure):
    return {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}


def test_families_are_joined_beside_the_bounds_for_their_sizes():
    result = search([BCH, "golay24"], target=ROUGH, theory=["rcu"])
    gains, lines = result.gain(), lines_of(result.plot("required"))
    assert gains[["length", "message_bits"]].to_numpy().tolist() == [[31, 16], [15, 7], [24, 12]]
    assert np.array_equal(lines["BCH"], [[15, gains["ebn0_db"][1]], [31, gains["ebn0_db"][0]]])
    limits = [line for line in result.plot("required").axes[0].lines if ", at " in line.get_label()]
    bound = np.vstack([line.get_xydata() for line in limits])
    for (n, ebn0_db), k in zip(bound, (7, 16, 12), strict=True):
        assert simlab.bound("rcu", length=int(n), dimension=k, ebn0_db=ebn0_db) == pytest.approx(
            1e-2, rel=1e-3
        )
    assert lines_of(result.plot(against="message_bits"))["golay24"][0, 0] == 12


@pytest.mark.long
def test_against_rate_it_draws_capacity():
    e8 = {
        "lattice": "e8",
        "receiver": "ml",
        "family": "E8",
        "for_each": {"bits_per_dim": "1:0.5:2"},
    }
    Path("out").mkdir()
    experiment = {
        "sweep": {"ebn0_db": "auto"},
        "target": ROUGH,
        "schemes": [e8, {"code": "golay24"}],
    }
    result = simlab.run(experiment, "out", formats=["png", "html"], quiet=True)
    lines = lines_of(result.plot("required"))
    assert lines["E8"][:, 0].tolist() == [1, 1.5, 2]
    rates, limits = lines["Shannon limit"].T
    assert np.allclose(limits, 10 * np.log10((4**rates - 1) / (2 * rates)))
    assert np.interp(0.5, *lines["BPSK capacity"].T) == pytest.approx(0.187, abs=0.005)
    assert "required.png" in Path("out/report.md").read_text("utf-8")
    assert (
        command("gain", "out", "--format", "csv")
        .stdout.splitlines()[0]
        .endswith("length,message_bits,bits_per_dim")
    )


def test_a_target_serves_a_fixed_sweep_too():
    result = simulate([HARD], ebn0_db="3:0.5:6", target={"bler": 1e-2})
    assert result.gain().equals(result.gain(bler=1e-2))
    assert "For a BLER of 0.01" in str(result)


def test_the_command_gives_the_snr_of_a_bound():
    """The normal approximation for (128,64) is 6.17e-5 at 3 dB."""
    printed = command(
        "bound", "normal", "--length", 128, "--dimension", 64, "--bler", 6.17e-5
    ).stdout
    assert float(printed.splitlines()[1].split()[1]) == pytest.approx(3, abs=0.002)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "needs a target"),
        ({"target": {"fer": 1e-3}}, "is called bler"),
        ({"target": {"bler": 1e-3, "ber": 1e-3}}, "exactly one"),
        ({"target": {"ber": 1e-3}, "vnr_db": "auto", "schemes": [{"lattice": "e8"}]}, "no BER"),
        (
            {
                "target": ROUGH,
                "vnr_db": "auto",
                "schemes": [{"lattice": "e8"}],
                "plot": {"against": "rate"},
            },
            "no rate",
        ),
        (
            {"target": ROUGH, "schemes": [BCH | {"for_each": [15, 31]}]},
            r"for_each\[0\]: must give keys",
        ),
        (
            {"target": ROUGH, "schemes": [BCH | {"for_each": [{"length": 15, "dimension": 8}]}]},
            r"for_each\[0\].dimension",
        ),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(simlab.InputError, match=message):
        search(**{"schemes": [HARD]} | keys)


def test_a_stop_rule_that_a_search_ignores_is_named():
    with pytest.warns(simlab.InputWarning, match="stop.block_errors: has no effect"):
        search([HARD], target=ROUGH, stop={"block_errors": 5})


def crossings_on(curve, target, seed):
    """Search a closed form with binomial counts, and yield the crossing after each step."""
    random, counts, step = np.random.default_rng(seed), {}, Step(1.0, 64)
    while step and step.blocks < 2e4 / target:
        done, errors = counts.get(step.place, (0, 0))
        rate = min(curve(step.place), 1)
        counts[step.place] = step.blocks, errors + random.binomial(step.blocks - done, rate)
        x = np.array(sorted(counts))
        sizes, errors = np.array([counts[place] for place in x]).T
        points = Tallies(x, errors, sizes)
        yield crossing(points, target), points
        step = next_step(points, sizes, target, (-50, 100))


@pytest.mark.long
def test_a_few_lucky_counts_on_a_floor_are_no_crossing():
    """The curve falls steeply to a floor of twice the target, and stays there."""
    for seed in range(40):
        for found, points in crossings_on(lambda x: ndtr(8 - 6 * x) + 2e-4, 1e-4, seed):
            assert np.isnan(found.value)
            if points.exposure.max() >= 2e6 or len(points.x) >= 30:
                break


@pytest.mark.long
@pytest.mark.parametrize("target", [1e-3, 1e-4, 6e-5])
def test_the_answer_holds_its_tolerance_at_the_knee_of_an_error_floor(target):
    def like_a_turbo_code(x):
        return ndtr(4.5 - 7 * x) + 6 * ndtr(-np.sqrt(40 / 3 * 10 ** (x / 10)))

    truth, runs, close = brentq(lambda x: like_a_turbo_code(x) - target, 0, 5), 100, 0
    for seed in range(runs):
        answer = next(
            found.value
            for found, _ in crossings_on(like_a_turbo_code, target, seed)
            if found.value - found.low <= 0.0501 and found.high - found.value <= 0.0501
        )
        close += abs(answer - truth) <= 0.05
    assert close >= stats.binom.ppf(FALSE_ALARM, runs, 0.95)


def test_hundreds_of_points_may_lie_near_the_target():
    x = np.arange(401) * 0.05
    errors = np.r_[1000, np.linspace(110, 90, 399), 10]
    assert crossing(Tallies(x, errors, np.full(401, 1e5)), 1e-3).value == pytest.approx(10, abs=1)


def test_twin_schemes_share_one_search():
    schemes = [{"code": "golay24", "label": label} for label in "AB"]
    first = measured(search(schemes, target={"bler": 1e-2}))
    a, b = (
        rows.drop(columns="scheme").reset_index(drop=True) for _, rows in first.groupby("scheme")
    )
    pd.testing.assert_frame_equal(a, b)
    pd.testing.assert_frame_equal(
        measured(search(schemes, target={"bler": 1e-2}, fresh=False)), first
    )


def test_a_folder_may_change_its_axis():
    search(["golay24"], target=ROUGH)
    keys = {"probability": "auto", "channel": "bsc", "method": "importance", "target": ROUGH}
    changed = measured(search(["golay24"], **keys, fresh=False))
    pd.testing.assert_frame_equal(changed, measured(search(["golay24"], **keys, out="clean")))


def test_another_target_is_called_rough():
    result = search([HARD], target={"bler": 1e-3})
    assert "another target" in result.gain(bler=1e-2)["note"][0]
