"""What the Reserva menu asks of the engine. Arguments and results are plain JSON values."""

import datetime
import webbrowser
from collections.abc import Callable
from pathlib import Path
from typing import Any

from reserva import InputError
from reserva_addin import log, templates
from reserva_addin.cells.grid import Origin, Unreadable
from reserva_addin.hosts import live
from reserva_addin.hosts.calc import drawings
from reserva_addin.jobs.book import InputTable, is_input
from reserva_addin.jobs.run import run

Sent = dict[str, Any]

_DIALECT = live.Dialect(lambda sheet, cells: f"${sheet}.{cells}", ";")
_DAY_ZERO = datetime.datetime(1899, 12, 30)
_LAST_DAY = 2_958_465


class _Reader:
    """Input tables from what the extension sent."""

    def __init__(self) -> None:
        #: The number behind each date, by the text that the copy of the inputs would hold.
        self.dates: dict[str, float] = {}

    def table(self, sent: Sent) -> InputTable:
        origin = Origin(*sent["origin"])
        if not sent["has_header"]:
            raise InputError(
                f"{origin.address()}: The table {sent['name']} has no header. Tick 'Contains "
                "column labels' under Data > Define Range > Options."
            )
        rows = [[self._cell(cell) for cell in row] for row in sent["rows"]]
        return InputTable(sent["name"], origin, rows, sent["has_totals"])

    def _cell(self, sent: Any) -> Any:
        if not isinstance(sent, dict):
            return None if sent == "" else sent
        if "error" in sent:
            return Unreadable.error(sent["error"])
        date = _DAY_ZERO + datetime.timedelta(min(max(sent["date"], 0), _LAST_DAY))
        self.dates[str(date)] = sent["date"]
        return date


def _run(job: str, tables: list[Sent], book: str | None) -> Sent:
    reader = _Reader()
    results = run(job, list(map(reader.table, tables)), Path(book).parent if book else None)
    sheets = list(map(drawings.of, live.sheets(results, _DIALECT)))
    for sheet in sheets:
        if sheet["hidden"]:
            # A date beside a table must compare equal to its copy.
            sheet["rows"] = [[reader.dates.get(c, c) for c in row] for row in sheet["rows"]]
    return {"sheets": sheets, "warning": live.conclusion(results)}


def _report(tables: list[Sent], book: str | None) -> Sent:
    from reserva_addin.hosts.file import audit, report

    if not book:
        raise InputError("The report goes beside the workbook, which has no folder. Save it first.")
    source = Path(book)
    results, record = audit.run_all(list(map(_Reader().table, tables)), source.parent, source.name)
    path = report.default_path(source)
    report.write_report(results, path, source.name, record)
    return {"path": str(path), "warning": live.conclusion(results)}


def _new(template: str, folder: str) -> str:
    return str(templates.fresh_copy(template, Path(folder)))


def _help() -> None:
    from reserva_addin.reference import write_help

    path = write_help()
    if not webbrowser.open(path.as_uri()):
        raise InputError(f"No web browser was found. Open '{path}' yourself.")


ACTIONS: dict[str, Callable[..., Any]] = {
    "inputs": lambda names: [name for name in names if is_input(name)],
    "log": log.write,
    "run": _run,
    "report": _report,
    "new": _new,
    "help": _help,
}
