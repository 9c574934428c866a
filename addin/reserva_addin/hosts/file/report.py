"""Writing results as a workbook with native tables and charts."""

import io
import zipfile
from collections.abc import Sequence
from pathlib import Path

import xlsxwriter

from reserva import InputError
from reserva.io.drafts import replacing
from reserva_addin.hosts import layout
from reserva_addin.hosts.file import front
from reserva_addin.hosts.file.sheets import PageWriter
from reserva_addin.jobs import summary
from reserva_addin.jobs.book import FORMAT
from reserva_addin.jobs.pages import Page
from reserva_addin.jobs.run import Results

_HIDDEN = "Audit inputs"
_TITLE = "Reserva report on"
#: How a workbook with a password begins. It is no zip file.
_PROTECTED = b"\xd0\xcf\x11\xe0"
# Users' text stays text, whatever it looks like.
OPTIONS = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}


def default_path(book: Path) -> Path:
    return book.with_name(f"{book.stem}_report.xlsx")


def require_replaceable(path: Path) -> None:
    """A report may replace an earlier report, but no other workbook."""
    try:
        with zipfile.ZipFile(path) as existing:
            part = "docProps/core.xml"
            ours = part in existing.namelist() and _TITLE.encode() in existing.read(part)
    except zipfile.BadZipFile:
        with path.open("rb") as file:
            ours = file.read(len(_PROTECTED)) != _PROTECTED
    except OSError:
        return
    if not ours:
        raise InputError(
            f"'{path}' is a workbook of yours, not a report. Move it, or name another."
        )


def write_report(results: Results, path: Path, source: str, audit: Sequence[Page] = ()) -> None:
    """Write ``path`` whole, or leave it as it was. ``source`` names the input workbook."""
    require_replaceable(path)
    written = content(results, source, audit)
    try:
        with replacing(path) as draft:
            draft.write_bytes(written)
    except OSError as error:
        raise InputError(
            f"The report '{path}' cannot be written: {error.strerror}. Close it if it is open, or "
            "choose another place."
        ) from None


def content(results: Results, source: str, audit: Sequence[Page] = ()) -> bytes:
    """The report's file, which ends with the ``audit`` pages."""
    # The details run from capital back to the curve, and the further runs come last.
    parts = sorted(results.parts, key=lambda part: part.name != "runs")[::-1]
    contents = summary.by_section([page for part in parts for page in part.pages])
    found = [page for _, page in contents]
    parts.sort(key=lambda part: part.name != "summary")
    inputs = {table.name: table for part in parts for table in part.inputs}
    closing = [layout.inputs_page("Inputs", list(inputs.values())), *audit]
    contents += [("Record", page) for page in closing if page.name != _HIDDEN]
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, OPTIONS) as workbook:
        workbook.set_properties({"title": f"{_TITLE} {source}"})
        workbook.set_custom_property(*FORMAT)
        writer = PageWriter(workbook)
        # The user's sheets lead, but nothing goes before a failed check.
        if results.failed:
            front.overview(writer, results, source, contents)
        for name in dict.fromkeys(item.sheet for item in results.placed):
            front.OwnSheet(writer, [i for i in results.placed if i.sheet == name], found).write()
        if not results.failed:
            front.overview(writer, results, source, contents)
        for page in (*found, *closing):
            sheet = writer.write(page, f"From {source}")
            if page.name == _HIDDEN:
                sheet.hide()
    return file.getvalue()
