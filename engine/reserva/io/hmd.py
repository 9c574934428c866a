"""The Human Mortality Database's period files by single year and age: death rates, life tables."""

import math
import re

from reserva import names
from reserva.errors import InputError
from reserva.io.sheets import Sheet, read_sheets
from reserva.io.text import parse_number

#: The first age, and the death probabilities from there.
Column = tuple[int, list[float]]
_Line = tuple[int, list[str]]

_SEXES = {"female": "female", "male": "male", "total": "unisex"}
# These files have the same columns as the death rates.
_OTHER_CONTENT = re.compile(r"\b(deaths|exposures?|population|expectancy|cohort)\b", re.IGNORECASE)
# As in "France, Total Population", which says nothing of content or sex.
_COVERAGE = re.compile(r"\b(total|civilian|national) population\b", re.IGNORECASE)
_MISSING = (".", "", "NA")
_HEADER_WITHIN = 20
_OLDEST_LISTED = 109


def read(content: bytes, file: str, year: int | None, oldest: int) -> tuple[str, dict[str, Column]]:
    """A name, and one ``year`` by sex. A life table that names no sex comes under ``""``."""
    sheet = read_sheets(content, file)[0]
    rows = sheet.filled_rows()
    starts = (k for k, row in enumerate(rows[:_HEADER_WITHIN]) if _is_header(_words(sheet, row)))
    if (start := next(starts, None)) is None:
        raise InputError(
            f"'{file}' is neither XTbML nor an HMD file with the columns Year and Age. Choose "
            "another, or enter the rates as a table.",
            "file",
        )
    title = " ".join(word for row in rows[:start] for word in _words(sheet, row))
    about = _COVERAGE.sub("", title)
    if other := _OTHER_CONTENT.search(about):
        raise InputError(
            f"'{file}' has '{other[0]}' in its title. Use period death rates, Mx_1x1.", "file"
        )
    header = [names.key(word) for word in _words(sheet, rows[start])]
    if "qx" in header:
        said = re.search(r"\b(female|male|total)s?\b", about.lower())
        wanted = {_SEXES[said[1]] if said else "": "qx"}
    elif set(_SEXES) <= set(header):
        wanted = {sex: heading for heading, sex in _SEXES.items()}
    else:
        raise InputError(f"'{file}' needs the columns Female, Male and Total, or qx.", "file")

    lines = _year(sheet, rows[start + 1 :], header, year)
    if max(lines) < min(oldest, _OLDEST_LISTED):
        raise InputError(
            f"{sheet.label} ends at age {max(lines)} in {year}. Download it again, or set last_age "
            "to that.",
            "file",
        )
    columns = {sex: _column(sheet, lines, header, name, oldest) for sex, name in wanted.items()}
    place = re.match(r"[^,]*?(?=,| Death| Life|$)", title)
    return f"{place[0] if place and place[0] else file} {year}", columns


def _words(sheet: Sheet, row: int) -> list[str]:
    """Columns are set apart by spaces, unless a spreadsheet has saved the file since."""
    cells = [sheet.text(row, column) for column in range(len(sheet.rows[row]))]
    filled = [k for k, cell in enumerate(cells) if cell]
    if len(filled) < 2:
        return " ".join(cells).split()
    return cells[filled[0] : filled[-1] + 1]


def _is_header(words: list[str]) -> bool:
    return {"year", "age"} <= set(map(names.key, words))


def _refusal(sheet: Sheet, row: int, problem: str) -> InputError:
    return InputError(f"{sheet.label}, line {row + 1}: {problem}", "file")


def _year(sheet: Sheet, rows: list[int], header: list[str], year: int | None) -> dict[int, _Line]:
    """The lines of that year, by age."""
    years, lines = set(), {}
    for row in rows:
        words = _words(sheet, row)
        if len(words) != len(header):
            problem = f"There are {len(words)} values under {len(header)} headings."
            raise _refusal(sheet, row, f"{problem} Download the file again.")
        when, age = (words[header.index(name)].removesuffix(".0") for name in ("year", "age"))
        if not re.fullmatch(r"[0-9]{4} [0-9]{1,3}\+?", f"{when} {age}"):
            problem = f"'{when}' and '{age}' are not one year and one age. Use the 1x1 file."
            raise _refusal(sheet, row, problem)
        years.add(int(when))
        # The last group, 110+, is no single age.
        if int(when) == year and not age.endswith("+"):
            if int(age) in lines:
                raise _refusal(sheet, row, f"Age {age} is listed twice in {year}. Keep one line.")
            lines[int(age)] = (row, words)
    if not years:
        raise InputError(f"{sheet.label} has no rates. Download it again.", "file")
    if not lines:
        raise InputError(
            f"{sheet.label} has the years {min(years)} to {max(years)}. Set year to one of them.",
            "file" if year is None else "year",
        )
    return lines


def _column(
    sheet: Sheet, lines: dict[int, _Line], header: list[str], heading: str, oldest: int
) -> Column:
    rates = {}
    for age, (row, words) in lines.items():
        if age <= oldest and (word := words[header.index(heading)]) not in _MISSING:
            try:
                rate = parse_number(word, below_thousand=True)
            except InputError as error:
                raise _refusal(sheet, row, str(error)) from None
            # With a few lives left, a central rate can be far above 1.
            if not 0 <= rate <= (1 if heading == "qx" or age < 80 else 12):
                raise _refusal(sheet, row, f"{word} is not a death rate. Use the file Mx_1x1.")
            rates[age] = rate if heading == "qx" else -math.expm1(-rate)
    # The table is extended from its last age, which therefore must have deaths.
    last = max((age for age, q in rates.items() if q > 0), default=None)
    if last is None:
        raise InputError(f"{sheet.label} has no {heading} deaths. Choose another year.", "file")
    ages = range(min(rates), last + 1)
    if gaps := [age for age in ages if age not in rates]:
        raise InputError(
            f"{sheet.label} has no {heading} rate at age {gaps[0]}. Choose another year, or set "
            "last_age below that.",
            "file",
        )
    return ages[0], [rates[age] for age in ages]
