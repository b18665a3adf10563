"""Gain tables for other programs, and a result in a notebook."""

import html
import io
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter
from running import command, simulate

import simlab
from simlab.experiments.kinds.error_rate import gains
from simlab.reporting import latex

LABELS = [r"[a]_b & 5% $x^2$ {c} #1 ~\d", "=E₈ <i>|Λ²⁴, --"]


@pytest.fixture
def result():
    schemes = [{"code": "uncoded", "length": n + 1, "label": s} for n, s in enumerate(LABELS)]
    return simulate(schemes, ebn0_db="2:0.5:6")


@pytest.mark.long
def test_csv_has_every_number_and_no_formula(result):
    done = command("gain", "out", "--ber", 0.01, "--format", "CSV", PYTHONIOENCODING="ascii")
    read, table = pd.read_csv(io.StringIO(done.stdout)), result.gain(ber=0.01)
    assert read["scheme"].tolist() == [LABELS[0], "'" + LABELS[1]]
    pd.testing.assert_frame_equal(*(t.drop(columns=["scheme", "note"]) for t in (read, table)))


def test_markdown_and_latex_escape_labels_and_name_their_columns(result):
    table = result.gain(ber=0.01)
    head, _, _, last = gains.formatted(table, "markdown").splitlines()
    assert head.startswith("| Scheme | Eb/N0 in dB [95%] | Over | Gain in dB [95%] |")
    assert last.startswith(r"| =E₈ \<i\>\|Λ²⁴, -- |")
    assert r"Scheme & $E_b/N_0$ in dB {[}95\%{]} & Over" in gains.formatted(table, "latex")
    assert latex.literal(LABELS[0]) == (
        r"{[}a{]}\_b \& 5\% \$x\textasciicircum{}2\$ \{c\} \#1 \textasciitilde{}\textbackslash{}d"
    )
    assert latex.literal("E₈ Λ²--") == r"E\textsubscript{8} $\Lambda$\textsuperscript{2}-{}-"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("u⊕v′ ≠ √ϕφ", r"u$\oplus$v$'$ $\neq$ $\surd$$\phi$$\varphi$"),
        ("ℤ", r"$\ifdefined\mathbb\mathbb{Z}\else\mathbf{Z}\fi$"),
        ("𝒞ᵀ", r"$\mathcal{C}$\textsuperscript{T}"),
        ("e\u0301\u200b\u202fⅣ ×％", r"é~IV ×\%"),
        ("2⅓", r"2\textsuperscript{1}/\textsubscript{3}"),
        ("ę", r"{\fontencoding{T1}\selectfont\k{e}}"),
    ],
)
def test_what_pdflatex_lacks_is_spelled_out(text, expected):
    assert latex.literal(text) == expected


def test_another_script_is_kept_for_the_engines_that_have_it():
    with pytest.warns(simlab.InputWarning, match="pdfLaTeX cannot set 码"):
        text = latex.table([["Scheme"], ["码"]])
    assert text.startswith(r"\providecommand\simlabchar")
    assert r"\simlabchar{码}{7801}" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="it needs pdflatex")
def test_latex_compiles_with_no_package(result):
    blocks = [range(0x530), range(0x1D00, 0x2800), range(0x4E00, 0x4E10), range(0x1D400, 0x1D800)]
    characters = "".join(chr(code) for block in blocks for code in block)
    rows = [[characters[start : start + 50]] for start in range(0, len(characters), 50)]
    with pytest.warns(simlab.InputWarning, match="pdfLaTeX cannot set"):
        body = gains.formatted(result.gain(ber=0.01), "latex") + latex.table(rows)
    document = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    Path("a.tex").write_text(document, "utf-8")
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "a.tex"], capture_output=True)
    assert done.returncode == 0, done.stdout.decode(errors="replace")


def test_a_notebook_shows_the_table_and_the_plot(result):
    shown = DisplayFormatter().format(result)[0]["text/html"]
    assert '<img alt="The plot of experiment" src="data:image/png;base64,iVBOR' in shown
    assert shown.count("<tr>") == 1 + len(result.table)
    assert f"<td>{html.escape(LABELS[1])}</td>" in shown
    assert "<i>" not in shown
