"""What the report shows of the cross-check's points, and what it says was left out."""

import math
from collections.abc import Sequence

from polbench.bench.measurement.rays import BASE_MOMENTS, MOMENTS
from polbench.bench.plan.bench import Bench
from polbench.bench.record.artifacts import Cell, Chart, Series, Table
from polbench.procedures.moments.cross_check.points import FACTORS
from polbench.procedures.moments.cross_check.trial import PHASES, Comparison


def write_up(bench: Bench, found: Sequence[Sequence[Comparison]]) -> None:
    """`found` has the comparisons at each point. Point 0 is the start state."""
    items = [item for own in found for item in own]
    fixed = [
        factor.label
        for name, factor in FACTORS.items()
        if name != "phidp_deg" and len({getattr(item.point, name) for item in items}) < 2
    ]
    if fixed:
        bench.caveat(f"Not covered: cross-check could not vary the {', '.join(fixed)}.")
    if absent := [
        MOMENTS[m].label for m in BASE_MOMENTS if all(item.moment != m for item in items)
    ]:
        bench.caveat(f"Not covered: cross-check got no {', '.join(absent)} to judge.")

    rows: list[dict[str, Cell]] = []
    numbers, shares = [], []
    for number, own in enumerate(found):
        if valid := [item for item in own if math.isfinite(item.share)]:
            worst = max(valid, key=lambda item: item.share)
            point = vars(own[0].point)
            whole = {
                k: round(v) for k, v in point.items() if k != "velocity_m_s" and FACTORS[k].per
            }
            mode = "both" if len(point["mode"]) > 1 else point["mode"].upper()
            filtered = "on" if point["clutter_filter"] else "off"
            rows.append(
                {"point": number, **point, **whole, "mode": mode, "clutter_filter": filtered}
            )
            if not any(item.moment in PHASES for item in own):  # It was left as it came.
                rows[-1]["phidp_deg"] = None
            numbers.append(number)
            shares.append(100 * worst.share)
    series = [Series("limit", [], [0, 100], "band"), Series("worst moment", numbers, shares)]
    bench.chart(Chart("The largest error at each point", "Point", "Share of its limit (%)", series))
    headings = {"point": "Point"} | {
        name: f"{label[0].upper()}{label[1:]}" + (f" ({unit})" if unit else "")
        for name, (label, unit, _) in FACTORS.items()
    }
    bench.table(Table("The points", headings, rows, "Point 0 is the start state.", decimals=1))
