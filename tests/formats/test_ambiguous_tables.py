"""Tables that could be read in two ways, and the options that settle them."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from running import command

import simlab
from simlab.formats import reading
from simlab.formats.requests import Request, Use

ARRAY, BASIS, BITS = Use(), Use("basis"), Use("generator", bits=True)


def read(text, use=ARRAY, **options):
    Path("t.csv").write_text(text, "utf-8")
    with reading.contents_of(Request.of({"file": "t.csv", **options}), use) as contents:
        return contents.whole().tolist()


@pytest.mark.parametrize(
    ("text", "use", "expected"),
    [
        ("0,1\n0.866,0.5", BASIS, [[0, 1], [0.866, 0.5]]),
        ("0,1\n1,0", BITS, [[0, 1], [1, 0]]),
        ("0,1,2", ARRAY, [[0, 1, 2]]),
        ("2,0\n1,3", BASIS, [[2, 0], [1, 3]]),
        ("x,y\n2,0\n1,3", ARRAY, [[2, 0], [1, 3]]),
        ("-0,6\n1,2\n3", ARRAY, [[-0.6], [1.2], [3]]),
        ("level\n1,05\n1,2", ARRAY, [[1.05], [1.2]]),
        (",0\n0,-0.9\n1,2.5", ARRAY, [[-0.9], [2.5]]),
        ('"1,234.5",2\n"1,000",3', ARRAY, [[1234.5, 2], [1000, 3]]),
        ("1.234,5;2\n1.000;0,3", ARRAY, [[1234.5, 2], [1000, 0.3]]),
        ("1 234,5;2\n1'000;3", ARRAY, [[1234.5, 2], [1000, 3]]),
        ("Basis\n1 0\n2 3", BASIS, [[1, 0], [2, 3]]),
        ("a,1.5,2\nb,3,4", ARRAY, [[1.5, 2], [3, 4]]),
    ],
)
def test_what_has_one_sensible_reading_gets_it_without_a_word(text, use, expected):
    assert read(text, use) == expected


@pytest.mark.parametrize(
    ("text", "use", "warning", "expected", "options", "settled"),
    [
        (
            "0,1,2\n4,5,7",
            ARRAY,
            "numbers of the columns, not",
            [[4, 5, 7]],
            {"header": False},
            [[0, 1, 2], [4, 5, 7]],
        ),
        (
            "0\n-0.9\n1.1",
            ARRAY,
            "numbers of the columns, not",
            [[-0.9], [1.1]],
            {"header": False},
            [[0], [-0.9], [1.1]],
        ),
        ("0\n-9\n4", ARRAY, "read as a row, not", [[0], [-9], [4]], {"header": True}, [[-9], [4]]),
        (
            "0,1,2\n1,1,0",
            BITS,
            "numbers of the columns, not",
            [[1, 1, 0]],
            {"header": True},
            [[1, 1, 0]],
        ),
        (
            "0,6\n-2,7",
            ARRAY,
            "splitting two columns",
            [[0, 6], [-2, 7]],
            {"decimal": ","},
            [[0.6], [-2.7]],
        ),
        (
            "1,6\n2",
            ARRAY,
            "read as decimal marks",
            [[1.6], [2]],
            {"decimal": "comma"},
            [[1.6], [2]],
        ),
        ("'7','9'\n1,2", ARRAY, "read as a header", [[1, 2]], {"header": False}, [[7, 9], [1, 2]]),
        ("'7',1\n'9',2", ARRAY, "names of the rows", [[1], [2]], {"columns": 1}, [[7], [9]]),
        ("1,000;7", ARRAY, "thousands or decimals", [[1, 7]], {"decimal": "."}, [[1000, 7]]),
        ("1.000;7", ARRAY, "thousands or decimals", [[1, 7]], {"decimal": ","}, [[1000, 7]]),
        (
            "1 000\n2 500",
            ARRAY,
            "is read as two numbers",
            [[1, 0], [2, 500]],
            {"decimal": "."},
            [[1, 0], [2, 500]],
        ),
        (
            "row,x\n0,1.5\n1,2.5",
            BASIS,
            "column 1 counts the rows",
            [[0, 1.5], [1, 2.5]],
            {"columns": "x"},
            [[1.5], [2.5]],
        ),
        (
            "1 0.5\n2 0.7\n3 0.1",
            ARRAY,
            "column 1 counts the rows",
            [[1, 0.5], [2, 0.7], [3, 0.1]],
            {"columns": 2},
            [[0.5], [0.7], [0.1]],
        ),
        (
            "id,x\n0,1.5\n1,2.5",
            Use("vectors", width=1),
            "numbers of the rows, and left out",
            [[1.5], [2.5]],
            {"columns": [2]},
            [[1.5], [2.5]],
        ),
        (
            "1 1 .5\n2 1 .7\n2 2 .1",
            ARRAY,
            "values of a sparse matrix",
            [[1, 1, 0.5], [2, 1, 0.7], [2, 2, 0.1]],
            {"format": "triplets"},
            [[0.5, 0], [0.7, 0.1]],
        ),
    ],
)
def test_a_guess_is_told_and_can_be_settled(text, use, warning, expected, options, settled):
    with pytest.warns(simlab.InputWarning, match=warning):
        assert read(text, use) == expected
    assert read(text, use, **options) == settled


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n0.6,1.2\n,\n2.7,3.9", "t.csv:3: its values are missing"),
        ("a,b\n,\n2.7,3.9", "t.csv:2: its values are missing"),
        ("0.6\t1.2\n\t\n2.7\t3.9", "t.csv:2: its values are missing"),
        ('a\n0.6\n""\n2.7', "t.csv:3: its values are missing"),
        (",a\n0,0.6\n1,\n2,2.7", "t.csv:3: its values are missing"),
        ("a,b,c\n0.5,2,\n3,4,", 't.csv:2: has no value under "c"'),
        ("a,b\n,2.5\n,4", "t.csv:2: a cell is empty"),
        ("1.5,2,fine\n3,4,poor", "column 3 holds text; pick the others"),
        ("NA,NA\n1,2.5", '"NA" is not a number'),
        ('"1,000",0\n500,866', "may mark thousands or decimals; give"),
        ("1,000\n2,500", "may mark thousands or decimals; give"),
        ("Sqrt[2],-Sqrt[2]\n1,1.5", r't.csv:1: "Sqrt\[2\]" is not a number'),
        ("sqrt(2) pi\n1 1.5", "t.csv:1: .* is not a number"),
        ("a,-a\n1,1.5", "t.csv:1: .* is not a number"),
        ("x^2,x/2\n1,1.5", "t.csv:1: .* is not a number"),
        ("1.5,2\n" * 150 + '"2,5",1', 't.csv:151: "2,5" does not have the decimal mark'),
        ("1 1 2\n1 2 1\n2 2 3\n3 3 1", "format: table} or .*format: triplets}"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(simlab.InputError, match=message):
        read(text, BASIS if "triplets" in message else ARRAY)


def test_empty_rows_at_the_end_may_be_missing_values():
    with pytest.warns(simlab.InputWarning, match="t.csv:3: from here on there are only empty"):
        assert read("1,5;2\n3;4\n;\n;\n") == [[1.5, 2], [3, 4]]


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("columns", [None, list("abcd")])
@pytest.mark.parametrize("marks", [{}, {"sep": "\t"}, {"sep": ";", "decimal": ","}, {"sep": " "}])
@pytest.mark.parametrize("kind", [int, float])
def test_whatever_pandas_writes_is_read_rightly_or_with_a_warning(index, columns, marks, kind):
    values = (np.random.default_rng(0).normal(size=(6, 4)) * 9).round(2).astype(kind)
    text = pd.DataFrame(values, columns=columns).to_csv(index=index, **marks)
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = read(text)
    assert found == values.tolist() or (caught and marks == {"sep": " "})


def test_columns_by_name_pass_over_text():
    text = "A title\ntime,Q,note,I\n12:00,1.5,fine,2\n12:01,3,,4"
    assert read(text, columns="I,Q") == read(text, columns=[4, 2]) == [[2, 1.5], [4, 3]]
    assert read(text, columns="I,Q", transpose=True) == [[2, 4], [1.5, 3]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"colums": 1}, 'did you mean "columns"'),
        ({"columns": "0-2"}, "counted upwards from 1"),
        ({"columns": 9}, "has no column 9"),
        ({"columns": "z"}, "has no header with the columns z"),
        ({"header": "yes"}, "must be true or false"),
        ({"format": "brackets", "decimal": ","}, "is not part of a plain matrix"),
        ({"format": "npy"}, "is not a whole .npy file"),
    ],
)
def test_wrong_options(options, message):
    with pytest.raises(simlab.InputError, match=message):
        read("x,y\n1.5,2", **options)


@pytest.mark.long
def test_check_shows_how_each_file_was_read():
    Path("g.csv").write_text("n;a;b;c\n7;1;0;1\n9;0;1;1\n")
    Path("a.yaml").write_text(
        "sweep: {ebn0_db: 3}\nschemes: [{code: linear, generator: {file: g.csv, columns: 2-4}}]"
    )
    line = "g.csv: 2 × 3, read as table (split at semicolons, header on line 1)"
    assert line in command("check", "a.yaml").stdout
    assert (
        command("check", "g.csv", "--columns", "a,b,c").stdout == f"{line}\n  1  0  1\n  0  1  1\n"
    )
    stored = simlab.run("a.yaml", formats=[], quiet=True).experiment["schemes"][0]
    assert stored["generator"] == [[1, 0, 1], [0, 1, 1]]
