"""Stored work is reused exactly when it is the same work."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from running import blocks, measured, simulate

from simlab.experiments.kinds import planned
from simlab.experiments.kinds.error_rate.trial import ErrorTrial
from simlab.experiments.kinds.rate_distortion.study import DistortionTrial
from simlab.experiments.kinds.second_moment.study import SecondMomentTrial

KINDS = {
    "plain": {"schemes": ["golay24", {"lattice": "d4", "bits_per_dim": 1}], "ebn0_db": [3, 1]},
    "importance": {"schemes": [{"lattice": "e8"}], "vnr_db": [-1, 4], "method": "importance"},
    "second-moment": {"schemes": [{"lattice": "e8"}, {"lattice": "a2"}], "kind": "second-moment"},
    "rate-distortion": {
        "schemes": [{"lattice": "d4"}, {"lattice": "d4", "coding": "fixed"}],
        "kind": "rate-distortion",
        "sweep": {"bits_per_dim": 2},
        "theory": False,
    },
}


def sized(kind, count):
    return KINDS[kind] | ({"samples": count} if "kind" in KINDS[kind] else {"stop": blocks(count)})


@pytest.fixture
def batches(monkeypatch):
    """The number of each batch that runs. The run is interrupted after `most` of them."""

    class Log(list):
        most = np.inf

    log = Log()
    for trial in (ErrorTrial, SecondMomentTrial, DistortionTrial):

        def logged(self, batch, size, run=trial.__call__):
            if size > 1:
                if len(log) >= log.most:
                    raise KeyboardInterrupt
                log.append(batch)
            return run(self, batch, size)

        monkeypatch.setattr(trial, "__call__", logged)
    monkeypatch.setattr(ErrorTrial, "together", lambda self, some: (self(*each) for each in some))
    return log


def again(**keys):
    return simulate(**keys, fresh=False, workers=1)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.long
def test_interrupted_again_and_again(kind, batches):
    clean = measured(simulate(**sized(kind, 5000), out="clean"))
    total, batches.most = len(batches), 3
    for _ in range((total - 1) // 3):
        batches.clear()
        with pytest.raises(KeyboardInterrupt):
            again(**sized(kind, 5000))
    batches.clear()
    pd.testing.assert_frame_equal(measured(again(**sized(kind, 5000))), clean, check_exact=True)
    batches.clear()
    again(**sized(kind, 5000))
    assert not batches


@pytest.mark.parametrize("kind", KINDS)
def test_a_raised_target_carries_on_from_the_last_whole_batch(kind, batches):
    clean = measured(simulate(**sized(kind, 5000), out="clean"))
    for count in (100, 768, 1000):
        again(**sized(kind, count))
    batches.clear()
    pd.testing.assert_frame_equal(measured(again(**sized(kind, 5000))), clean, check_exact=True)
    assert min(batches) == 2


@pytest.mark.parametrize(
    ("key", "low", "high"), [("block_errors", 20, 300), ("precision", 0.3, 0.1)]
)
def test_other_targets_can_be_raised_too(key, low, high):
    keys = {"schemes": ["golay24"], "ebn0_db": [2, 3]}
    again(**keys, stop={key: low})
    clean = simulate(**keys, stop={key: high}, out="clean")
    assert measured(again(**keys, stop={key: high})).equals(measured(clean))
    assert measured(again(**keys, stop={key: low})).equals(measured(clean))


def test_work_that_is_not_asked_for_is_kept_until_fresh(batches):
    first = again(schemes=["golay24", "uncoded"], ebn0_db=[1, 2])
    again(schemes=[{"lattice": "z1"}], kind="second-moment", samples=100)
    again(schemes=["golay24"], ebn0_db=2, seed=7)
    batches.clear()
    relabelled = [{"code": "UNCODED", "label": "u"}, {"code": "golay24", "decoder": "fast"}]
    table = again(schemes=relabelled, ebn0_db=[2, 1], theory=True).table
    assert not batches
    assert table["bit_errors"].tolist() == first.table["bit_errors"].tolist()[::-1]
    simulate(["golay24"], ebn0_db=1, fresh=True)
    assert batches
    assert json.loads(Path("out/run.json").read_text())["kept"] == []


def test_counts_are_never_mixed(batches, monkeypatch):
    def simulates(scheme, **keys):
        batches.clear()
        again(schemes=[scheme], **({"ebn0_db": 1} if "code" in scheme else {"vnr_db": 1}) | keys)
        return bool(batches)

    for text in ("111", "110"):
        Path("g.txt").write_text(text)
        assert simulates(code := {"code": "linear", "generator": "g.txt"})
        assert not simulates(code)
    assert simulates(code, seed=1)
    assert simulates(code | {"decoder": "hard"})
    for last in (1, 1 + 1e-12):
        assert simulates({"lattice": "custom", "basis": [[1, 0], [0, last]]})
    monkeypatch.setattr(planned, "STREAM_VERSION", planned.STREAM_VERSION + 1)
    assert simulates(code)
