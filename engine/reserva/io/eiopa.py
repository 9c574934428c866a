"""EIOPA's monthly risk-free rates, from the Term_Structures workbook as published."""

import io
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook

from reserva import names
from reserva.curves.base import Curve
from reserva.curves.interpolated import interpolate
from reserva.errors import InputError
from reserva.io.files import cell_name, open_zip, read_bytes, reading_workbook

_SHEETS = {False: "RFR_spot_no_VA", True: "RFR_spot_with_VA"}
_COUNTRY_ROW, _ID_ROW, _FIRST_RATE_ROW, _MATURITY_COLUMN = 1, 2, 10, 1
_DATE = re.compile(r"_(\d\d?)_(\d\d?)_(\d{4})_")


@dataclass(frozen=True)
class PublishedCurve:
    """The figures that EIOPA publishes for one country."""

    country: str
    date: str
    maturities: list[float]
    rates: list[float]
    rates_with_va: list[float] | None

    def curve(self) -> Curve:
        return interpolate(self.maturities, self.rates, rates_with_va=self.rates_with_va)


def read_eiopa(file: str | os.PathLike[str], country: str, with_va: bool = False) -> Curve:
    """The curve that EIOPA's ``file`` publishes for ``country``."""
    return read_published(Path(file), country, with_va).curve()


def read_published(path: Path, country: str, with_va: bool) -> PublishedCurve:
    content = read_bytes(path)
    with reading_workbook(path.name):
        open_zip(content, path.name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        basic = _read_sheet(book, path, _SHEETS[False], country)
        adjusted = _read_sheet(book, path, _SHEETS[True], country) if with_va else None
    name, date, maturities, rates = basic
    return PublishedCurve(name, date, maturities, rates, adjusted[3] if adjusted else None)


def _read_sheet(
    book: CalamineWorkbook, path: Path, sheet: str, country: str
) -> tuple[str, str, list[float], list[float]]:
    rows: list[list[Any]] = []
    if sheet in book.sheet_names:
        rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    if len(rows) <= _FIRST_RATE_ROW:
        raise InputError(
            f"'{path.name}' has no rates on a sheet {sheet}. Use EIOPA's Term_Structures workbook.",
            "file",
        )
    countries = [str(name) for name in rows[_COUNTRY_ROW]]
    name = names.match(country, filter(None, countries[2:]), "country of this file", "country")
    column = countries.index(name)

    def numbers(column: int) -> list[float]:
        found = []
        for row in range(_FIRST_RATE_ROW, len(rows)):
            if rows[row][_MATURITY_COLUMN] == "":
                break
            if not isinstance(rows[row][column], int | float):
                raise InputError(
                    f"'{path.name}', {sheet}!{cell_name(row, column)} holds "
                    f"'{rows[row][column]}' instead of a number. Download the file again.",
                    "file",
                )
            found.append(float(rows[row][column]))
        return found

    day = _DATE.search(str(rows[_ID_ROW][column]))
    date = f"{day[3]}-{day[2]:0>2}-{day[1]:0>2}" if day else ""
    return name, date, numbers(_MATURITY_COLUMN), numbers(column)
