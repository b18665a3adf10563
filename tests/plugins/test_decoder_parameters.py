"""A decoder's own parameters, from Python, from YAML and from the command line."""

import json
from pathlib import Path

import numpy as np
import pytest
from running import blocks, command, simulate

import simlab

PLUGIN = """
import numpy as np, simlab

def design(code, times=1):
    return times

@simlab.register_decoder("threshold", code="uncoded", exact=False, design=design)
def threshold(times, rows, level=0.0):
    "Compare each value with a level."
    return np.where(rows < times * level, -1.0, 1.0)
"""


@pytest.fixture(autouse=True)
def _plugin():
    Path("p.py").write_text(PLUGIN)
    exec(PLUGIN, {"__name__": "__main__"})


def threshold(**parameters):
    return {"code": "uncoded", "decoder": {"name": "threshold", **parameters}}


def test_the_design_and_the_function_each_get_their_own():
    code = simlab.code("uncoded", decoder={"name": "Threshold", "level": 0.2, "times": 3})
    assert code.decode([[0.5], [0.7]]).tolist() == [[1], [0]]
    assert (code.decoder, repr(code)) == (
        "threshold",
        "<code uncoded, decoder threshold (level 0.2, times 3)>",
    )
    assert code.with_decoder("threshold").decode([0.5]).tolist() == [0]


@pytest.mark.parametrize(
    ("decoder", "message"),
    [
        ("{name: threshold, levl: 1}", 'unknown threshold parameter "levl"; did you mean "level"'),
        ("{name: fast, level: 1}", 'unknown fast parameter "level"; there are none'),
        ("{level: 1}", "needs the key name"),
        ("[threshold]", "must be a name, or keys in braces"),
    ],
)
def test_a_fault_names_its_line(decoder, message):
    Path("e.yaml").write_text(
        f"sweep: {{ebn0_db: 1}}\nschemes:\n- code: uncoded\n  decoder: {decoder}"
    )
    with pytest.raises(simlab.InputError, match=rf"e.yaml:4: schemes\[0\].decoder: {message}"):
        simlab.run("e.yaml")


def test_they_are_in_the_label_the_stored_experiment_and_the_key():
    schemes = [threshold(), threshold(level=0.0), threshold(level=0.3)]
    result = simulate(schemes, ebn0_db=4, stop=blocks(20_000))
    assert result.table["scheme"][2] == "uncoded (threshold, level 0.3)"
    assert result.table["block_errors"][2] > 1.5 * result.table["block_errors"][0]
    assert result.experiment["schemes"][2]["decoder"] == schemes[2]["decoder"]
    plain, default, moved = (
        p["key"] for p in json.loads(Path("out/run.json").read_text())["points"]
    )
    assert plain == default != moved


@pytest.mark.long
def test_the_commands_show_and_take_them():
    assert (
        "times (default 1), level (default 0.0)"
        in command("info", "uncoded", "--plugin", "p.py").stdout
    )
    Path("x.txt").write_text("0.5\n0.7")
    options = ["--decoder", "{name: threshold, level: 0.6}", "--plugin", "p.py"]
    assert command("decode", "uncoded", "x.txt", *options).stdout == "1\n0\n"


def test_a_declared_cost_sets_the_batches():
    sizes = []

    @simlab.register_decoder(
        "slow", code="uncoded", exact=True, cost=lambda _, order=1: order << 12
    )
    def slow(code, rows, order=1):
        sizes.append(len(rows))
        return np.where(rows < 0, -1.0, 1.0)

    scheme = {"code": "uncoded", "decoder": {"name": "slow", "order": 4}}
    simulate([scheme], ebn0_db=0, stop=blocks(320))
    assert sizes.count(2**19 // (4 << 12)) == 10
