"""Tables and charts of several runs, as text or as one HTML file that needs no network."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import jinja2

from polbench.bench.record.artifacts import Chart, Table
from polbench.bench.record.files import write_whole
from polbench.instruments.errors import InputError
from polbench.reports.text import tables, wording
from polbench.reports.text.characters import visible


def as_text(notices: Sequence[str], tables: Sequence[Table]) -> str:
    parts = [*(wording.table_lines(table) for table in tables if table.rows), notices]
    return visible("\n\n".join("\n".join(lines) for lines in parts if lines))


def render(template: str, **content: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return visible(environment.get_template(template).render(content))


def write_page(
    path: Path, title: str, notices: Sequence[str], parts: Sequence[Table | Sequence[Chart]]
) -> None:
    from polbench.reports.plotting.charts import charts_figure
    from polbench.reports.plotting.drawing import svg_of

    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: the page is HTML, so its name must end in .html")

    def shown(number: int, part: Table | Sequence[Chart]) -> dict[str, Any]:
        if isinstance(part, Table):
            return tables.of_table(part)
        pairs = [partial(charts_figure, part[i : i + 2]) for i in range(0, len(part), 2)]
        return {"figures": [svg_of(draw, f"f{number}-{i}") for i, draw in enumerate(pairs)]}

    content = [shown(number, part) for number, part in enumerate(parts)]
    try:
        write_whole(path, render("page.html", title=title, notices=notices, parts=content))
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
