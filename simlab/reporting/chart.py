"""What a plot shows, apart from how it is drawn. Figures and web pages both draw from this."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from simlab.base.arrays import Floats

Span = tuple[float | None, float | None]  # An end that is None is chosen to fit the data.
# These are the lengths of a line's dashes and gaps, in line widths. With none, it is solid.
Dashes = tuple[float, ...]

# These are Okabe and Ito's colours for colour-blind readers. Markers and dashes also tell the
# curves apart without any colour.
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_MARKERS = ("o", "s", "^", "D", "P", "X", "<", "*", ">", "p", "h")
DASHES: tuple[Dashes, ...] = ((), (3.7, 1.6), (6.4, 1.6, 1, 1.6), (1, 1.65))
GREY = "#737373"


class Pen(NamedTuple):
    """The look of a curve. `marker` is one of Matplotlib's letters, and `width` is in points."""

    colour: str
    dashes: Dashes = ()
    marker: str | None = None
    width: float = 1.2  # With 0, the points are not joined.
    hollow: bool = False  # A hollow marker is also larger, so that it can ring another.


def pen(index: int) -> Pen:
    """Return the pen for measured curve number `index`."""
    colour, dashes = _COLOURS[index % len(_COLOURS)], DASHES[index % len(DASHES)]
    return Pen(colour, dashes, _MARKERS[index % len(_MARKERS)])


@dataclass(frozen=True)
class Scale:
    """One axis. Its `title` is plain text, and `tex` is the same with formulas, if it has any."""

    title: str
    tex: str = ""
    log: bool = False
    descending: bool = False
    span: Span = (None, None)
    base: int = 10  # A logarithmic axis of base 2 has plain numbers, as lengths are written.
    names: tuple[str, ...] = ()  # If it has any, the axis lists these at 0, 1, 2 and so on.


@dataclass(frozen=True)
class Curve:
    """Points, with NaN where there is no value. Curves with one `label` share a legend entry."""

    label: str
    x: Floats
    y: Floats
    pen: Pen
    # This is each point's 95% interval: along y, or along x if the y axis lists names.
    interval: tuple[Floats, Floats] | None = None
    upper_bounds: Floats | None = None  # These stand in for the points that had no errors.
    floor: Floats | None = None  # The space from the curve down to these heights is shaded.
    details: tuple[str, ...] = ()  # There is one text for each point, shown on hovering.
    in_legend: bool = True
    tag: str = ""  # This is written beside a lone point, or in the legend if there is no room.

    @property
    def is_measured(self) -> bool:
        return self.interval is not None


class Limit(NamedTuple):
    """A vertical line, whose label runs along it."""

    label: str
    x: float
    colour: str = GREY


@dataclass(frozen=True)
class Chart:
    x: Scale
    y: Scale
    curves: list[Curve]
    limits: list[Limit] = field(default_factory=list)
    heading: str = ""  # This says what all the curves share, such as their channel.
    remark: str = "Bars are 95% intervals"
    shading: str = ""  # This is the legend's text for shaded bands.
    magnified: tuple[Span, Span] | None = None  # An inset shows these ranges of x and y.


def floats(values: object) -> Floats:
    return np.array(values, float)
