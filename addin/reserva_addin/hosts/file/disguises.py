"""What makes a report show something else than the values that its file holds."""

from collections.abc import Collection, Iterator
from pathlib import Path
from xml.etree import ElementTree

from reserva.io.files import open_zip, read_bytes, reading_workbook
from reserva_addin.hosts.file import record
from reserva_addin.hosts.file.differences import Difference
from reserva_addin.hosts.file.reader import sheet_parts

#: Calc saves a flag as one of these.
_FLAGS = ("TRUE()", "FALSE()")


def in_sheets(path: Path, names: Collection[str]) -> tuple[list[Difference], list[str]]:
    """The formulas, of which Reserva writes none, and the sheets that hide something."""
    formulas: list[Difference] = []
    hiding: list[str] = []
    with reading_workbook(path.name):
        archive = open_zip(read_bytes(path), path.name)
        for sheet, part in sheet_parts(archive):
            name = sheet.attrib["name"]
            if not part or name not in names or name == record.SHEET:
                continue
            hides = sheet.get("state", "visible") != "visible"
            with archive.open(part) as xml:
                for _, element in ElementTree.iterparse(xml):
                    if element.tag.endswith(("}row", "}col")):
                        hides |= element.get("hidden") in ("1", "true")
                        formulas += _formulas(name, element)
                        element.clear()
            hiding += [name] * hides
    return formulas, hiding


def _formulas(sheet: str, row: ElementTree.Element) -> Iterator[Difference]:
    """The saved result may be right, or absent, and still change once the file is opened."""
    for cell in row.findall("{*}c"):
        text = cell.findtext("{*}f")
        if text is not None and text not in _FLAGS:
            at = cell.get("r", "")
            message = f"{sheet}!{at} holds a formula, but was written without one."
            yield Difference("cell", message, sheet, at, f"={text}")
