"""A chart as the traces and layout that plotly.js draws."""

import html
import math
from typing import Any

from simlab.base.arrays import Floats
from simlab.reporting.chart import Chart, Curve, Pen, Scale, Span
from simlab.reporting.looks import Look, span_of
from simlab.reporting.marks import BAND_ALPHA

Json = dict[str, Any]
_SYMBOLS = {"o": "circle", "s": "square", "^": "triangle-up", "D": "diamond", "P": "cross"}
_SYMBOLS |= {"X": "x", "<": "triangle-left", "*": "star", ">": "triangle-right", "p": "pentagon"}
_SYMBOLS |= {"h": "hexagon", "+": "cross-thin-open", "x": "x-thin-open", "_": "line-ew-open"}


def plot_of(chart: Chart, look: Look) -> Json:
    traces: list[Json] = []
    for curve in chart.curves:
        is_first = _literal(curve.label) not in {trace["name"] for trace in traces}
        traces += _traces(curve, is_first, sideways=bool(chart.y.names))
    limits = [
        {"type": "line", "x0": limit.x, "x1": limit.x, "y0": 0, "y1": 1, "yref": "paper"}
        | {"line": {"color": limit.colour, "width": 1.5}, "name": _literal(limit.label)}
        | {"showlegend": True, "label": _along(limit.label, limit.colour)}
        for limit in chart.limits
    ]
    layout = {
        "xaxis": _axis(chart.x, span_of(chart.x, look.xlim, "xlim")),
        "yaxis": _axis(chart.y, span_of(chart.y, look.ylim, "ylim")),
        "shapes": limits,
        "showlegend": look.legend != "none",
        "legend": {"orientation": "h", "y": 0, "yref": "container", "yanchor": "bottom"},
        "hovermode": "closest",
        "margin": {"t": 30, "r": 20},
        "height": 560 + 12 * len(chart.curves),
    }
    return {"traces": traces, "layout": layout}


def numbers(values: Floats) -> list[float | None]:
    """JSON has no NaN, and plotly.js leaves a gap at null."""
    return [value if math.isfinite(value) else None for value in map(float, values)]


def _literal(text: str) -> str:
    """plotly.js reads some HTML tags in any text."""
    return html.escape(text, quote=False).replace("\n", "<br>")


def _along(label: str, colour: str) -> Json:
    place = {"textposition": "start", "textangle": -90, "xanchor": "left", "yanchor": "top"}
    return {"text": _literal(label), "font": {"color": colour, "size": 11}} | place


def _traces(curve: Curve, in_legend: bool, sideways: bool) -> list[Json]:
    """Return the curve, and any bounds or band that are hidden along with it."""
    name, pen = _literal(curve.label), curve.pen
    shared = {"name": name, "legendgroup": name, "showlegend": False, "x": numbers(curve.x)}
    shared |= {"hoverinfo": "x+y+text", "hovertext": name}
    if curve.details:
        texts = [_literal(f"{curve.label}\n{detail}") for detail in curve.details]
        shared |= {"hoverinfo": "text", "hovertext": texts}
    main = shared | {"y": numbers(curve.y), "showlegend": in_legend} | _look(pen)
    if curve.tag:
        main |= {
            "mode": "markers+text",
            "text": _literal(curve.tag),
            "textposition": "middle right",
        }
    if curve.interval:
        middle, (low, high) = curve.x if sideways else curve.y, curve.interval
        bars = {"array": numbers(high - middle), "arrayminus": numbers(middle - low)}
        main["error_x" if sideways else "error_y"] = bars | {"color": pen.colour, "thickness": 1}
    traces = [main]
    if curve.upper_bounds is not None:
        arrows = {"symbol": "triangle-down-open", "color": pen.colour, "size": 10}
        traces.append(
            shared | {"y": numbers(curve.upper_bounds), "mode": "markers", "marker": arrows}
        )
    if curve.floor is not None:
        x, low, high = (values[curve.floor > 0] for values in (curve.x, curve.floor, curve.y))
        outline = {"x": numbers(x) + numbers(x[::-1]), "y": numbers(low) + numbers(high[::-1])}
        fill = {"fill": "toself", "fillcolor": pen.colour, "opacity": BAND_ALPHA, "mode": "none"}
        traces.append(shared | outline | fill | {"hoverinfo": "skip"})
    return traces


def _look(pen: Pen) -> Json:
    dashes = ",".join(f"{2 * length:g}px" for length in pen.dashes) or "solid"
    symbol = _SYMBOLS[pen.marker or "o"] + "-open" * pen.hollow
    return {
        "mode": "+".join(["lines"] * bool(pen.width) + ["markers"] * bool(pen.marker)),
        "line": {"color": pen.colour, "width": 1.5 * pen.width, "dash": dashes},
        "marker": {"color": pen.colour, "symbol": symbol, "size": 13 if pen.hollow else 7},
    }


def _axis(scale: Scale, span: Span) -> Json:
    axis: Json = {
        "title": {"text": _literal(scale.title)},
        "type": "log" if scale.log else "linear",
    }
    axis |= {
        "exponentformat": "power",
        "minorloglabels": "complete",
        "showline": True,
        "zeroline": False,
        "automargin": True,
    }
    if scale.base == 2:
        axis["tickvals"] = [1 << power for power in range(18)]
    if scale.names:
        axis |= {
            "tickvals": list(range(len(scale.names))),
            "ticktext": [*map(_literal, scale.names)],
        }
    ends = [math.log10(end) if scale.log and end is not None else end for end in span]
    if None not in ends:
        return axis | {"range": ends[::-1] if scale.descending else ends}
    given = dict(zip(("minallowed", "maxallowed"), ends, strict=True))
    fitted = {key: end for key, end in given.items() if end is not None}
    return axis | {
        "autorange": "reversed" if scale.descending else True,
        "autorangeoptions": fitted,
    }
