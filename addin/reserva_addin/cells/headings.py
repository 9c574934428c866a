"""Recognising the names at the head of a table or settings range, down or across."""

from collections.abc import Iterable, Sequence

from reserva import InputError, names
from reserva.fields import Field
from reserva_addin.cells.grid import Cell, transposed
from reserva_addin.cells.values import read_value

#: Headings of columns that are there for people to read.
NOTES = ("note", "notes", "comment", "comments", "remark", "remarks", "description", "source")
_NAME = Field("The name", "text", "")


def key_of(cell: Cell) -> str:
    return names.key(cell.value) if isinstance(cell.value, str) else ""


def is_word(cell: Cell) -> bool:
    return key_of(cell)[:1].isalpha()


def spellings(fields: Iterable[Field]) -> dict[str, Field]:
    return {names.key(name): field for field in fields for name in (field.name, *field.aliases)}


def field_named(cell: Cell, fields: Sequence[Field], what: str) -> Field:
    name = read_value(cell, _NAME)
    try:
        return spellings(fields)[names.key(name)]
    except KeyError:
        raise cell.refusal(names.unknown(name, (f.name for f in fields), what)) from None


def without_title(rows: list[list[Cell]], fields: Sequence[Field]) -> list[list[Cell]]:
    """Without leading lines of lone text that stand above a full row of known headings."""
    known = spellings(fields)
    for start, row in enumerate(rows):
        filled = [cell for cell in row if not cell.blank]
        if len(filled) > 1 and sum(key_of(cell) in known for cell in filled) > 1:
            body = transposed(rows[start:])
            return transposed([column for column in body if not all(c.blank for c in column)])
        if len(filled) > 1 or not key_of(filled[0]) or key_of(filled[0]) in known:
            break
    return rows


def recognised(cells: Iterable[Cell], fields: Sequence[Field]) -> int:
    known = spellings(fields)
    return sum(key_of(cell) in known for cell in cells)


def repeated(cell: Cell, earlier: Cell, what: str) -> InputError:
    return cell.refusal(f"{what} is also given at {earlier.where}. Keep one of them.")


def is_near(cell: Cell, field: Field) -> bool:
    """Whether ``cell`` looks like a misspelling of the field's name."""
    return names.nearest(cell.value, [field.name]) is not None
