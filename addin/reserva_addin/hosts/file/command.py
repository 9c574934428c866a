"""``reserva run``: from a workbook on disk to a report, with progress and headline figures."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

from reserva import InputError, progress
from reserva_addin.hosts.file import report
from reserva_addin.hosts.file.reader import read_tables
from reserva_addin.jobs.run import ALL, Results, run, verdicts


def run_workbook(book: Path, out: Path | None) -> Results:
    tables = read_tables(book)
    out = out or report.default_path(book)
    if out.exists() and out.samefile(book):
        raise InputError(f"--out is the input workbook '{book}'. Choose another name.")
    if out.suffix.lower() != ".xlsx":
        raise InputError(f"--out '{out}' must end in .xlsx.")
    if not out.parent.is_dir():
        raise InputError(f"--out: there is no folder '{out.parent}'. Create it first.")
    report.require_replaceable(out)
    with _showing_progress():
        results = run(ALL, tables, book.parent)
    report.write_report(results, out, book.name)
    console = Console(highlight=False, markup=False, emoji=False)
    if results.headlines or results.checks:
        console.print(_headlines(results))
    for check in results.failed:
        console.print(f"{check.label} failed. {check.note}", soft_wrap=True)
    console.print(f"Report: {out}", soft_wrap=True)
    return results


@contextmanager
def _showing_progress() -> Iterator[None]:
    """A bar on a terminal, and a line for each stage in a log."""
    console = Console(stderr=True, highlight=False, emoji=False)
    seen: set[str] = set()
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Starting", total=1.0)

        def show(stage: str, done: float) -> None:
            bar.update(task, description=escape(stage), completed=done)
            if not console.is_terminal and stage not in seen:
                console.print(f"{stage} ...", markup=False)
            seen.add(stage)

        with progress.watching(show):
            yield


def _headlines(results: Results) -> Table:
    table = Table("Figure", box=None)
    for heading in ("Value", "Standard error"):
        table.add_column(heading, justify="right")
    for figure in (*results.headlines, *verdicts(results.checks)):
        value = figure.value if isinstance(figure.value, str) else f"{figure.value:,.2f}"
        table.add_row(
            Text(figure.label), value, "" if figure.error is None else f"{figure.error:,.3f}"
        )
    return table
