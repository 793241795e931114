"""Draws the charts that procedures record."""

from collections.abc import Sequence
from datetime import UTC
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from polbench.bench.record.artifacts import Chart, Series
from polbench.reports.plotting.drawing import BAND, EXPECTED, LIMIT, legend, mark_of

_COLOURS = ("#1f5fa8", "#7a4fa3", "#1b8a8f", "#a8561f", "#555555")
_CROWDED = 300  # points, beyond which they are drawn small
_DAY_S = 86400.0


def charts_figure(charts: Sequence[Chart]) -> Figure:
    """One or two charts, side by side."""
    figure = Figure(figsize=(9.6, 3.6))
    spans = [(0.085, 0.905)] if len(charts) == 1 else [(0.085, 0.395), (0.59, 0.395)]
    for chart, (left, width) in zip(charts, spans, strict=True):
        axes = figure.add_axes((left, 0.13, width, 0.68))
        colours = cycle(_COLOURS)
        for series in chart.series:
            own = series.style in ("points", "line", "bars") and not series.channel
            colour = next(colours) if own else mark_of(series.channel)["color"]
            _draw(axes, series, colour, 1 / _DAY_S if chart.x_is_time else 1.0)
        if chart.x_is_time:
            locator = AutoDateLocator(UTC, 3, 6)  # type: ignore[no-untyped-call]
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, UTC))  # type: ignore[no-untyped-call]
        elif chart.x_names:
            axes.set_xticks(range(len(chart.x_names)), chart.x_names)
            axes.set_xlim(-0.5, len(chart.x_names) - 0.5)
        else:
            xs = [x for series in chart.series for x in series.x if x is not None]
            whole = all(x == round(x) for x in xs)  # There is no run 1.5.
            axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10], integer=whole))
        if chart.y_limits:
            axes.set_ylim(chart.y_limits[0], chart.y_limits[1])
        axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
        figure.text(left, 0.955, chart.title, fontweight="bold")
        legend(axes, 6 // len(charts))
    return figure


def _draw(axes: Axes, series: Series, colour: str, x_scale: float) -> None:
    x, y = np.array(series.x, dtype=float) * x_scale, np.array(series.y, dtype=float)
    label = series.label or None
    guide = colour if series.channel else EXPECTED
    dashes: dict[str, Any] = {"color": guide, "linestyle": "--", "linewidth": 0.9}
    match series.style:
        case "points" if x.size <= _CROWDED:
            mark = mark_of(series.channel) if series.channel else mark_of("h")
            mark |= {} if series.channel else {"color": colour, "markerfacecolor": colour}
            spread = np.array(series.spread, dtype=float) if series.spread else None
            axes.errorbar(x, y, spread, ecolor=f"{colour}77", elinewidth=0.9, label=label, **mark)
        case "points":
            axes.plot(x, y, ".", color=colour, markersize=2, mew=0, label=label, zorder=3)
        case "faint":
            size = 2 if x.size > _CROWDED else 6
            axes.plot(x, y, ".", color="#bbbbbb", markersize=size, mew=0, label=label, zorder=1)
        case "line":
            axes.plot(x, y, color=colour, linewidth=1.1, label=label)
        case "dashed":
            axes.plot(x, y, **dashes, label=label)
        case "bars":
            axes.fill_between(x, y, step="mid", color=colour, alpha=0.5, linewidth=0, label=label)
        case "level" | "marker":
            line = axes.axhline if series.style == "level" else axes.axvline
            values = y if series.style == "level" else x
            for index, value in enumerate(values[np.isfinite(values)]):
                line(value, **dashes, label=None if index else label)
        case "band":
            axes.axhspan(y[0], y[1], facecolor=BAND, edgecolor=LIMIT, lw=0.5, label=label, zorder=0)
        case "interval":
            axes.axvspan(x[0], x[1], facecolor="#e8eef6", label=label, zorder=0)
