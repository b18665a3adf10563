"""Reading experiments: what is understood, and what the refusals say."""

from contextlib import suppress
from pathlib import Path

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simlab
from simlab.errors import InputWarning
from simlab.experiments.config import document, schema
from simlab.experiments.config.overrides import with_setting
from simlab.experiments.kinds.known import schemas
from simlab.experiments.plan import make_plan

GOOD = """\
sweep:
  ebn0_db: [1, 2]
stop: {max_blocks: 1000}
schemes:
  - code: uncoded
  - code: golay24
"""
BOMB = "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(20))


def plan(text, encoding="utf-8"):
    Path("golay.yaml").write_bytes(text.encode(encoding))
    return make_plan(document.read("golay.yaml"))


@pytest.mark.parametrize("path", sorted((Path(__file__).parents[2] / "configs").iterdir()), ids=str)
@pytest.mark.long
def test_the_shipped_files_are_valid(path):
    assert make_plan(document.read(path)).experiment.name == path.stem
    jsonschema.validate(document.read(path).data, schema.json_schema(schemas()))


@pytest.mark.parametrize("count", ["1e6", "1.0e6", "1_000_000", "1E+6", '"1e6"'])
def test_counts(count):
    assert plan(GOOD.replace("1000", count)).experiment.stop.max_blocks == 10**6


@pytest.mark.parametrize(
    ("sweep", "points"),
    [
        ("{start: 2.05, stop: 3.15, step: 0.1}", [(205 + 10 * i) / 100 for i in range(12)]),
        ("{start: 0, stop: 1, step: 0.4}", [0, 0.4, 0.8]),
        ("{start: 1, stop: -1, step: -1}", [1, 0, -1]),
        ("3", [3]),
        ("1:2:10", [1, 3, 5, 7, 9]),
        ('"1:2:10"', [1, 3, 5, 7, 9]),
        ("-2:1:8", list(range(-2, 9))),
        ("−1:1", [-1, 0, 1]),
        ("'0 : .5 : 1'", [0, 0.5, 1]),
        ("[0:2:4, 5]", [0, 2, 4, 5]),
        ("[1 2 4]", [1, 2, 4]),
        ("[−2, 010]", [-2, 10]),
    ],
)
def test_sweeps(sweep, points):
    assert plan(GOOD.replace("[1, 2]", sweep)).experiment.sweep.points == points


@pytest.mark.parametrize("label", ["1.10", "007", "true", "null", "2026-01-02", "1e3"])
def test_a_label_is_text_as_typed(label):
    assert plan(f"{GOOD}    label: {label}").schemes[1].description.label == label


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_encodings(encoding, newline):
    text = f"{GOOD}    label: Gölay 码\n".replace("\n", newline)
    assert plan(text, encoding).schemes[1].description.label == "Gölay 码"


def test_a_legacy_code_page_is_read_with_a_warning():
    with pytest.warns(InputWarning, match='golay.yaml:7: not UTF-8.*"label: Gölay"'):
        assert plan(f"{GOOD}    label: Gölay\n", "cp1252").schemes[1].description.label == "Gölay"


def test_one_stray_byte_does_not_garble_the_rest():
    Path("golay.yaml").write_bytes(f"{GOOD}    label: Gölay".encode() + b" # \x96")
    with pytest.warns(InputWarning):
        assert document.read("golay.yaml").data["schemes"][1]["label"] == "Gölay"


def test_no_break_spaces_from_a_web_page():
    text = GOOD.replace(" ", "\xa0") + "    label: 3\xa0dB"
    assert plan(text).schemes[1].description.label == "3\xa0dB"


def test_anchors_and_merges():
    text = GOOD.replace("- code: golay24", "- &g {code: golay24}\n  - {<<: *g, decoder: hard}")
    assert plan(text).schemes[2].description.label == "golay24 (hard)"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "golay24",
            "goley24",
            ':6: schemes[1].code: unknown code "goley24"; did you mean "golay24"?',
        ),
        (
            "golay24",
            "golay24\n    decoder: sextt",
            ":7: schemes[1].decoder: unknown golay24 decoder",
        ),
        ("uncoded", "uncoded\n    lenght: 2", ":6: schemes[0].lenght: unknown uncoded parameter"),
        ("uncoded", "uncoded\n    length: 0", ":6: schemes[0].length: length must be a whole"),
        ("uncoded", "golay24", ':6: schemes[1]: "golay24" already names schemes[0]'),
        ("code: uncoded", "lattice: e8", ":5: schemes[0]: e8 is an unbounded lattice"),
        (
            "code: uncoded",
            "cod: uncoded",
            ':5: schemes[0].cod: unknown key "cod"; did you mean',
        ),
        ("code: uncoded", "uncoded", ":5: schemes[0]: must hold keys such as code"),
        ("uncoded", 'uncoded\n    label: "a\\nb"', ":6: schemes[0].label: must be one line"),
        ("ebn0_db", "vnr_db", ":5: schemes[0]: uncoded is a code, which has no volume-to-noise"),
        ("ebn0_db", "snr", ":2: sweep.snr: is ambiguous; say which is meant"),
        ("ebn0_db", "ebno_db", ':2: sweep.ebno_db: unknown key "ebno_db"; did you mean "ebn0_db"?'),
        ("[1, 2]", "1\n  esn0_db: 1", ":1: sweep: needs exactly one of"),
        ("[1, 2]", "[]", ":2: sweep.ebn0_db: is empty"),
        ("[1, 2]", "1:0:5", ":2: sweep.ebn0_db: the step must not be 0"),
        ("[1, 2]", "0:0,5:3", "the comma in"),
        ("[1, 2]", "1:2:3:4", "a range is start:stop"),
        ("[1, 2]", "[0:.01:90, -90:.01:-1]", "more than 10,000 points"),
        ("[1, 2]", "[" * 100_000, ":2: is nested more than 40 deep"),
        ("[1, 2]", str(30_000 * [1]), ":2: holds more than 25,000 values"),
        ("[1, 2]", "1 #" + "." * 2**20, "larger than the limit of 1 MiB"),
        (GOOD, BOMB, "holds more than 25,000 values"),
        ("stop:", "plugin: x.py\nstop:", ':3: plugin: unknown key "plugin"'),
        ("[1, 2]", "[1, 1.0]", "holds 1 twice"),
        ("[1, 2]", "[1, .nan]", "must be a finite number, not nan"),
        ("[1, 2]", "[1, 4000]", "4000 dB is outside the range"),
        ("[1, 2]", "low", "must be a number, a list, start:step:stop or {start, stop, step}"),
        ("[1, 2]", "{start: 0, stop: 1}", "needs step"),
        ("[1, 2]", "{start: 0, stop: 1, step: 0}", ":2: sweep.ebn0_db.step: must not be 0"),
        ("[1, 2]", "{start: 2, stop: 1, step: 1}", "is empty"),
        ("[1, 2]", "{start: 0, stop: 1, step: 1e-30}", "more than 10,000 points"),
        ("1000", "0", ":3: stop.max_blocks: must be a whole number from 1"),
        ("1000", ".inf", ":3: stop.max_blocks: must be a whole number"),
        ("1000", "null", ":3: stop.max_blocks: must be a whole number"),
        ("1000", "1, floor: 2", ":3: stop.floor: must be above 0 and at most 1, not 2"),
        ("1000", "1, max_blocks: 2", ":3: stop.max_blocks: is given twice, first on line 3"),
        ("stop:", "stpo:", ':3: stpo: unknown key "stpo"; did you mean "stop"?'),
        ("stop:", "seed: -1\nstop:", ":3: seed: must be a whole number from 0"),
        ("stop:", "name: ../x\nstop:", ':3: name: "../x" cannot name a folder'),
        ("stop:", "name: ..\nstop:", ':3: name: ".." cannot name a folder'),
        ("stop:", "kind: error_rate\nstop:", 'did you mean "error-rate"?'),
        ("stop:", "samples: 100\nstop:", ":3: samples: belongs to kind: second-moment"),
        ("stop:", "7: 1\nstop:", ':3: 7: unknown key "7"'),
        ("sweep:\n  ebn0_db: [1, 2]", "", "golay.yaml: sweep: is missing"),
        ("  ebn0", "\tebn0", "(indent with spaces, not tabs)"),
        ("[1, 2]", "[1, 2", ":3: while parsing a flow sequence"),
        ("[1, 2]", "&a [*a]", "an alias refers to itself"),
        ("[1, 2]", "!!python/object/apply:os.getcwd []", ":2: could not determine a constructor"),
        (GOOD, "", "golay.yaml: expected an experiment"),
        (GOOD, "\0\0\0", "golay.yaml: is not a text file"),
        (
            GOOD,
            "kind: second-moment\nschemes: [code: golay24]",
            "only a lattice has a second moment",
        ),
        (GOOD, "kind: second-moment\nschemes: []", ":2: schemes: must not be empty"),
    ],
    ids=lambda text: text[:30],
)
def test_a_refusal_names_the_place_and_the_cause(old, new, message):
    with pytest.raises(simlab.InputError) as caught:
        plan(GOOD.replace(old, new))
    assert str(caught.value).startswith("golay.yaml:")
    assert message in str(caught.value)
    assert "\n" not in str(caught.value)


def test_a_dict_is_checked_alike_and_nothing_is_written():
    with pytest.raises(ValueError, match=r'^schemes\[0\].code: unknown code "x"'):
        simlab.run({"sweep": {"ebn0_db": 1}, "schemes": [{"code": "x"}]})
    assert not list(Path().iterdir())


def test_a_range_is_not_base_60_even_in_yaml_1_1():
    text = "%YAML 1.1\n---\n" + GOOD.replace("[1, 2]", "1:2:10")
    assert plan(text).experiment.sweep.points == [1, 3, 5, 7, 9]


def test_a_declared_code_page():
    planned = plan(f"# coding: gbk\n{GOOD}    label: 戈莱码", "gbk").schemes[1]
    assert planned.description.label == "戈莱码"


def test_letter_case_a_unicode_minus_and_bare_rows_of_bits():
    scheme = "{code: Punctured, positions: −1, parent: {code: LINEAR, generator: [0110, 1011]}}"
    planned = plan(f"kind: Error-Rate\nmethod: IMPORTANCE\n{GOOD}  - {scheme}").schemes[2]
    assert planned.subject.generator.tolist() == [[0, 1, 1], [1, 0, 1]]


def test_set_replaces_one_value_and_is_named_in_errors():
    plan(
        GOOD.replace("- code: golay24", "- &g {code: golay24}\n  - *g").replace(
            "*g", "{<<: *g, label: b}"
        )
    )

    def setting(*texts):
        source = document.read("golay.yaml")
        for text in texts:
            source = with_setting(source, text)
        return make_plan(source)

    changed = setting(
        "stop.floor=1e-5", "sweep.ebn0_db=0:2:4", "schemes[1].label=1.10", "schemes.2.decoder=hard"
    )
    assert (changed.experiment.stop.floor, changed.experiment.stop.max_blocks) == (1e-5, 1000)
    assert changed.experiment.sweep.points == [0, 2, 4]
    assert [(s.description.label, s.description.decoder) for s in changed.schemes[1:]] == [
        ("1.10", "fast"),
        ("b", "hard"),
    ]
    for text, message in [
        ("stop.max_blocs=1", "--set stop.max_blocs: unknown key"),
        ("stpo.floor=1", "--set stpo: unknown key"),
        ("seed", "expected KEY=VALUE"),
        ("schemes[7].label=x", "has places 0 to 2"),
        ("seed=[1", "--set seed: while parsing"),
    ]:
        with pytest.raises(simlab.InputError, match=message):
            setting(text)


@pytest.mark.parametrize(
    "change", [{"stpo": {}}, {"sweep": {"snr": 1}}, {"kind": "second-moment"}, {"method": "x"}]
)
def test_the_json_schema_refuses_too(change):
    data = {"sweep": {"ebn0_db": "1:2:9"}, "schemes": [{"code": "uncoded", "length": 2}]}
    jsonschema.validate(data, schema.json_schema(schemas()))
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(data | change, schema.json_schema(schemas()))


PIECES = [*"[]{}:,-&*!|>?'\"#%\n\t 19.e−", "<<", ": ", "!!int ", "!!bool ", "!!set ", "&a ", "*a"]
PIECES += [
    "null",
    "true",
    ".nan",
    "1e999",
    "label",
    "scale",
    "lattice",
    "z2",
    "2026-13-01",
    "---\n",
]


@settings(max_examples=600)
@given(st.integers(0, len(GOOD)), st.integers(0, 9), st.lists(st.sampled_from(PIECES), max_size=4))
@pytest.mark.long
def test_a_mangled_file_is_read_or_refused_with_our_error(start, length, pieces):
    with suppress(simlab.InputError):
        assert plan(GOOD[:start] + "".join(pieces) + GOOD[start + length :]).schemes
