"""A page that charts any number of named series, with columns that never change."""

from collections.abc import Mapping
from typing import Any

from reserva_addin.jobs.pages import AMOUNT, Chart, Column, Page

_HEADINGS = tuple(f"Series {k}" for k in range(1, 7))
_X = "Input"


def page(
    name: str,
    title: str,
    x_title: str,
    x_format: str,
    y_title: str,
    series: Mapping[str, Mapping[Any, float]],
) -> Page:
    """``series[label][x]``. Those that do not fit one chart continue below, with their own."""
    rows: list[list[Any]] = []
    charts = []
    for start in range(0, len(series), len(_HEADINGS)):
        labels = tuple(series)[start : start + len(_HEADINGS)]
        xs = list(dict.fromkeys(x for label in labels for x in series[label]))
        numeric = len(xs) > 1 and not any(isinstance(x, str | bool) for x in xs)
        unused = [None] * (len(_HEADINGS) - len(labels))
        rows.append([x_title, *labels, *unused])
        drawn = range(len(rows), len(rows) + len(xs))
        for x in sorted(xs) if numeric else xs:
            rows.append([x, *(series[label].get(x) for label in labels), *unused])
        kind: Any = "line" if numeric else "column"
        charts.append(Chart(title, kind, _X, _HEADINGS[: len(labels)], y_title, "General", drawn))
    formats = [x_format, *[AMOUNT] * len(_HEADINGS)]
    columns = map(Column, (_X, *_HEADINGS), zip(*rows, strict=True), formats)
    note = "The figures behind the chart. A row of names stands above each chart's."
    return Page(name, title, note, list(columns), charts)
