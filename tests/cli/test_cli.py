"""The command, in real processes."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from running import command, simulate

import simlab

SMALL = """\
sweep: {ebn0_db: [1, 12]}
stop: {max_blocks: 2000}
schemes: [{code: golay24, decoder: hard, label: Gölay}]
"""


@pytest.fixture
def small():
    Path("small.yaml").write_text(SMALL, "utf-8")
    return "small.yaml"


def test_run_prints_a_table_and_writes_a_folder(small):
    done = command("run", small, "--seed", 5, "--workers", 3, "--format", "svg")
    assert done.returncode == 0
    # With no errors in 2000 blocks, Clopper and Pearson's upper limit is 1 − 0.025^(1/2000).
    assert "< 1.84e-03" in done.stdout
    assert 'Gölay: decoder "hard" is not exact' in done.stdout
    assert "0 errors in 2e+03 blocks" in done.stderr
    plots = {f"{metric}.{kind}" for metric in ("ber", "bler") for kind in ("png", "svg")}
    assert {p.name for p in Path("results/small").iterdir()} == {
        "results.csv",
        "run.json",
        "report.md",
        ".simlab.lock",
        *plots,
    }
    record = json.loads(Path("results/small/run.json").read_bytes())
    assert (record["experiment"]["seed"], record["workers"]) == (5, 3)
    assert record["command"] == "simlab run small.yaml --seed 5 --workers 3 --format svg"


@pytest.mark.long
def test_quiet_is_silent_and_an_ascii_console_is_no_obstacle(small):
    done = command("run", small, "--quiet", "--out", "a b")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert "G\\xf6lay" in command("run", small, PYTHONIOENCODING="ascii").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run missing.yaml", "missing.yaml: cannot be read: No such file"),
        ("run small.yaml --workers 0", "workers must be a whole number from 1"),
        ("run small.yaml --format jpg", 'unknown plot format "jpg"'),
        ("plot .", "holds no run.json"),
        ("info leach", 'did you mean "leech"?'),
        ("examples small.yaml", "is a file"),
    ],
)
@pytest.mark.long
def test_bad_input_is_one_line_and_status_2(small, arguments, message):
    done = command(*arguments.split())
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr


@pytest.mark.long
def test_plot_redraws_and_overlays_without_simulating():
    for out, seed in (("a", 1), ("b", 2)):
        simulate(["uncoded"], ebn0_db=[0, 1], out=out, seed=seed)
    simulate(["uncoded"], esn0_db=0, out="c")
    before = Path("a/run.json").read_bytes()
    assert command("plot", "a").stdout.split() == ["a/ber.png", "a/bler.png"]
    assert Path("a/ber.png").read_bytes().startswith(b"\x89PNG")
    assert Path("a/run.json").read_bytes() == before
    assert command("plot", "a", "b", "--metric", "bler", "-o", "both.svg").returncode == 0
    for text in ("uncoded [a]", "uncoded [b]", "Block error rate"):
        assert text in Path("both.svg").read_text("utf-8")
    mixed = command("plot", "a", "c", "-o", "mixed.png")
    assert mixed.returncode == 2
    assert "a is ebn0_db, c is esn0_db" in mixed.stderr


@pytest.mark.long
def test_list_and_info():
    lines = {line.split()[0]: line for line in command("list").stdout.splitlines() if line}
    assert lines["golay24"].endswith(", ".join(simlab.decoders("golay24")))
    assert "length" in lines["uncoded"]
    assert "8: 759" in command("info", "golay24").stdout
    assert "196560" in command("info", "LEECH").stdout
    assert "cubic" in command("info", "z<n>").stdout


def test_examples_keeps_a_file_that_was_edited():
    assert "configs/quickstart.yaml\n" in command("examples").stdout
    Path("configs/quickstart.yaml").write_text("mine")
    assert "quickstart.yaml (yours differs, and was kept)" in command("examples").stdout
    assert Path("configs/quickstart.yaml").read_text() == "mine"


def test_help_loads_nothing_heavy():
    done = command("--help", PYTHONPROFILEIMPORTTIME="1")
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numba", "pandas", "matplotlib", "numpy"}


@pytest.mark.long
def test_ctrl_c_exits_with_130_and_keeps_what_was_measured():
    Path("long.yaml").write_text(
        "sweep: {ebn0_db: 15}\nstop: {max_blocks: 1e10}\n"
        "schemes: [{code: golay24, decoder: trio}, {code: golay23}]"
    )
    with subprocess.Popen(
        [sys.executable, "-m", "simlab", "run", "long.yaml"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        seen = b""
        while b"errors in" not in seen and process.poll() is None:
            seen += process.stderr.read1()
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == 130
    table = simlab.load("results/long").table
    assert table["stopped_by"].tolist() == ["interrupted"] * 2
    assert table["blocks"].notna().tolist() == [True, False]
    assert Path("results/long/ber.png").exists()
