"""results.csv and run.json, and what happens to a folder that is already in use."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from running import COUNTS, blocks, simulate

import simlab
from simlab.errors import InputWarning
from simlab.experiments.storage.record import FORMAT_VERSION

STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.parametrize(
    "keys",
    [
        {
            "schemes": ["golay24"],
            "esn0_db": [-1, 9, 10],
            "stop": {"max_blocks": 999, "floor": 1e-4},
        },
        {"schemes": [{"lattice": "d4", "label": 'a, "b" 码'}], "vnr_db": np.arange(2)},
        {"schemes": [{"lattice": "d4", "scale": np.float32(2)}], "kind": "second-moment"},
        {"schemes": ["golay24"], "ebn0_db": 9, "method": "importance", "theory": "union"},
        {
            "schemes": ["golay24", {"lattice": "a2"}, {"lattice": "d4", "coding": "fixed"}],
            "kind": "rate-distortion",
            "sweep": {"bits_per_dim": 2},
            "samples": 1000,
        },
    ],
)
def test_table_csv_stored_run_and_rerun_agree(keys):
    result = simulate(**keys)
    pd.testing.assert_frame_equal(result.table, pd.read_csv("out/results.csv"))
    pd.testing.assert_frame_equal(result.table, simlab.load("out").table, check_exact=True)
    again = simlab.run(simlab.load("out/run.json").experiment, "again", formats=[], quiet=True)
    pd.testing.assert_frame_equal(*(r.table.drop(columns="seconds") for r in (result, again)))


@pytest.mark.parametrize(
    "folder", sorted(STORED.glob("format-*/*")), ids=lambda p: f"{p.parent.name}-{p.name}"
)
def test_every_stored_format_still_opens_whole(folder):
    expected, result = pd.read_csv(folder / "results.csv"), simlab.load(folder)
    pd.testing.assert_frame_equal(result.table[expected.columns], expected)
    assert result.plot().axes
    if (folder / "theory.csv").exists():
        theory = pd.read_csv(folder / "theory.csv").dropna(axis=1, how="all")
        pd.testing.assert_frame_equal(result.theory[theory.columns], theory)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_format_has_stored_runs_and_they_replay(version):
    """If this fails because the random numbers changed, raise STREAM_VERSION."""
    stored = simlab.load(STORED / f"format-{version}" / "error-rate")
    again = simlab.run(stored.experiment, formats=[], quiet=True)
    pd.testing.assert_frame_equal(stored.table[COUNTS], again.table[COUNTS])


@pytest.mark.parametrize("label", ["=1+1", "+x", "-x", "@x"])
def test_a_label_is_never_a_formula(label):
    table = simulate([{"code": "uncoded", "label": label}], ebn0_db=-1).table
    assert table["scheme"][0] == label
    assert Path("out/results.csv").read_text().splitlines()[1].startswith(f"'{label},-1.0,")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:200], "is damaged"),
        (lambda text: "[]", "is not a stored run"),
        (lambda text: json.dumps(json.loads(text) | {"format_version": 99}), "upgrade simlab"),
        (lambda text: json.dumps(json.loads(text) | {"schemes": []}), "do not match"),
        (lambda text: text.replace('"blocks": ', '"blocks": -'), "impossible error counts"),
        (lambda text: text.replace('"blocks": ', '"blocks": 1'), "do not match their checksum"),
    ],
)
def test_a_newer_or_damaged_run_is_refused_and_left_alone(damage, message):
    path = Path(shutil.copytree(STORED / "format-1" / "error-rate", "out"), "run.json")
    path.write_text(text := damage(path.read_text()))
    for attempt in (lambda: simlab.load("out"), lambda: simulate(["uncoded"], ebn0_db=0)):
        with pytest.raises(ValueError, match=message):
            attempt()
    assert path.read_text() == text


def test_someone_elses_files_are_not_overwritten():
    Path("results.csv").write_text("mine")
    with pytest.raises(ValueError, match=r"holds results\.csv, but no run\.json"):
        simulate(["uncoded"], ebn0_db=0, out=".")
    with pytest.raises(ValueError, match="it is a file"):
        simulate(["uncoded"], ebn0_db=0, out="results.csv")
    assert Path("results.csv").read_text() == "mine"


def test_a_users_own_files_survive_every_run():
    simulate(["uncoded"], ebn0_db=0)
    mine = [
        Path("out", name) for name in ("notes.txt", "mse.png", "ber.pdf", "theory.csv", "report.md")
    ]
    for path in mine:
        path.write_text("mine")
    with pytest.warns(InputWarning, match="report.md: is not simlab's"):
        simulate([{"lattice": "z1"}], vnr_db=0, fresh=True)
    assert [path.read_text() for path in mine] == ["mine"] * 5


def test_a_failed_write_leaves_the_old_run_whole(monkeypatch):
    simulate(["uncoded"], ebn0_db=0)
    before = {path: path.read_bytes() for path in Path("out").iterdir()}

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"No space left on device: 'out.run\.json'"):
        simulate(["uncoded"], ebn0_db=[0, 1])
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


def test_a_crash_keeps_what_was_measured():
    simlab.register_decoder("broken", code="golay24", exact=True)(
        lambda code, x: 1 / 0 if len(x) == 99 else simlab.code("golay24").closest(x)
    )
    with pytest.raises(ZeroDivisionError):
        simulate(["uncoded", {"code": "golay24", "decoder": "broken"}], ebn0_db=0, stop=blocks(99))
    table = simlab.load("out").table
    assert table["stopped_by"].tolist() == ["max_blocks", "interrupted"]
    assert table["blocks"].isna().tolist() == [False, True]


@pytest.mark.parametrize("name", ["results.csv", "theory.csv", "report.md"])
def test_a_derived_file_that_is_open_elsewhere_costs_only_a_warning(name, monkeypatch):
    def replace(path, target, replace=Path.replace):
        if target.name == name:  # As Windows answers while a spreadsheet has the file.
            raise PermissionError(13, "Access is denied", str(path))
        return replace(path, target)

    simulate(["uncoded"], ebn0_db=0, theory=True)
    before = Path("out", name).read_bytes()
    with monkeypatch.context() as windows:
        windows.setattr(Path, "replace", replace)
        with pytest.warns(InputWarning, match=rf"{name}: cannot be replaced \(Access is denied"):
            simulate(["uncoded"], ebn0_db=[0, 1], theory=True, seed=1)
    assert simlab.load("out").table["blocks"].notna().sum() == 2
    assert Path("out", name).read_bytes() == before
    simulate(["uncoded"], ebn0_db=[0, 1], theory=True, seed=1, fresh=False)
    assert Path("out", name).read_bytes() != before
