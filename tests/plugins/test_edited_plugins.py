"""An edited plugin never keeps the old one's counts, and an unedited one never loses them."""

import json
import os
import sys
import types
from pathlib import Path

import pytest
from running import blocks, command, simulate

import simlab
from simlab.plugins import registry
from simlab.plugins.digests import code_digest

# Each notebook cell registers the decoder "mine", whose threshold is the number put in its braces.
IN_THE_CODE = {
    "a constant": "def decode(code, x): return sign(x + {})",
    "a closure": "decode = (lambda bias: lambda code, x: sign(x + bias))({})",
    "a default": "def decode(code, x, bias={}): return sign(x + bias)",
    "a partial": "decode = functools.partial(lambda code, x, bias: sign(x + bias), bias={})",
    "a comprehension": "BIAS = {}\ndef decode(code, x): return [sign(x + BIAS) for _ in 'a'][0]",
    "a compiled helper": "@numba.njit\ndef b(): return {}\ndecode = lambda c, x: sign(x + b())",
    "a cached helper": "bias = functools.cache(lambda: {})\ndecode = lambda c, x: sign(x + bias())",
    "a slice": "AT = slice(0, {})\ndecode = lambda c, x: sign(x + AT.stop)",
    "a class method": "class D:\n @classmethod\n def b(cls): return {}\n"
    "decode = lambda c, x: sign(x + D.b())",
    "a cached property": "class D:\n @functools.cached_property\n def b(self): return {}\n"
    "decode = lambda c, x: sign(x + D().b)",
    "an object": "class D:\n def __init__(self, b): self.b = b\n"
    " def __call__(self, c, x): return sign(x + self.b)\ndecode = D({})",
}
OUT_OF_SIGHT = {
    "a dict": "OPTIONS = dict(bias={})\ndef decode(code, x): return sign(x + OPTIONS['bias'])",
    "a file": "np.save('b.npy', {})\ndef decode(code, x): return sign(x + np.load('b.npy'))",
}


@pytest.fixture
def notebook(monkeypatch):
    """Return a function that runs a cell in a fresh session, and gives that session's variables."""
    built_in = registry.everything()

    def run_cell(text, register=True):
        registry._table[:] = built_in
        variables = {"__name__": "__main__"}
        opening = "import functools, numba, numpy as np, simlab\n"
        opening += "def sign(x): return np.where(x < 0, -1.0, 1.0)\n"
        closing = "\nsimlab.register_decoder('mine', code='uncoded', exact=False)(decode)"
        exec(opening + text + closing * register, variables)
        return variables

    return run_cell


def carry_on(scheme=None, **keys):
    """Return the point's time, which is the same only for stored work, and its key."""
    scheme = scheme or {"code": "uncoded", "decoder": "mine"}
    simulate([scheme], **{"ebn0_db": 12, "stop": blocks(3000)} | keys, fresh=False, workers=1)
    (point,) = json.loads(Path("out/run.json").read_bytes())["points"]
    return point["seconds"], point["key"]


@pytest.mark.parametrize("place", IN_THE_CODE)
def test_an_edit_too_small_to_show_in_a_replay_changes_the_key(notebook, place):
    notebook(IN_THE_CODE[place].format(0.1))
    first = carry_on()
    notebook(IN_THE_CODE[place].format(0.1 + 1e-12))
    assert carry_on()[1] != first[1]
    notebook(IN_THE_CODE[place].format(0.1))
    assert carry_on() == first


@pytest.mark.parametrize("place", OUT_OF_SIGHT)
def test_a_replay_finds_what_the_digest_cannot_even_with_no_error_in_sight(notebook, place):
    notebook(OUT_OF_SIGHT[place].format(0.0))
    first = carry_on()
    notebook(OUT_OF_SIGHT[place].format(0.05))
    with pytest.warns(simlab.InputWarning, match="behaves differently now"):
        second = carry_on()
    assert second != first
    assert carry_on() == second
    notebook(OUT_OF_SIGHT[place].format(0.0))
    assert carry_on() == first


def test_a_global_that_changes_within_one_process(notebook):
    variables = notebook("BIAS = 0.1\ndef decode(code, x): return sign(x + BIAS)")
    first = carry_on()
    variables["BIAS"] = 0.2
    assert carry_on()[1] != first[1]


def test_a_helper_in_another_of_the_users_modules(notebook, monkeypatch):
    monkeypatch.setitem(sys.modules, "helpers", helpers := types.ModuleType("helpers"))
    helpers.BIAS = 0.1
    notebook("import helpers\ndef decode(code, x): return sign(x + helpers.BIAS)")
    first = carry_on()
    helpers.BIAS += 1e-12
    assert carry_on()[1] != first[1]


def test_a_plugin_that_another_builds_on(notebook):
    cell = (
        "simlab.register_code('inner')(lambda: simlab.Code([[1, 1]], name='{}'))\n"
        "simlab.register_code('outer')(lambda: simlab.code('repeated', parent='inner', times=2))"
    )
    keys = set()
    for name in "ab":
        notebook(cell.format(name), register=False)
        keys.add(carry_on({"code": "outer"})[1])
    assert len(keys) == 2


def test_a_subclass_that_was_never_registered(notebook):
    cell = "class Mine(simlab.Code):\n def closest(self, x): return super().closest(x * {})"
    keys = {carry_on({"code": simlab.Code([[1]])})[1]}
    for factor in (1, 2):
        keys.add(carry_on({"code": notebook(cell.format(factor), False)["Mine"]([[1]])})[1])
    assert len(keys) == 3


@pytest.mark.parametrize("kind", ["channel", "source"])
def test_a_channel_or_source_is_replayed_too(kind):
    options = {"tail": 5}
    simlab.register_channel("mine")(lambda x, s, r: x + s * r.standard_t(options["tail"], x.shape))
    simlab.register_source("mine")(lambda shape, r: r.standard_t(options["tail"], shape))
    keys = {"channel": "mine", "ebn0_db": 40, "stop": blocks(300)}
    if kind == "source":
        keys = {"kind": "rate-distortion", "source": "mine", "samples": 300, "theory": False}
    first = simulate(["uncoded"], **keys).table
    assert simulate(["uncoded"], **keys, fresh=False).table.equals(first)
    options["tail"] = 6
    with pytest.warns(simlab.InputWarning, match="behaves differently now"):
        assert not simulate(["uncoded"], **keys, fresh=False).table.equals(first)


def test_a_plugins_own_counters_and_logs_are_no_edit(notebook):
    variables = notebook(
        "calls, log = 0, []\ndef decode(code, x):\n"
        " global calls; calls += 1; log.append(len(x)); return sign(x)"
    )
    assert carry_on() == carry_on()
    assert variables["calls"] == len(variables["log"]) > 0


def test_a_plugin_that_cannot_repeat_itself_carries_on_with_a_warning(notebook):
    notebook("r = np.random.default_rng(0)\ndecode = lambda c, x: sign(x + r.random(x.shape) / 2)")
    first = carry_on()
    with pytest.warns(simlab.InputWarning, match="does not repeat its own results"):
        assert carry_on() == first


def test_an_unrelated_plugin_restarts_no_built_in_work():
    first = carry_on({"code": "golay24"})
    simlab.register_code("other")(lambda: simlab.Code([[1, 1]]))
    simlab.register_decoder("fast", code="other", exact=False)(lambda code, x: x)
    for name in ("golay24", "awgn", "error-rate"):
        simlab.register_source(name)(lambda shape, random: random.random(shape))
    assert carry_on({"code": "golay24"}) == first


@pytest.mark.long
def test_a_file_that_is_edited_within_a_second_runs_as_it_now_stands():
    for length in (2, 3):
        Path("p.py").write_text(
            f"import simlab\nsimlab.register_code('r')(lambda: simlab.Code([{length} * [1]]))"
        )
        os.utime("p.py", (1e9, 1e9))
        done = command("info", "r", "--plugin", "p.py", PYTHONDONTWRITEBYTECODE="")
        assert f"0: 1, {length}: 1" in done.stdout


def test_an_edited_slice_changes_the_digest():
    """Python 3.14 compiles each slice to one constant, and earlier versions to its ends."""
    functions = [eval(f"lambda x: x[{part}]") for part in ("1:5", "1:6", "1:5:2", ":, 1:", ":, 2:")]
    assert len({code_digest("__main__", [f]) for f in functions}) == len(functions)
