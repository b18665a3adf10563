"""Tables fit a terminal with no number broken, and a pipe or a log gets plain, whole lines."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from running import simulate

from simlab.cli import describe
from simlab.experiments.kinds.error_rate import gains
from simlab.plugins import registry

NUMBER = re.compile(r"\[[^\]]*\]|\d(?:[\d.,e+-]*\d)?")


@pytest.fixture
def narrow(monkeypatch):
    def set_width(columns):
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
        monkeypatch.setenv("COLUMNS", str(columns))

    return set_width


@pytest.mark.parametrize("columns", [60, 80, 120])
@pytest.mark.long
def test_every_table_fits_and_breaks_no_number(narrow, columns):
    schemes = [
        "uncoded",
        {"code": "golay24", "decoder": "chase", "label": "A long [b]label[/b] for Golay, 漢字"},
    ]
    result = simulate(schemes, ebn0_db=[2, 3, 4])

    def texts():
        table = gains.formatted(result.gain(ber=0.02), "text")
        return [repr(result), table, describe.listing(), describe.details("golay24")]

    whole = texts()
    narrow(columns)
    for plain, fitted in zip(whole, texts(), strict=True):
        assert max(map(len, fitted.splitlines())) <= columns
        assert set(NUMBER.findall(fitted)) <= set(NUMBER.findall(plain))
        assert fitted.count("[") == fitted.count("]")
    assert all(
        f"{rate:.2e}" in repr(result) for rate in (*result.table["bler"], *result.table["ber"])
    )
    assert "no room here for" in repr(result)
    assert str(result) == whole[0]


def test_the_list_is_grouped_and_leaves_nothing_out():
    text = describe.listing()
    assert (
        text.index("ALGEBRAIC")
        < text.index("golay24")
        < text.index("POLAR")
        < text.index("nr-ldpc")
    )
    entries = [*registry.entries("code"), *registry.entries("lattice")]
    assert all(f"\n  {entry.name} " in text for entry in entries)
    assert "\nCODES\n" not in text  # Such a heading would take any code that has no group.


@pytest.mark.long
def test_a_log_gets_no_carriage_return():
    Path("a.yaml").write_text("sweep: {ebn0_db: [1, 2]}\nschemes: [{code: golay24}]")
    done = subprocess.run(
        [sys.executable, "-m", "simlab", "run", "a.yaml"], capture_output=True, check=True
    )
    assert b"100%" in done.stderr
    assert b"\r" not in (done.stderr + done.stdout).replace(
        b"\r\n", b"\n" if sys.platform == "win32" else b"\r"
    )
