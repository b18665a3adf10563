"""Random streams, workers and stop rules."""

import threading
import tracemalloc
from concurrent.futures import CancelledError

import numpy as np
import pandas as pd
import pytest
from running import COUNTS, Z, blocks, link_of, simulate

import simlab
from simlab.base.cancelling import checkpoint
from simlab.codes.decoded import Decisions
from simlab.engine.streams import batches, place_within
from simlab.engine.workers import threads
from simlab.plugins.conformance import QUICK_ROWS
from simlab.plugins.decodable import core_of


@pytest.fixture
def received():
    """The batches that reach the decoders "spy" and "spy2" of golay24 and z8, one after another.

    The checks and probes that every plugin is put through are left out.
    """
    seen = []
    golay = simlab.code("golay24")
    for name in ("spy", "spy2"):
        for target, closest in (({"code": "golay24"}, golay.closest), ({"lattice": "z8"}, np.rint)):

            @simlab.register_decoder(name, exact=True, **target)
            def spy(_, x, closest=closest):
                seen.extend([] if len(x) in (1, QUICK_ROWS, 8000 // x.shape[1]) else [x.copy()])
                return closest(x)

    return seen


@pytest.mark.parametrize(
    "keys",
    [
        {"schemes": ["golay24", "uncoded"], "ebn0_db": [1, 4]},
        {"schemes": [{"lattice": "leech"}], "vnr_db": [1, 2.5], "stop": {"max_blocks": 50_001}},
        {"schemes": [{"lattice": "e8"}], "kind": "second-moment", "samples": 300_001},
    ],
)
def test_counts_do_not_depend_on_workers(keys):
    one, *others = (simulate(**keys, workers=n).table.drop(columns="seconds") for n in (1, 2, 7))
    for other in others:
        pd.testing.assert_frame_equal(one, other, check_exact=True)


def test_adding_a_scheme_or_point_or_label_changes_no_other_row():
    few = simulate(["golay24"], ebn0_db=[0.3, 3]).table
    many = simulate(["golay23", {"code": "GOLAY24", "label": "G"}], ebn0_db=[3, 2, 0.1 + 0.2]).table
    assert few[COUNTS].to_numpy().tolist() == many[COUNTS].to_numpy()[[5, 3]].tolist()


def test_the_seed_matters():
    one, two = (simulate(["golay24"], ebn0_db=[1, 2], seed=seed).table for seed in (1, 2))
    assert (one["bit_errors"] != two["bit_errors"]).all()


def test_two_decoders_of_one_code_see_the_same_noise(received):
    schemes = [{"code": "golay24", "decoder": name} for name in ("spy", "spy2")]
    simulate(schemes, ebn0_db=3, stop=blocks(768), workers=1)
    assert np.array_equal(np.vstack(received[:2]), np.vstack(received[2:]))


def test_noise_is_independent_between_batches_and_points(received):
    spy = {"lattice": "z8", "decoder": "spy"}
    table = simulate([spy], vnr_db=[30, 31], stop=blocks(768), workers=1).table
    noise = np.array([(x - np.rint(x))[:256].ravel() for x in received])
    assert len(noise) == 4
    assert np.abs(np.corrcoef(noise) - np.eye(4)).max() < Z / np.sqrt(noise.shape[1])
    ratios = noise.std(axis=1) / table["sigma"].repeat(2)
    assert np.abs(ratios - 1).max() < Z / np.sqrt(2 * noise.shape[1])


def test_messages_are_random_codewords(received):
    simulate([{"code": "golay24", "decoder": "spy"}], ebn0_db=30, stop=blocks(60_000), workers=1)
    sent = np.vstack(received) < 0
    assert not (sent @ simlab.code("golay24").parity_check.T % 2).any()
    assert len(np.unique(sent, axis=0)) == 4096  # all but surely: 4096·exp(−60000/4096) = 0.002


@pytest.mark.parametrize("keys", [{"code": "golay24"}, {"lattice": "z8"}])
def test_a_longer_run_begins_with_the_blocks_of_a_shorter(received, keys):
    axis = {"ebn0_db" if "code" in keys else "vnr_db": 3}
    for count in (301, 768):
        simulate([keys | {"decoder": "spy"}], **axis, stop=blocks(count), workers=1)
    assert np.array_equal(np.vstack(received[:2]), np.vstack(received[2:])[:301])


def test_defaults_end_a_point_with_no_errors_as_an_upper_bound():
    (row,) = simulate(["golay24"], ebn0_db=15).table.itertuples()
    assert (row.blocks, row.block_errors, row.stopped_by) == (10**7, 0, "max_blocks")
    assert row.upper_bound
    assert np.isnan([row.bler, row.ber]).all()
    assert row.bler_high == row.ber_high == pytest.approx(-np.log(0.025) / 1e7)


def test_each_rule_stops_and_is_named():
    table = simulate(
        ["golay24"], ebn0_db=[0, 6], stop={"block_errors": 50, "max_blocks": 1001}
    ).table
    assert table["stopped_by"].tolist() == ["block_errors", "max_blocks"]
    assert table["blocks"].tolist() == [256, 1001]
    timed = simulate(["golay24"], ebn0_db=15, stop={"max_blocks": 1e18, "max_seconds": 0.05}).table
    assert timed["stopped_by"][0] == "max_seconds"


def test_points_past_the_floor_are_empty_in_any_order():
    table = simulate(["golay24", "uncoded"], ebn0_db=[5, 1, 4], stop={"floor": 5e-3}).table
    assert table["ebn0_db"].tolist() == [5, 1, 4] * 2
    assert (table["stopped_by"] == "skipped").tolist() == [True] + [False] * 5
    assert table.loc[0, [*COUNTS, "bler", "bler_low", "bler_high", "ber", "seconds"]].isna().all()


def test_memory_does_not_grow_with_the_blocks():
    def peak(count):
        tracemalloc.start()
        simulate(["golay24"], ebn0_db=4, stop=blocks(count), workers=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(3_000_000) < 1.1 * peak(100_000)


def test_batches_that_ran_ahead_are_called_off():
    running, outcomes = threading.Event(), []

    def trial(batch, size):
        if batch == 0:
            return running.wait()
        running.set()
        with pytest.raises(CancelledError):  # noqa: PT012
            for _ in range(60_000):
                checkpoint()
                threading.Event().wait(0.001)
        return outcomes.append(batch)

    with threads(2) as workers:
        batches = workers.run(trial, ((number, 1) for number in range(10**18)))
        next(batches)
        batches.close()
    assert 1 in outcomes
    assert max(outcomes) <= 2


@pytest.mark.parametrize(("k", "n"), [(1, 1), (5, 13), (64, 64), (70, 203)])
def test_packed_signalling_agrees_with_plain_encoding(k, n):
    random = np.random.default_rng(0)
    mixing = np.tril(random.integers(0, 2, (k, k)), -1) + np.eye(k, dtype=int)
    code = simlab.Code(
        mixing @ np.hstack([np.eye(k, dtype=int), random.integers(0, 2, (k, n - k))]) % 2
    )
    link = link_of({"code": code}, ebn0_db=0)
    points = (sent := link.send(2000, lambda _: random)).symbols
    messages, others = core_of(code).messages_of(points), random.integers(0, 2, (2000, k))
    assert np.array_equal(1.0 - 2.0 * code.encode(messages), points)
    assert abs(messages.mean(axis=0) - 0.5).max() < 5 * 0.5 / np.sqrt(2000)
    words = code.encode(others)
    for decided in (
        Decisions(1.0 - 2.0 * words),
        Decisions(None, words),
        Decisions(None, None, others),
    ):
        assert np.array_equal(link.wrong_bits(sent, decided), (messages != others).sum(axis=1))


@pytest.mark.parametrize(
    ("drawn", "decoded"), [(24, 24), (24, 600), (48, 1 << 16), (4096, 1 << 20)]
)
def test_small_batches_tile_the_larger_ones_that_they_are_drawn_in(drawn, decoded):
    total = 70_000
    large = [(number, row) for number, size in batches(drawn, total) for row in range(size)]
    small = []
    for number, size in batches(decoded, total):
        within, skipped = place_within(drawn, decoded, number)
        small += [(within, skipped + row) for row in range(size)]
    assert small == large


def test_quick_batches_come_back_in_order_up_to_the_one_that_fails():
    def trial(number, size):
        if number == 3001:
            raise KeyError(number)
        return number

    seen = []
    with threads(2) as workers, pytest.raises(KeyError):
        seen.extend(workers.run(trial, ((number, 8) for number in range(5000))))
    assert seen == list(range(3001))
