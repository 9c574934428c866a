"""Running one job, or all that a workbook asks for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import reserva
from reserva import InputError, progress
from reserva_addin.cells import sources
from reserva_addin.jobs import JOBS, pages
from reserva_addin.jobs.book import TABLES, Book, InputTable
from reserva_addin.jobs.job import Check, Figure, Job, Outcome
from reserva_addin.jobs.pages import Page

ALL = "run_all"


@dataclass(frozen=True)
class Part:
    """Pages that go out of date together, and the inputs that they came from."""

    name: str
    pages: Sequence[Page]
    inputs: Sequence[InputTable]


@dataclass(frozen=True)
class Results:
    parts: Sequence[Part]
    headlines: Sequence[Figure]
    checks: Sequence[Check]

    @property
    def failed(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]


def run(
    name: str,
    tables: Sequence[InputTable],
    folder: str | Path | None,
    jobs: Mapping[str, Job] = JOBS,
) -> Results:
    """Run the job ``name``, or ``ALL``. Files are looked for in the workbook's ``folder``."""
    book, known = Book(tables), jobs
    outcomes: dict[str, Outcome] = {}
    with sources.beside(folder), sources.located():
        jobs = [known[name]] if name != ALL else [job for job in known.values() if job.wanted(book)]
        if not jobs:
            raise InputError(
                f"The workbook has none of Reserva's input tables ({', '.join(TABLES)}). Start "
                "from a template: New from template, or 'reserva new'."
            )
        # Last first: it reads the most tables, so bad input is found before time is spent.
        for job in reversed(jobs):
            progress.report(job.label, 0.0)
            outcomes[job.name] = job.run(book)
            progress.report(job.label, 1.0)

    def inputs(names: Sequence[str]) -> list[InputTable]:
        return [table for name, table in book.tables.items() if name in names]

    parts = [Part(job.name, outcomes[job.name].pages, inputs(job.reads)) for job in jobs]
    headlines = [figure for job in jobs for figure in outcomes[job.name].headlines]
    checks = list(dict.fromkeys(check for job in jobs for check in outcomes[job.name].checks))
    if name == ALL and (headlines or checks):
        parts.insert(0, Part("summary", [_summary(headlines, checks)], inputs(list(TABLES))))
    return Results(parts, headlines, checks)


def verdicts(checks: Sequence[Check]) -> list[Figure]:
    return [
        Figure(c.label, "pass" if c.passed else "FAIL", None, pages.TEXT, c.note) for c in checks
    ]


def _summary(headlines: Sequence[Figure], checks: Sequence[Check]) -> Page:
    failed = [check.label for check in checks if not check.passed]
    state = f"FAILED: {', '.join(failed)}." if failed else "Every check passed."
    columns = pages.figure_columns([*headlines, *verdicts(checks)])
    return Page(
        "Summary", "Summary", f"{state} Calculated by Reserva {reserva.__version__}.", columns
    )
