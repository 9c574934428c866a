"""Generate scenarios, and Validate."""

from typing import Any

from reserva_addin.jobs import pages
from reserva_addin.jobs.book import SCENARIO_TABLES, Book
from reserva_addin.jobs.job import Check, Job, Outcome
from reserva_addin.jobs.pages import Chart, Column, Page

_RATES = {"short_rate": "Short rate", "spot_10": "10-year spot rate"}
_STATISTICS = {
    "mean": "Mean",
    "sd": "Deviation",
    "p05": "5th percentile",
    "p50": "Median",
    "p95": "95th percentile",
}
_FAN = ("95th percentile", "Mean", "Median", "5th percentile")
_MOST_CHARTS = 6


def _generate(book: Book) -> Outcome:
    assets = {asset.name: f"Index {asset.name}" for asset in book.scenarios.object.assets}
    variables = {**_RATES, "deflator": "Deflator", **assets}
    stacked: dict[str, list[Any]] = {"variable": [], "format": []}
    charts = []
    for variable, label in variables.items():
        table = book.table("SII_STATS", book.scenarios, variable)
        start, count = len(stacked["variable"]), len(table["year"])
        rate = variable in _RATES
        format = pages.RATE if rate else pages.FACTOR
        for key, values in {
            **table,
            "variable": [label] * count,
            "format": [format] * count,
        }.items():
            stacked.setdefault(key, []).extend(values)
        axis = ("Rate", "0.0%") if rate else ("Value (1 today)", "0.0")
        charts.append(Chart(label, "line", "Year", _FAN, *axis, range(start, start + count)))

    formats = stacked["format"]
    columns = pages.columns(
        stacked,
        ("variable", "Variable", pages.TEXT),
        ("year", "Year", pages.COUNT),
        *((key, heading, formats) for key, heading in _STATISTICS.items()),
        *((f"{key}_se", f"{heading} SE", formats) for key, heading in _STATISTICS.items()),
    )
    note = f"Of {stacked['paths'][0]:,.0f} risk-neutral paths. SE is the standard error."
    page = Page("Scenario statistics", "Scenario statistics", note, columns, charts[:_MOST_CHARTS])
    return Outcome([page])


def _validate(book: Book) -> Outcome:
    verdicts = book.table("SII_VALIDATE", book.scenarios)
    columns: list[Column] = pages.columns(
        verdicts,
        ("test", "Test", pages.TEXT),
        ("verdict", "Verdict", pages.TEXT),
        ("year", "Worst year", pages.COUNT),
        ("estimate", "Estimate", pages.FACTOR),
        ("theory", "Theory", pages.FACTOR),
        ("se", "Standard error", pages.FACTOR),
        ("z", "z-score", pages.SCORE),
        ("z_limit", "Limit", pages.SCORE),
    )
    note = "Deflated prices must average to today's. The limit allows for testing every year."
    largest, limit = max(map(abs, verdicts["z"])), verdicts["z_limit"][0]
    check = Check(
        "Martingale tests",
        "fail" not in verdicts["verdict"],
        f"The largest z-score is {largest:.2f}; the limit is {limit:.2f}.",
    )
    return Outcome([Page("Validation", "Martingale tests", note, columns)], checks=[check])


def _wanted(book: Book) -> bool:
    return book.has("Model", "Scenarios")


GENERATE = Job(
    "scenarios",
    "Generate scenarios",
    "Simulate the model and the assets, and show their statistics by year.",
    SCENARIO_TABLES,
    _wanted,
    _generate,
)
VALIDATE = Job(
    "validate",
    "Validate",
    "Test that deflated bonds and assets average to today's prices.",
    SCENARIO_TABLES,
    _wanted,
    _validate,
)
