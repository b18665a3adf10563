"""A user's choices for a figure, and the Matplotlib settings of each style."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl

from simlab.errors import InputError
from simlab.reporting.chart import Scale, Span

LEGENDS = ("below", "inside", "none")
# The settings of these groups change how a figure looks. The others choose backends and keys.
_GROUPS = {"agg", "axes", "errorbar", "figure", "font", "grid", "hatch", "legend", "lines"}
_GROUPS |= {"markers", "mathtext", "patch", "path", "pdf", "ps", "svg", "text", "xtick", "ytick"}


@dataclass(frozen=True)
class Style:
    size: tuple[float, float]  # This is in inches, without the legend.
    small: float  # This is the size of the legend's text, in points.
    ink: float  # Line widths and markers are multiplied by this.
    remarks: bool  # In a journal, remarks belong in the caption.
    settings: dict[str, Any]


STYLES = {
    "default": Style((6, 4.2), 9, 1, True, {"axes.titlesize": 11}),
    # This fits one column of an IEEE journal. STIX is a Times that comes with Matplotlib.
    "ieee": Style(
        (3.5, 2.6),
        8,
        0.7,
        False,
        {"font.family": ["STIXGeneral"], "mathtext.fontset": "stix", "font.size": 8}
        | {"axes.titlesize": 9, "axes.labelsize": 9, "axes.linewidth": 0.5, "axes.labelpad": 2}
        | {"xtick.direction": "in", "ytick.direction": "in"}
        | {"xtick.major.width": 0.5, "ytick.major.width": 0.5}
        | {"xtick.minor.width": 0.4, "ytick.minor.width": 0.4},
    ),
}


@dataclass(frozen=True)
class Look:
    """The keys of `plot`, once they have been checked."""

    style: str = "default"
    size: tuple[float, float] | None = None
    title: str | None = None
    xlim: Span = (None, None)
    ylim: Span = (None, None)
    legend: str | None = None  # By default it is below a new figure, and inside the user's axes.
    against: str | None = None  # The plot `required` has this size along its x axis.


def span_of(scale: Scale, asked: Span, key: str) -> Span:
    """Return the range of an axis: the ends that the user gave, and otherwise the chart's own."""
    if scale.log:
        check_positive(asked, key)
    start, end = (
        own if given is None else given for own, given in zip(scale.span, asked, strict=True)
    )
    crossed = None in asked and start is not None and end is not None and start >= end
    return asked if crossed else (start, end)


def check_positive(asked: Span, key: str) -> None:
    if any(end is not None and end <= 0 for end in asked):
        raise InputError(f"this axis is logarithmic, so {key} must be above 0", key=key)


def own_settings(style: str, *more_groups: str) -> AbstractContextManager[Any]:
    """Put a style's settings in place of the user's own, for the length of a `with` block.

    PDF and PostScript get TrueType fonts, since journals refuse those of Type 3.
    """
    groups = {*_GROUPS, *more_groups}
    names = [name for name in mpl.rcParamsDefault if name.partition(".")[0] in groups]
    settings: Any = {name: mpl.rcParamsDefault[name] for name in names} | STYLES[style].settings
    return mpl.rc_context(settings | {"pdf.fonttype": 42, "ps.fonttype": 42})
