"""A run survives missing streams, names that are not UTF-8, and parameters that JSON lacks."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from running import command, measured, simulate

import simlab

pytestmark = pytest.mark.long

SMALL = {"sweep": {"ebn0_db": 0}, "schemes": [{"code": "uncoded"}]}
LATIN = os.fsdecode(b"caf\xe9")


def test_a_windowed_program_has_no_streams(monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    monkeypatch.setattr(sys, "stdout", None)
    assert simlab.run(SMALL).table["block_errors"][0] >= 200


def test_the_command_with_its_streams_closed():
    Path("e.yaml").write_text(json.dumps(SMALL))
    for file, status in (("e.yaml", 0), ("missing.yaml", 2)):
        line = [sys.executable, "-m", "simlab", "run", file]
        assert subprocess.call(line, preexec_fn=lambda: os.closerange(1, 3)) == status
    assert simlab.load("results/e").table["block_errors"][0] >= 200


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_names_that_are_not_utf_8():
    Path(LATIN).mkdir()
    np.save(f"{LATIN}/{LATIN}.npy", np.random.default_rng(0).normal(size=999))
    Path(f"{LATIN}/{LATIN}.yaml").write_text(
        'kind: rate-distortion\nsource: {file: "caf\\udce9.npy"}\nschemes: [code: uncoded]'
    )
    assert command("run", f"{LATIN}/{LATIN}.yaml", "--out", f"{LATIN}/out").returncode == 0
    stored = simlab.load(f"{LATIN}/out")
    again = simlab.run(stored.experiment, "again", formats=[], quiet=True)
    assert measured(again).equals(measured(stored))
    assert command("plot", f"{LATIN}/out", "again", "-o", f"{LATIN}.svg").returncode == 0


def test_an_infinite_parameter_is_stored_as_it_was():
    simlab.register_channel("clipped")(
        lambda x, sigma, random, low, high: random.normal(x, sigma).clip(low, high)
    )
    simlab.register_code("twice")(lambda limit: simlab.Code([[1, 1]]))
    channel = {"name": "clipped", "low": -math.inf, "high": math.inf}
    scheme = {"code": "twice", "limit": math.inf, "label": "to Infinity"}
    result = simulate([scheme], ebn0_db=0, channel=channel)
    assert simlab.load("out").experiment == result.experiment
    assert json.loads(Path("out/run.json").read_text(), parse_constant=pytest.fail)


def test_a_codebook_that_was_never_registered_is_told_how_to_be():
    class Poles(simlab.Codebook):
        def draw(self, count, random):
            return random.choice([-1.0, 1.0], (count, 1))

    poles = Poles(1, size=2, energy=1)
    assert repr(poles) == "<code codebook, with no decoder>"
    for attempt in (lambda: simulate([{"code": poles}], ebn0_db=0), lambda: poles.closest([1])):
        with pytest.raises(simlab.InputError, match=r"Poles is a Codebook with no decoder; regis"):
            attempt()
