"""One table of scenarios, written a chunk at a time as CSV, Parquet or a workbook."""

import csv
import io
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from reserva.arrays import Array
from reserva.io.scenario_format import MARK, SHEET, heading

#: ``[column, row]``, of which the first two are the trial and the timestep.
Chunks = Iterable[Array]
Writer = Callable[[Path, list[str], str, Chunks], None]

_CELL_CHARACTERS = 30_000


def _arrays(chunk: Array) -> list[Any]:
    import pyarrow

    return [pyarrow.array(column) for column in (*chunk[:2].astype(np.int32), *chunk[2:])]


def _write_csv(path: Path, columns: list[str], description: str, chunks: Chunks) -> None:
    import pyarrow
    import pyarrow.csv

    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow([*map(heading, columns), MARK])
    options = pyarrow.csv.WriteOptions(include_header=False)
    with path.open("wb") as file:
        # Excel takes text without this mark for its own code page; other programs trip on it.
        file.write(header.getvalue().encode("ascii" if "".join(columns).isascii() else "utf-8-sig"))
        for count, chunk in enumerate(chunks):
            notes = [None if count else description, *[None] * (chunk.shape[1] - 1)]
            arrays = [*_arrays(chunk), pyarrow.array(notes, pyarrow.string())]
            pyarrow.csv.write_csv(pyarrow.table(arrays, [*columns, MARK]), file, options)


def _write_parquet(path: Path, columns: list[str], description: str, chunks: Chunks) -> None:
    import pyarrow
    import pyarrow.parquet

    types = [pyarrow.int32()] * 2 + [pyarrow.float64()] * (len(columns) - 2)
    schema = pyarrow.schema(zip(columns, types, strict=True), {MARK: description})
    with (
        path.open("wb") as file,
        pyarrow.parquet.ParquetWriter(file, schema, use_dictionary=columns[:2]) as writer,
    ):
        for chunk in chunks:
            writer.write_table(pyarrow.table(_arrays(chunk), schema=schema))


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, one short of telling every two floats apart."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self)


def _write_workbook(path: Path, columns: list[str], description: str, chunks: Chunks) -> None:
    import xlsxwriter

    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        path.open("wb") as file,
        xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": scratch}) as book,
    ):
        sheet, notes = book.add_worksheet(SHEET), book.add_worksheet(MARK)
        sheet.freeze_panes(1, 2)
        sheet.set_column(2, len(columns) - 1, 14)
        bold = book.add_format({"bold": True})
        for column, name in enumerate(columns):
            sheet.write_string(0, column, name, bold)
        for row, start in enumerate(range(0, len(description), _CELL_CHARACTERS)):
            notes.write_string(row, 0, description[start : start + _CELL_CHARACTERS])
        lines = (line for chunk in chunks for line in chunk.T.tolist())
        for row, line in enumerate(lines, start=1):
            for column, value in enumerate(line):
                sheet.write_number(row, column, _Exact(value))
    # Any program that saves the workbook drops this, and its user's work is then not replaced.
    with zipfile.ZipFile(path, "a") as archive:
        archive.comment = MARK.encode()


WRITERS: dict[str, Writer] = {
    ".csv": _write_csv,
    ".parquet": _write_parquet,
    ".xlsx": _write_workbook,
}
