"""What all plots share: size, styles, users' text, the legend and saving."""

import contextlib
import functools
import io
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from simlab.base.outputs import write_atomically
from simlab.errors import InputWarning, choice

FORMATS = ("png", "svg", "pdf")
WIDTH = 6.0  # Every figure has this width, in inches.
# This goes into each file's metadata, so that our plots can be told from the user's own files.
MARK = "simlab, with Matplotlib"
_UNDRAWN = "missing-glyphs"
_METADATA = {
    "png": {"Software": MARK},
    "svg": {"Creator": MARK, "Date": None},
    "pdf": {"Creator": MARK, "CreationDate": None},
}

# These are Okabe and Ito's colours for colour-blind readers. Markers and dashes also tell the
# curves apart without any colour.
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_MARKERS = ("o", "s", "^", "D", "P", "X", "<", "*", ">", "p", "h")
_DASHES = ("-", "--", "-.", ":")


class PaperFigure(Figure):
    """A figure that pyplot does not track, and that a notebook still shows."""

    def __init__(self, height: float) -> None:
        super().__init__(figsize=(WIDTH, height), layout="constrained")
        FigureCanvasAgg(self)

    def _repr_png_(self) -> bytes:
        return _render(self, "png", dpi=110)


def style(index: int) -> dict[str, Any]:
    """Return the Matplotlib line properties for curve number `index`."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "linewidth": 1.2,
        "markersize": 4.5,
    }


def error_bars(axes: Axes, curve: pd.DataFrame, axis: str, metric: str, colour: str) -> None:
    """Draw the interval in the columns `{metric}_low` and `{metric}_high` at each point."""
    x, y, low, high = curve[[axis, metric, f"{metric}_low", f"{metric}_high"]].to_numpy(float).T
    spread = [(y - low).clip(0), (high - y).clip(0)]
    axes.errorbar(x, y, spread, fmt="none", ecolor=colour, elinewidth=0.8, capsize=2.5)


def wrapped(label: str, width: int) -> str:
    return "\n".join(textwrap.wrap(label, width))


def keep_literal(text: Text) -> None:
    """Make a user's text appear as typed, with no $ starting a formula.

    Characters that the usual font lacks come from any installed font that has them. If none does,
    an InputWarning says so.
    """
    text.set_parse_math(False)
    text.set_usetex(False)
    usual = FT2Font(font_manager.findfont(text.get_fontproperties()))
    missing = {c for c in text.get_text() if c != "\n" and not usual.get_char_index(ord(c))}
    for font in _fonts() if missing else []:
        if not missing:
            return
        if font.name.startswith("Last Resort") or not Path(font.fname).exists():
            continue
        face = FT2Font(font.fname)
        if covered := {c for c in missing if face.get_char_index(ord(c))}:
            text.set_fontfamily([*text.get_fontfamily(), font.name])
            missing -= covered
    if missing:
        message = (
            f"no font that Matplotlib knows has {''.join(sorted(missing))}; PNG and PDF show boxes"
        )
        text.set_gid(_UNDRAWN)
        warnings.warn(message, InputWarning, stacklevel=2)


@functools.cache
def _fonts() -> list[font_manager.FontEntry]:
    """Return the installed fonts, including any that were added after Matplotlib made its list."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with contextlib.suppress(OSError, RuntimeError, NotImplementedError):
            manager.addfont(path)
    return sorted(manager.ttflist, key=lambda font: font.name)


def legend_below(figure: Figure, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    """Put the legend below the axes, where it can hide no data, and grow the figure to fit it."""
    for columns in range(min(len(labels), 4), 0, -1):
        legend = figure.legend(
            handles,
            [wrapped(label, 60) for label in labels],
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            fontsize=9,
            handlelength=3,
        )
        for text in legend.get_texts():
            keep_literal(text)
        # `keep_literal` has already warned of any missing glyphs.
        with warnings.catch_warnings(action="ignore"):
            box = legend.get_window_extent()
        if box.width <= 0.97 * figure.bbox.width or columns == 1:
            figure.set_figheight(figure.get_figheight() + box.height / figure.dpi)
            return
        legend.remove()


def checked_formats(formats: str | Sequence[str]) -> list[str]:
    names = [formats] if isinstance(formats, str) else formats
    return [choice("plot format", name, FORMATS) for name in names]


def save(figure: Figure, path: Path, inputs: Sequence[Path] = ()) -> None:
    """Write the figure in the format that the suffix of `path` names, never over any `inputs`."""
    (kind,) = checked_formats(path.suffix.lstrip("."))
    write_atomically(path, _render(figure, kind, dpi=300), inputs)


def _render(figure: Figure, kind: str, dpi: int) -> bytes:
    buffer = io.BytesIO()
    # Journals refuse Type 3 fonts, so a PDF gets Type 42. An SVG keeps its text as text if glyphs
    # are missing, since the viewer's fonts may have them.
    lacking = any(text.get_gid() == _UNDRAWN for text in figure.findobj(Text))
    settings: Any = {"pdf.fonttype": 42, "svg.fonttype": "none" if lacking else "path"}
    with mpl.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=_METADATA[kind])
    return buffer.getvalue()
