"""Charts and tables that a procedure records beside its checks. They are data, not pictures."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

from pydantic import Field

BENCH_TITLE = "The bench, as measured"
MOST_CHART_POINTS = 20_000

Style = Literal[
    "points",
    "faint",  # points that were not used
    "line",
    "dashed",
    "bars",  # a histogram: x holds the bins' centres
    "level",  # a horizontal line at each y; x is empty
    "marker",  # a vertical line at each x; y is empty
    "band",  # shading between the two ys; x is empty
    "interval",  # shading between the two xs; y is empty
]
_GUIDES = ("level", "marker", "band", "interval")
Cell = str | float | None


@dataclass(frozen=True)
class Series:
    """A value that is not finite leaves a gap. `channel` picks the colour."""

    label: str
    x: Sequence[float | None]
    y: Sequence[float | None]
    style: Style = "points"
    channel: str = ""
    spread: Sequence[float | None] = ()  # half the length of each point's error bar


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    x_is_time: bool = False  # seconds since 1970, UTC
    y_limits: Annotated[Sequence[float], Field(min_length=2, max_length=2)] | None = None
    x_names: Sequence[str] = ()  # for x = 0, 1, 2 and so on, where x is a choice

    def as_data(self) -> dict[str, Any]:
        if sum(len(series.x) for series in self.series) > MOST_CHART_POINTS:
            raise ValueError(f"chart {self.title!r} has over {MOST_CHART_POINTS:,} points")
        for s in self.series:
            sizes = {len(values) for values in (s.x, s.y, s.spread if len(s.spread) else s.x)}
            if s.style not in _GUIDES and len(sizes) > 1:
                raise ValueError(f"series {s.label!r}: x, y and spread differ in length")
            if s.style in _GUIDES[2:] and len(s.y if s.style == "band" else s.x) != 2:
                raise ValueError(f"series {s.label!r}: a {s.style} has two ends")
        series = [
            {**vars(s), "x": _numbers(s.x), "y": _numbers(s.y), "spread": _numbers(s.spread)}
            for s in self.series
        ]
        return {**vars(self), "series": series}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        return cls(**{**data, "series": [Series(**series) for series in data["series"]]})


@dataclass(frozen=True)
class Table:
    """`summary` tables are shown with the verdict, where those of one title are joined."""

    title: str
    headings: Mapping[str, str]  # by the rows' keys
    rows: Sequence[Mapping[str, Cell]] = field(default_factory=list)
    note: str = ""
    summary: bool = False
    decimals: int = 2  # for floats

    def as_data(self) -> dict[str, Any]:
        rows = [
            {key: _numbers([c])[0] if isinstance(c, float) else c for key, c in row.items()}
            for row in self.rows
        ]
        return {**vars(self), "rows": rows}


def _numbers(values: Iterable[float | None]) -> list[float | None]:
    return [None if v is None or not math.isfinite(v) else round(float(v), 6) for v in values]


def bench_table(figures: Mapping[str, str]) -> Table:
    """What was measured of the bench itself. All such tables of a run are shown as one."""
    rows = [{"what": what, "figure": figure} for what, figure in figures.items()]
    return Table(BENCH_TITLE, {"what": "Quantity", "figure": "Found"}, rows, summary=True)
