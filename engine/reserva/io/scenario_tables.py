"""Scenario files as tables of numbers, whatever their format.

Arrow reads large, regular text files. Anything else goes through ``Sheet``, which understands what
people type and names the cell that it does not.
"""

import hashlib
import os
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from reserva.arrays import Array
from reserva.errors import InputError
from reserva.io import text
from reserva.io.files import announce, read_bytes
from reserva.io.scenario_format import MARK, parse
from reserva.io.sheets import Sheet, is_workbook, read_sheets
from reserva.limits import MAX_FILE_BYTES

#: 400 MB in memory.
MOST_NUMBERS = 50_000_000
_MOST_BYTES = 4_000_000_000
_MOST_FILES = 100
_HEAD_BYTES = 300_000
_PARQUET = b"PAR1"


class Body(NamedTuple):
    """Where a table's numbers are."""

    first_row: int
    width: int


class Cells:
    """A table that is wholly in ``sheet``. In others, ``sheet`` holds only the first rows."""

    def __init__(self, sheet: Sheet, name: str, description: str | None = None) -> None:
        self.sheet, self.name, self.description = sheet, name, description

    def numbers(self, body: Body, columns: Sequence[int], per: Sequence[float]) -> Array:
        """``[column, row]``. A cell that states no unit is divided by its column's ``per``."""
        sheet = self.sheet
        rows = self._rows(body)
        self._require_size(len(rows), len(columns))
        found = np.empty((len(columns), len(rows)))
        for column, divisor, out in zip(columns, per, found, strict=True):
            cells = [sheet.cell(row, column) for row in rows]
            with suppress(ValueError):
                if set(map(type, cells)) <= {float, int, str}:
                    out[:] = np.array(list(map(float, cells))) / divisor
                    if np.isfinite(out).all():
                        continue
            for k, (row, cell) in enumerate(zip(rows, cells, strict=True)):
                has_unit = isinstance(cell, str) and text.has_unit(cell)
                out[k] = sheet.number(row, column) / (1 if has_unit else divisor)
        return found

    def _rows(self, body: Body) -> list[int]:
        rows = [row for row in self.sheet.filled_rows() if row >= body.first_row]
        for row in rows:
            if any(cell != "" for cell in self.sheet.rows[row][body.width :]):
                raise self.sheet.refusal(
                    row,
                    body.width,
                    "This row has more values than the table has columns. If decimal commas have "
                    "split it, save the file with semicolons.",
                )
        return rows

    def _require_size(self, rows: int, columns: int) -> None:
        if rows * columns > MOST_NUMBERS:
            raise InputError(
                f"{self.sheet.label} has over {MOST_NUMBERS:,} numbers to read. Use a file of "
                "fewer scenarios, steps or variables.",
                "file",
            )

    def _gathered(self, batches: Any, per: Sequence[float]) -> Array:
        parts, rows = [np.empty((len(per), 0))], 0
        for batch in batches:
            rows += batch.num_rows
            self._require_size(rows, len(per))
            arrays = [column.to_numpy(zero_copy_only=False) for column in batch.columns]
            parts.append(np.array(arrays, dtype=np.float64))
        found = np.concatenate(parts, axis=1)
        found /= np.array(per)[:, None]
        return found


class _LargeText(Cells):
    def __init__(self, path: Path, head: bytes) -> None:
        [sheet] = read_sheets(head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1], path.name)
        super().__init__(sheet, path.stem)
        self._path = path
        line = head.splitlines()[-2].decode("latin-1")
        self._separator = next((mark for mark in "\t;|" if mark in line), ",")
        self._decimal = "," if self._separator != "," and "," in line else "."
        self._declared = head.lstrip(b'\xef\xbb\xbf"').startswith(b"sep=")

    def numbers(self, body: Body, columns: Sequence[int], per: Sequence[float]) -> Array:
        import pyarrow
        from pyarrow import csv

        # Arrow holds every later row to the length of these.
        self._rows(body)
        skipped = body.first_row + self._declared
        wanted = [f"f{column}" for column in columns]
        options = (
            csv.ReadOptions(skip_rows=skipped, autogenerate_column_names=True),
            csv.ParseOptions(delimiter=self._separator),
            csv.ConvertOptions(
                include_columns=wanted,
                column_types=dict.fromkeys(wanted, pyarrow.float64()),
                decimal_point=self._decimal,
            ),
        )
        try:
            with _opened(self._path) as file:
                found = self._gathered(csv.open_csv(file, *options), per)
            if np.isfinite(found).all():
                return found
            problem = "a number is missing"
        except pyarrow.ArrowException as error:
            problem = str(error)[:200]
        if self._path.stat().st_size > MAX_FILE_BYTES:
            message = f"{self.sheet.label} is not a regular table of numbers ({problem})."
            raise InputError(f"{message} Correct it, or export it again.", "file")
        [whole] = read_sheets(read_bytes(self._path), self._path.name)
        return Cells(whole, self.name).numbers(body, columns, per)


class _Parquet(Cells):
    def __init__(self, path: Path) -> None:
        self._path = path
        with self._reading() as table:
            schema = table.schema_arrow
            first = next(table.iter_batches(1), None)
        rows = [schema.names, *([[cell[0].as_py() for cell in first.columns]] if first else [])]
        described = (schema.metadata or {}).get(MARK.encode())
        description = described.decode(errors="replace") if described else None
        super().__init__(Sheet(f"'{path.name}'", rows), path.stem, description)

    @contextmanager
    def _reading(self) -> Iterator[Any]:
        import pyarrow
        from pyarrow import parquet

        with _opened(self._path) as file:
            try:
                yield parquet.ParquetFile(file)
            except InputError:
                raise
            except (pyarrow.ArrowException, OSError, ValueError, TypeError) as error:
                message = f"'{self._path.name}' is not a Parquet table of numbers ({error})."
                raise InputError(f"{message} Export it again.", "file") from None

    def numbers(self, body: Body, columns: Sequence[int], per: Sequence[float]) -> Array:
        wanted = [self.sheet.rows[0][column] for column in columns]
        with self._reading() as table:
            self._require_size(table.metadata.num_rows, len(columns))
            # Asked for by name, a column with dots in it would be taken for a nested one.
            batches = (batch.select(list(columns)) for batch in table.iter_batches(8192))
            found = self._gathered(batches, per)
        if (wrong := np.argwhere(~np.isfinite(found))).size:
            column, row = wrong[0]
            message = f"{self.sheet.label} has no number in row {row + 1} of {wanted[column]}."
            raise InputError(f"{message} Export it again.", "file")
        return found


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        if not path.is_file():
            raise InputError(f"There is no file '{path}'. Check its name and folder.", "file")
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(f"'{path}' is over the limit of {_MOST_BYTES:,} bytes.", "file")
        announce(path)
        with path.open("rb") as file:
            yield file
    except OSError as error:
        message = f"'{path}' cannot be read: {error.strerror}. Close it elsewhere, or use a copy."
        raise InputError(message, "file") from None


def files_of(path: Path) -> list[Path]:
    """The file itself, or a folder's CSV files."""
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises for a name that is too long)
        return [path]
    files = sorted(path.glob("[!.]*.[cC][sS][vV]"))
    if not 0 < len(files) <= _MOST_FILES:
        message = f"The folder '{path}' has {len(files)} CSV files. Name a file, or a folder"
        raise InputError(f"{message} of 1 to {_MOST_FILES} files with a variable each.", "file")
    return files


def digest(path: Path) -> str:
    """Of the content, and of the names, since these can say what a file holds."""
    total = hashlib.sha256()
    for one in files_of(path):
        with _opened(one) as file:
            total.update(os.fsencode(one.name) + hashlib.file_digest(file, "sha256").digest())
    return total.hexdigest()


def _head(path: Path) -> bytes:
    with _opened(path) as file:
        return bytes(file.read(_HEAD_BYTES))


def open_tables(path: Path) -> list[Cells]:
    """A file's one table, or a workbook's sheets. The content decides the format."""
    head = _head(path)
    if head.startswith(_PARQUET):
        return [_Parquet(path)]
    plain = not is_workbook(head) and b"\0" not in head
    if len(head) == _HEAD_BYTES and plain and len(head.splitlines()) > 3:
        return [_LargeText(path, head)]
    sheets = read_sheets(read_bytes(path), path.name)
    named = {sheet.label.rpartition("', sheet ")[2]: sheet for sheet in sheets}
    notes = named.pop(MARK, None)
    description = "".join(str(cell) for row in notes.rows for cell in row) if notes else None
    several = len(named) > 1
    return [Cells(one, name if several else path.stem, description) for name, one in named.items()]


def is_export(path: Path) -> bool:
    """Whether the file is one that Reserva wrote, and that nobody has added to."""
    with suppress(InputError, zipfile.BadZipFile):
        head = _head(path)
        if is_workbook(head):
            with _opened(path) as file, zipfile.ZipFile(file) as archive:
                return archive.comment == MARK.encode()
        if head.startswith(_PARQUET):
            table = _Parquet(path)
            description, width = table.description or "", len(table.sheet.rows[0])
        else:
            top = read_sheets(b"\n".join(head.splitlines()[:2]), path.name)[0].rows
            if len(top) < 2 or top[0][-1:] != [MARK] or not top[1]:
                return False
            description, width = top[1][-1], len(top[0]) - 1
        return width == 2 + len(parse(description, path.name).variables)
    return False
