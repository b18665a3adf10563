"""Draws a chart with Matplotlib, as a figure of its own or on the user's axes."""

import warnings
from dataclasses import replace
from typing import Any, Literal

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from simlab.errors import InputWarning
from simlab.reporting import marks, placing, ticks
from simlab.reporting.chart import Chart, Curve, Limit, Scale, Span, pen
from simlab.reporting.figures import new_figure, start_pyplot, without_glyph_warnings
from simlab.reporting.lettering import fit, keep_literal, wrapped
from simlab.reporting.looks import STYLES, Look, own_settings, span_of

_LEAST_HEIGHT = 1.6  # A legend must leave so many inches for the axes and their labels.


def figure_of(chart: Chart, look: Look, *, for_pyplot: bool = False) -> Figure:
    """Return a new figure. Unless its size is given, it grows to hold the legend."""
    width, height = STYLES[look.style].size
    if names := chart.y.names:
        lines = max(wrapped(name, 24).count("\n") + 1 for name in names)
        height = (1.1 + (0.1 + 0.16 * lines) * len(names)) * (STYLES[look.style].ink + 1) / 2
    spans = span_of(chart.x, look.xlim, "xlim"), span_of(chart.y, look.ylim, "ylim")
    for_pyplot = for_pyplot and start_pyplot()
    with own_settings(look.style), without_glyph_warnings():
        figure = new_figure(look.style, look.size or (width, height), for_pyplot=for_pyplot)
        _Drawing(chart, look, figure.add_subplot(), spans, figure).finish()
    return figure


def draw_on(axes: Axes, chart: Chart, look: Look) -> None:
    """Draw in the user's own fonts, and change nothing outside these axes."""
    spans = span_of(chart.x, look.xlim, "xlim"), span_of(chart.y, look.ylim, "ylim")
    with without_glyph_warnings():
        _Drawing(chart, replace(look, legend=look.legend or "inside"), axes, spans, None).finish()


class _Drawing:
    """A chart on its way onto some axes. `figure` is None if they are the user's."""

    def __init__(
        self, chart: Chart, look: Look, axes: Axes, spans: tuple[Span, Span], figure: Figure | None
    ) -> None:
        self.chart, self.look, self.axes, self.figure = chart, look, axes, figure
        self.style = STYLES[look.style]
        self.width = (figure.bbox if figure else axes.bbox).width
        inches = self.width / axes.figure.dpi
        self.ink = min(self.style.ink, 1 if inches > 4.5 else 0.8)
        self.small = min(self.style.small, 9 if inches > 4.5 else 8)
        self.bins = int(min(2.2 * inches, 12) * (0.5 if chart.y.names else 1)) + 1
        # What the user drew earlier, or an earlier call, keeps its place in the legend.
        handles, labels = axes.get_legend_handles_labels()
        self.entries: placing.Entries = dict(zip(labels, handles, strict=True))
        had_data = axes.has_data()
        axes.set(
            xscale="log" if chart.x.log else "linear", yscale="log" if chart.y.log else "linear"
        )
        earlier = (axes.get_xlim(), axes.get_ylim()) if had_data else (None, None)
        self.entries |= marks.draw_curves(axes, chart, self.ink)
        self.limits = {
            limit: marks.draw_limit(axes, limit, index, self.ink)
            for index, limit in enumerate(chart.limits)
        }
        self._frame("x", chart.x, spans[0], look.xlim, earlier[0])
        self._frame("y", chart.y, spans[1], look.ylim, earlier[1])
        axes.grid(which="major", color="0.82", linewidth=0.6 * self.ink)
        axes.grid(which="minor", color="0.93", linewidth=0.4 * self.ink)
        axes.set_axisbelow(True)
        if chart.magnified and not had_data and look.xlim == look.ylim == (None, None):
            self._magnify(*chart.magnified)

    def _frame(
        self, name: Literal["x", "y"], scale: Scale, span: Span, asked: Span, earlier: Any
    ) -> None:
        axis, set_span = getattr(self.axes, f"{name}axis"), getattr(self.axes, f"set_{name}lim")
        axis.set_label_text(scale.tex or scale.title)
        if scale.names:
            axis.set_ticks(range(len(scale.names)), [wrapped(text, 24) for text in scale.names])
            for text in axis.get_ticklabels():
                keep_literal(text)
        elif scale.log and scale.base == 2:
            ticks.mark_doublings(axis)
        elif scale.log:
            ticks.mark_decades(axis)
        else:
            axis.set_major_locator(
                MaxNLocator(self.bins if name == "x" else "auto", steps=[1, 2, 5, 10])
            )
        self.axes.autoscale(axis=name)
        own = sorted(getattr(self.axes, f"get_{name}lim")())
        ends = [fitted if end is None else end for end, fitted in zip(span, own, strict=True)]
        if earlier:
            widest = min(ends[0], *earlier), max(ends[1], *earlier)
            ends = [
                end if given is None else given for end, given in zip(widest, asked, strict=True)
            ]
        set_span(sorted(ends, reverse=scale.descending))

    def _magnify(self, across: Span, up: Span) -> None:
        inset = self.axes.inset_axes((0.63, 0.58, 0.355, 0.4), yscale=self.axes.get_yscale())
        marks.draw_curves(inset, self.chart, self.ink)
        inset.set(xlim=across, ylim=up)
        inset.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        inset.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        inset.yaxis.set_major_formatter("{x:g}")
        inset.minorticks_off()
        inset.tick_params(labelsize=self.small - 1, length=2, pad=1.5)
        left, right, bottom, top = (end or 0 for end in (*across, *up))
        outline = [left, right, right, left, left], [bottom, bottom, top, top, bottom]
        self.axes.plot(*outline, color="0.2", linewidth=0.6 * self.ink, zorder=3, scalex=False)

    def finish(self) -> None:
        """Add the titles, labels and legend. Each can change the room that the others have."""
        self._entitle()
        where, height = self.look.legend or "below", self.axes.figure.bbox.height
        beside: list[Limit | Curve] = [*self.limits]
        beside += [curve for curve in self.chart.curves if curve.tag]
        while True:
            placed: list[Artist | None] = []
            if where == "below" and self.entries:
                placed.append(self._legend_below(height))
            self._fit_labels()
            if not beside and not (where == "inside" and self.entries):
                return
            if self.figure and (layout := self.figure.get_layout_engine()):
                layout.execute(self.figure)
            free = placing.FreeSpace(self.axes)
            placed += (labels := [self._label(free, item) for item in beside])
            if not all(labels):
                for item in [item for item, label in zip(beside, labels, strict=True) if not label]:
                    beside = [other for other in beside if other is not item]
                    self._enter(item)
            elif where != "inside" or not self.entries or self._legend_inside(free):
                return
            else:
                where = "below"
                message = "the legend would cover a curve anywhere inside, so it is put below"
                warnings.warn(message, InputWarning, stacklevel=2)
            for artist in filter(None, placed):
                artist.remove()

    def _entitle(self) -> None:
        axes, room = self.axes, self.width - 0.8 * self.axes.figure.dpi
        if self.chart.y.names:
            room = 0.5 * self.width
        if self.look.title is not None:
            keep_literal(title := axes.set_title(self.look.title))
            fit(title, room)
            return
        keep_literal(heading := axes.set_title(self.chart.heading, loc="left", fontsize=self.small))
        fit(heading, room)
        if self.figure and self.style.remarks:
            remark = axes.set_title(self.chart.remark, loc="right", fontsize=8, color="0.3")
            if heading.get_window_extent().width + remark.get_window_extent().width > 0.95 * room:
                remark.set_text("")

    def _fit_labels(self) -> None:
        """Wrap an axis's title that would run off a small figure."""
        if figure := self.figure:
            legends = sum(legend.get_window_extent().height for legend in figure.legends)
            fit(self.axes.yaxis.label, figure.bbox.height - legends - 0.55 * figure.dpi)
            fit(self.axes.xaxis.label, figure.bbox.width - 0.7 * figure.dpi)

    def _label(self, free: placing.FreeSpace, item: Limit | Curve) -> Artist | None:
        if isinstance(item, Limit):
            return placing.label_limit(self.axes, free, item, self.small - 1)
        return placing.label_point(self.axes, free, item.tag, (item.x[0], item.y[0]), self.small)

    def _enter(self, item: Limit | Curve) -> None:
        """Put in the legend a limit or a point, if it is in view but has no room for its label."""
        x = item.x if isinstance(item, Limit) else item.x[0]
        if not min(self.axes.get_xlim()) <= x <= max(self.axes.get_xlim()):
            return
        if isinstance(item, Limit):
            self.entries[item.label] = self.limits[item]
        else:
            own = marks.properties(pen(len(self.entries))._replace(width=0), self.ink)
            (self.entries[item.tag],) = self.axes.plot(item.x, item.y, zorder=2.5, **own)

    def _legend_inside(self, free: placing.FreeSpace) -> bool:
        return placing.legend_inside(self.axes, free, self.entries, self.small) is not None

    def _legend_below(self, height: float) -> Artist:
        """`height` is that of the figure without a legend, in pixels."""
        figure, size = self.figure, self.small
        if not figure:
            return placing.legend_under_axes(self.axes, self.entries, size)
        while True:
            legend = placing.legend_under_figure(figure, self.entries, size)
            needed = legend.get_window_extent().height / figure.dpi
            if size > 7 and needed > 0.35 * self.style.size[1] and self.ink < 1:
                legend.remove()  # On a narrow figure, smaller text may allow another column.
                size -= 1
                continue
            if not self.look.size:
                figure.set_figheight(height / figure.dpi + needed)
                return legend
            least = min(_LEAST_HEIGHT, 0.6 * self.look.size[1])
            if needed + least <= self.look.size[1]:
                return legend
            if size <= placing.SMALLEST_TEXT:
                figure.set_figheight(needed + least)
                message = (
                    f"the legend needs a figure {needed + least:.1f} inches high, so it has that"
                )
                warnings.warn(message, InputWarning, stacklevel=2)
                return legend
            legend.remove()
            size -= 1
