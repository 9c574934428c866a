"""What the ribbon's buttons do, each as an xlwings macro on the calling workbook.

The add-in starts each in a process of its own, so Excel is only busy while cells are read or
written.
"""

import hashlib
import sys
import time
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

import platformdirs
import xlwings as xw
from filelock import FileLock, Timeout

from reserva import InputError, names, progress
from reserva_addin import log, templates
from reserva_addin.home import home
from reserva_addin.hosts import live
from reserva_addin.hosts.excel import reading
from reserva_addin.hosts.excel.writing import write_results
from reserva_addin.hosts.file import audit, report
from reserva_addin.jobs.run import Results, run

_SECONDS_BETWEEN_UPDATES = 0.3
_EXCEL_LINKS = 1


def press(button: str, choice: str = "", book_in_hex: str = "") -> None:
    """Do what ``button`` does. ``choice`` is the template for ``new``."""
    book = _caller(bytes.fromhex(book_in_hex).decode("utf-16-be"))
    message, mode = None, "info"
    try:
        message = _act(names.match(button, (b.name for b in live.BUTTONS), "button"), choice, book)
    except progress.Cancelled:
        message = "Cancelled. The earlier results are as they were."
    except Exception as error:
        message, mode = log.failure(button, error), "critical"
    finally:
        with suppress(Exception):  # The user may have closed Excel meanwhile.
            book.app.status_bar = False
    if message:
        book.app.alert(message, "Reserva", mode=mode)


def _caller(name: str) -> xw.Book:
    if "=" in name:  # Book.caller() would cut the name there.
        return next(book for app in xw.apps for book in app.books if book.name == name)
    if name:
        sys.argv.append(f"--wb={name}")
    return xw.Book.caller()


def _act(button: str, choice: str, book: xw.Book) -> str | None:
    """Returns what the user must be told, if anything."""
    if button == "new":
        book.app.books.open(templates.fresh_copy(choice, platformdirs.user_documents_path()))
    elif button == "help":
        from reserva_addin.reference import write_help

        webbrowser.open(write_help().as_uri())
    elif button == "rebuild":
        _rebuild(book)
    elif button == "cancel":
        return _cancel(book)
    else:
        with _only_job(book):
            return live.conclusion(_report(book) if button == "report" else _run(button, book))
    return None


def _folder(book: xw.Book) -> Path | None:
    """None for a workbook that is unsaved, or online with no local copy."""
    try:
        path = Path(book.fullname)
    except xw.XlwingsError:
        return None
    return path.parent if path.is_absolute() else None


@contextmanager
def _watched(book: xw.Book) -> Iterator[None]:
    request, shown = _job_file(book, ".cancel"), 0.0

    def watch(stage: str, done: float) -> None:
        nonlocal shown
        if request.exists():
            raise progress.Cancelled
        if time.monotonic() - shown > _SECONDS_BETWEEN_UPDATES:
            book.app.status_bar = f"Reserva: {stage}, {done:.0%}"
            shown = time.monotonic()

    with progress.watching(watch):
        yield


def _run(job: str, book: xw.Book) -> Results:
    with _watched(book):
        results = run(job, reading.input_tables(book), _folder(book))
    book.app.status_bar = "Reserva: writing results ..."
    write_results(book, results)
    return results


def _report(book: xw.Book) -> Results:
    with _watched(book):
        results, record = audit.run_all(reading.input_tables(book), _folder(book), book.name)
    folder = _folder(book) or templates.or_home(platformdirs.user_documents_path())
    path = report.default_path(folder / book.name)
    # On macOS an open workbook does not lock its file, and would go on showing the old figures.
    if any(other.name == path.name for other in book.app.books):
        raise InputError(
            f"The earlier report {path.name} is open. Close it, and press Report again."
        )
    report.write_report(results, path, book.name, record)
    book.app.books.open(path)
    return results


def _rebuild(book: xw.Book) -> None:
    if reading.MAC:
        book.app.calculate()
        return
    from reserva_addin.hosts.excel.machine import Machine

    # Formulas saved on another machine point at the add-in's path there.
    ours = PureWindowsPath(Machine.this().addin)
    for link in book.api.LinkSources(_EXCEL_LINKS) or ():
        if (
            PureWindowsPath(link).name.lower() == ours.name.lower()
            and PureWindowsPath(link) != ours
        ):
            book.api.ChangeLink(link, str(ours), _EXCEL_LINKS)
    book.app.api.CalculateFull()


def _job_file(book: xw.Book, suffix: str) -> Path:
    folder = home() / "jobs"
    folder.mkdir(parents=True, exist_ok=True)
    identity = f"{book.app.pid} {book.name}".encode(errors="replace")
    return folder / f"{hashlib.sha256(identity).hexdigest()[:16]}{suffix}"


@contextmanager
def _only_job(book: xw.Book) -> Iterator[None]:
    """The system frees the lock if the process dies."""
    try:
        held = FileLock(_job_file(book, ".lock")).acquire(blocking=False)
    except Timeout:
        raise InputError(
            "A job is running on this workbook. Wait for it, or press Cancel."
        ) from None
    request = _job_file(book, ".cancel")
    with held:
        request.unlink(missing_ok=True)
        try:
            yield
        finally:
            request.unlink(missing_ok=True)


def _cancel(book: xw.Book) -> str | None:
    try:
        with FileLock(_job_file(book, ".lock"), timeout=0):
            return "No job is running on this workbook."
    except Timeout:
        _job_file(book, ".cancel").touch()
        return None
