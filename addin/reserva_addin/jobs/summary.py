"""What Run all leads with, and the order in which the report's sections follow."""

from collections.abc import Sequence

import reserva
from reserva_addin.jobs import pages
from reserva_addin.jobs.job import Check, Figure
from reserva_addin.jobs.pages import Page

BALANCE_SHEET = "Balance sheet summary"
#: After the summary, by section. Any other page is a detail.
SECTIONS = {
    "Summary": ("Summary", BALANCE_SHEET),
    "SCR": ("SCR waterfall",),
    "Best estimate": ("BEL split",),
    "Model comparison": ("Model comparison",),
    "Sensitivities": ("Sensitivities",),
    "Scenarios": ("Scenario fans", "Real-world rates"),
    "Loss distribution": ("One-year loss", "Owner result"),
    "Calibration": ("Calibration heat maps",),
    "Validation": ("Validation summary", "Validation by year", "Criteria test"),
}
_WARNING = "WARNING"


def warning(label: str, text: str) -> Figure:
    return Figure(label, _WARNING, None, pages.TEXT, text)


def is_warning(figure: Figure) -> bool:
    return figure.value == _WARNING or figure.note.startswith(_WARNING)


def verdicts(checks: Sequence[Check]) -> list[Figure]:
    return [
        Figure(c.label, "pass" if c.passed else "FAIL", None, pages.TEXT, c.note) for c in checks
    ]


def state(headlines: Sequence[Figure], checks: Sequence[Check]) -> str:
    failed = [check.label for check in checks if not check.passed]
    passed = "Every check passed." if checks else "These results have no checks."
    count = sum(map(is_warning, headlines))
    warned = {0: "", 1: " There is 1 warning."}.get(count, f" There are {count} warnings.")
    return (f"FAILED: {', '.join(failed)}." if failed else passed) + warned


def summary(
    headlines: Sequence[Figure], checks: Sequence[Check], balance: Sequence[Figure]
) -> list[Page]:
    note = f"{state(headlines, checks)} Calculated by Reserva {reserva.__version__}."
    shown = [
        Page("Summary", "Summary", note, pages.figure_columns([*headlines, *verdicts(checks)]))
    ]
    if balance:
        note = "Market-consistent values today, in the currency of the inputs."
        shown.append(Page(BALANCE_SHEET, "Balance sheet", note, pages.figure_columns(balance)))
    return shown


def by_section(found: Sequence[Page]) -> list[tuple[str, Page]]:
    left = {page.name: page for page in found}
    leading = [(s, left.pop(n)) for s, names in SECTIONS.items() for n in names if n in left]
    return [*leading, *(("Details", page) for page in left.values())]
