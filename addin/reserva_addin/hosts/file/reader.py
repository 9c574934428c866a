"""The input tables of an .xlsx or .xlsm file."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from reserva import InputError
from reserva.io.files import open_zip, read_bytes, reading_workbook
from reserva_addin.cells.grid import Origin, Unreadable
from reserva_addin.jobs.book import FORMAT, InputTable, hidden_header, is_input

Position = tuple[int, int]

_NOT_CALCULATED = Unreadable(
    "The cell has a formula but no saved result. Open the workbook in a spreadsheet program, "
    "recalculate it and save it."
)
_CELL = re.compile(r"\$?([A-Z]{1,3})\$?(\d+)")


def read_tables(path: Path) -> list[InputTable]:
    content = read_bytes(path)
    if path.suffix.lower() not in (".xlsx", ".xlsm"):
        raise InputError(f"'{path.name}' is not an .xlsx or .xlsm workbook. Save it as one.")
    with reading_workbook(path.name):
        if zipfile.is_zipfile(io.BytesIO(content)):
            open_zip(content, path.name)
        # calamine goes first, since it can tell a password from damage.
        values = CalamineWorkbook.from_filelike(io.BytesIO(content))
        archive = open_zip(content, path.name)
        if _format(archive) > FORMAT[1]:
            raise InputError(f"'{path.name}' was made by a later Reserva. Upgrade to run it.")
        return list(_tables(archive, values))


def _format(archive: zipfile.ZipFile) -> int:
    part = "docProps/custom.xml"
    for found in ElementTree.fromstring(archive.read(part)) if part in archive.namelist() else ():
        version = "".join(found.itertext()).strip()
        if found.get("name") == FORMAT[0] and version.isdecimal():
            return int(version)
    return 1


def _tables(archive: zipfile.ZipFile, values: CalamineWorkbook) -> Iterator[InputTable]:
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    # Libraries that cannot calculate set this flag, and some store 0 for every result.
    uncalculated = any(
        settings.get("fullCalcOnLoad") in ("1", "true")
        for settings in workbook.findall("{*}calcPr")
    )
    for sheet, part in sheet_parts(archive):
        found = _related(archive, part, "/table").values() if part else ()
        declared = [ElementTree.fromstring(archive.read(table)) for table in found]
        wanted = [table for table in declared if is_input(table.attrib["displayName"])]
        if part and wanted:
            name = sheet.attrib["name"]
            cells = _cells(values, name) | _unreadable(archive, part, uncalculated)
            yield from (_table(table, name, cells) for table in wanted)


def sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[ElementTree.Element, str | None]]:
    """Each sheet's entry in the workbook, and its part unless it is a chart."""
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    parts = _related(archive, "xl/workbook.xml", "/worksheet")
    for sheet in workbook.findall("{*}sheets/{*}sheet"):
        yield sheet, parts.get(next((v for k, v in sheet.items() if k.endswith("}id")), ""))


def _related(archive: zipfile.ZipFile, part: str, kind: str) -> dict[str, str]:
    """The parts of one kind that ``part`` refers to, by id."""
    folder, name = posixpath.split(part)
    listing = f"{folder}/_rels/{name}.rels"
    if listing not in archive.namelist():
        return {}
    return {
        link.attrib["Id"]: posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip(
            "/"
        )
        for link in ElementTree.fromstring(archive.read(listing))
        if link.attrib["Type"].endswith(kind)
    }


def _position(reference: str) -> Position:
    found = _CELL.fullmatch(reference)
    if not found:
        raise KeyError(reference)
    column = 0
    for letter in found[1]:
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(found[2]) - 1, column - 1


def _cells(values: CalamineWorkbook, name: str) -> dict[Position, Any]:
    sheet = values.get_sheet_by_name(name)
    top, left = sheet.start or (0, 0)
    return {
        (top + r, left + c): value
        for r, row in enumerate(sheet.to_python())
        for c, value in enumerate(row)
        if value != ""
    }


def _unreadable(archive: zipfile.ZipFile, part: str, uncalculated: bool) -> dict[Position, Any]:
    """Error cells and formulas without a result, both of which calamine gives as blanks."""
    found = {}
    row = -1
    with archive.open(part) as xml:
        for _, element in ElementTree.iterparse(xml):
            if not element.tag.endswith("}row"):
                continue
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element.findall("{*}c"):
                column = _position(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
                result = cell.findtext("{*}v")
                if cell.get("t") == "e":
                    found[row, column] = Unreadable.error(result or "")
                elif cell.find("{*}f") is not None:
                    empty_text = result == "" and cell.get("t") == "str" and not uncalculated
                    if (not result and not empty_text) or (uncalculated and result == "0"):
                        found[row, column] = _NOT_CALCULATED
            element.clear()
    return found


def _table(declared: ElementTree.Element, sheet: str, cells: dict[Position, Any]) -> InputTable:
    name, corners = declared.attrib["displayName"], declared.attrib["ref"].split(":")
    (top, left), (bottom, right) = _position(corners[0]), _position(corners[-1])
    has_totals = declared.get("totalsRowCount", "0") != "0"
    # A table may be declared far below its last filled cell, down to the end of the sheet.
    last = min(bottom - has_totals, max((row for row, _ in cells), default=top))
    rows = [
        [cells.get((row, column)) for column in range(left, right + 2)]
        for row in range(top, max(last, top) + 2)
    ]
    origin = Origin(sheet, top, left)
    if declared.get("headerRowCount") == "0":
        raise hidden_header(name, origin)
    return InputTable(name, origin, rows, has_totals)
