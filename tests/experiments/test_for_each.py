"""`for_each`, which makes one scheme for each listed value of a key."""

from pathlib import Path

import numpy as np
import pytest
from running import blocks, measured, simulate

import simlab


def labels(scheme, **keys):
    return simulate([scheme], ebn0_db=2, stop=blocks(10), **keys).table["scheme"].tolist()


def test_it_gives_the_rows_of_the_schemes_written_out_and_they_are_what_is_stored():
    varied = {"modulation": ["bpsk", "16qam"], "channel.coherence": np.array([1, 6])}
    written = [
        {"code": "golay24", "modulation": name, "channel": {"name": "rayleigh", "coherence": size}}
        for name in ("bpsk", "16qam")
        for size in (1, 6)
    ]
    keys = {"ebn0_db": 4, "stop": blocks(2000), "channel": "rayleigh"}
    result = simulate([{"code": "golay24", "for_each": varied}], **keys)
    assert measured(result).equals(measured(simulate(written, **keys)))
    assert measured(result).equals(measured(simlab.run(result.experiment, formats=[], quiet=True)))


def test_each_scheme_is_labelled_by_its_values():
    simlab.register_decoder("level", code="uncoded", exact=False)(
        lambda code, rows, at=0: np.where(rows < at, -1.0, 1.0)
    )
    levels = {"code": "uncoded", "decoder": "level", "for_each": {"decoder.at": [0.1, 0.2]}}
    assert labels(levels) == ["uncoded (level, at 0.1)", "uncoded (level, at 0.2)"]
    assert labels(levels | {"label": "Mine"}) == ["Mine (at 0.1)", "Mine (at 0.2)"]
    assert labels({"for_each": {"code": ["golay23", "golay24"]}}) == ["golay23", "golay24"]
    matrices = {"code": "linear", "for_each": {"generator": [[[1, 1]], np.eye(9)]}}
    assert labels(matrices) == ["linear (generator [[1, 1]])", "linear (generator #2)"]


def test_it_serves_every_kind_of_experiment():
    scheme = {"lattice": "d4", "for_each": {"scale": range(1, 3)}}
    table = simulate([scheme], kind="second-moment", samples=100).table
    assert table["scheme"].tolist() == ["d4 (scale 1)", "d4 (scale 2)"]


@pytest.mark.parametrize(
    ("for_each", "message"),
    [
        ("{soft_bits: [1, 0]}", r"x.yaml:5: schemes\[1\].for_each.soft_bits\[1\]: must be a whole"),
        ("{soft_bits: 3}", r"x.yaml:5: schemes\[1\].for_each.soft_bits: must be a list"),
        ("{soft_bits: []}", "must be a list"),
        ("[1, 2]", "must give keys"),
        ("{a b: [1]}", "is not a key"),
        ("{code.m: [1]}", "nothing there that could hold m"),
        ("{sotf_bits: [1]}", r"for_each.sotf_bits\[0\]: unknown key .* did you mean"),
        ("{soft_bits: [2, 2]}", r"already names schemes\[1\]"),
        (f"{{a: {[*range(40)]}, b: {[*range(40)]}}}", "makes over 1,000 schemes"),
    ],
)
def test_a_fault_is_named_where_it_was_typed(for_each, message):
    Path("x.yaml").write_text(
        "sweep: {ebn0_db: 1}\nschemes:\n- {code: uncoded, for_each: {length: [1, 2, 3]}}\n"
        f"- code: golay24\n  for_each: {for_each}"
    )
    with pytest.raises(simlab.InputError, match=message):
        simlab.run("x.yaml")


def test_a_plugins_own_parameter_of_that_name_is_left_to_it():
    simlab.register_code("mine")(lambda for_each: simlab.Code([for_each * [1]]))
    with pytest.warns(simlab.InputWarning, match="taken as a parameter of the plugin"):
        assert labels({"code": "mine", "for_each": 3}) == ["mine (for_each 3)"]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("varied", "key", "expected"),
    [
        (
            {"channel.coherence": [2, 24], "channel": ["rayleigh"]},
            "channel",
            [{"name": "rayleigh", "coherence": size} for size in (2, 24)],
        ),
        (
            {"decoder.order": [0, 1], "decoder": ["osd"]},
            "decoder",
            [{"name": "osd", "order": order} for order in (0, 1)],
        ),
        (
            {"parent.decoder.flips": [1, 2], "parent": [{"code": "golay23", "decoder": "chase"}]},
            "decoder",
            [{"name": "chase", "flips": flips} for flips in (1, 2)],
        ),
    ],
)
def test_no_key_undoes_a_path_into_it(varied, key, expected, order):
    scheme = {"code": "extended", "for_each": dict([*varied.items()][::order])}
    scheme |= {} if "parent" in varied else {"parent": "golay23"}
    stored = simulate([scheme], ebn0_db=2, stop=blocks(10)).experiment["schemes"]
    assert [each[key] for each in stored] == expected


@pytest.mark.parametrize(
    ("scheme", "lost"),
    [
        ({"decoder": "hard", "for_each": {"decoder": ["osd", "chase"]}}, "hard"),
        ({"decoder": "hard", "for_each": {"decoder.name": ["osd"]}}, "hard"),
        ({"label": "Mine", "for_each": {"label": ["A", "B"]}}, "Mine"),
        ({"for_each": {"decoder": [{"name": "osd", "order": 3}], "decoder.order": [1]}}, "3"),
    ],
)
def test_a_value_that_it_replaces_is_named(scheme, lost):
    with pytest.warns(simlab.InputWarning, match=f"for_each.*: replaces the value {lost},"):
        labels({"code": "golay24"} | scheme)


def test_a_value_that_it_lists_too_is_not_lost():
    assert len(labels({"code": "uncoded", "length": 2, "for_each": {"length": [1, 2]}})) == 2


def test_one_path_in_two_spellings_is_refused():
    varied = {"parts[0]": ["golay23"], "parts.0": ["golay24"]}
    with pytest.raises(simlab.InputError, match=r"is the same key as parts\[0\]"):
        labels({"code": "direct-sum", "parts": ["uncoded"], "for_each": varied})
