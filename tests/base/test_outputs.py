"""An output goes through a link or pipe, keeps its permissions, and never destroys an input."""

import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from running import simulate

import simlab
from simlab.cli.decoding import decode_file


def decode(out, vectors="0.9 2.2"):
    Path("in.txt").write_text(vectors)
    decode_file(simlab.lattice("z2"), "in.txt", out, None)


def quantize(out):
    return simlab.Quantizer(simlab.lattice("z2"), 2).quantize(np.arange(9), out)


@pytest.mark.parametrize("exists", [True, False])
def test_a_link_stays_a_link(exists):
    Path("far").mkdir()
    if exists:
        Path("far/target").write_text("old")
    Path("first").symlink_to("far/target")
    Path("link.csv").symlink_to("first")
    decode("link.csv")
    assert [Path(name).is_symlink() for name in ("first", "link.csv")] == [True, True]
    assert [path.read_text() for path in Path("far").iterdir()] == ["1,2\n"]


def test_a_runs_files_may_be_links():
    simulate(["uncoded"], ebn0_db=0)
    for name in ("run.json", "results.csv"):
        Path("out", name).rename(name)
        Path("out", name).symlink_to(Path(name).resolve())
    simulate(["uncoded"], ebn0_db=[0, 1])
    assert (
        len(simlab.load("run.json").table) == Path("results.csv").read_text().count("\n") - 1 == 2
    )


def test_a_pipe_gets_the_same_bytes_as_a_file():
    for write, name in ((decode, "x.npy"), (quantize, "x.slq")):
        write(name)
        os.mkfifo(pipe := Path(f"pipe-{name}"))
        with ThreadPoolExecutor(1) as pool:
            reading = pool.submit(pipe.read_bytes)
            write(str(pipe))
            assert reading.result() == Path(name).read_bytes()
        assert pipe.is_fifo()


def test_permissions_are_kept_and_a_read_only_file_is_refused():
    (path := Path(240 * "n" + ".txt")).write_text("old")
    path.chmod(0o640)
    decode(str(path))
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("1 2\n", 0o640)
    path.chmod(0o444)
    with pytest.raises(simlab.InputError, match="is read-only"):
        decode(str(path), "5 5")
    assert path.read_text() == "1 2\n"
    with pytest.raises(simlab.InputError, match="is a folder"):
        decode(".")


@pytest.mark.parametrize(
    "arguments",
    [
        ["quantize", "m.mat:X", "-o", "m.mat", "--lattice", "z2"],
        ["quantize", "m.mat:X", "-o", "g.csv", "--code", "{code: linear, generator: g.csv}"],
        ["decode", "{code: linear, generator: g.csv}", "x.txt", "-o", "link.csv"],
        ["decode", "{lattice: construction-a, code: linear, generator: g.csv}", "-", "-o", "g.csv"],
        ["decode", "z3", "-", "-o", "x.txt"],
        ["decode", "z3", "x.txt", "-o", "p.py", "--plugin", "p.py"],
        ["plot", "curve.svg", "-o", "curve.svg"],
    ],
)
@pytest.mark.long
def test_no_command_writes_over_an_input(arguments):
    scipy.io.savemat("m.mat", {"X": np.eye(4), "Y": np.eye(2)})
    texts = {"g.csv": "1,1,1", "x.txt": "1 -2 3", "p.py": "# mine", "curve.svg": "EbN0,BER\n1,0.1"}
    for name, text in texts.items():
        Path(name).write_text(text)
    Path("link.csv").symlink_to("g.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with Path("x.txt").open() as stdin:
        line = [sys.executable, "-m", "simlab", *arguments]
        done = subprocess.run(line, stdin=stdin, capture_output=True, text=True, check=False)
    assert (done.returncode, "is the input too" in done.stderr) == (2, True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_an_object_remembers_the_files_that_it_was_built_from():
    Path("b.txt").write_text("1 0\n0 2")
    for lattice in (basic := simlab.Lattice("b.txt"), simlab.lattice("direct-sum", parts=[basic])):
        with pytest.raises(simlab.InputError, match="is the input too"):
            simlab.Quantizer(lattice.scaled(2), 2).quantize(np.arange(9), "b.txt")
