"""Dates as publishers write them and as spreadsheets save them."""

import calendar
import datetime
import re
from typing import NamedTuple

ORDERS = ("day_first", "month_first")

# The first three letters in English, German and the Scandinavian languages.
_MONTH_NAMES = "jan feb mar|mär|mrz apr may|mai|maj jun jul aug sep oct|okt nov dec|dez|des"
_MONTHS = {
    name: number
    for number, spellings in enumerate(_MONTH_NAMES.split(), start=1)
    for name in spellings.split("|")
}
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*"
_YEAR, _GAP = r"(?P<year>\d{4}|\d\d)", r"[-./, ]+"
_TIME = re.compile(r"[t ]+\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m|z|[+-]\d\d:?\d\d)?$")
_FORMS = tuple(
    re.compile(form)
    for form in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>\d{4})[-/m](?P<month>\d\d?)",
        r"(?P<year>(19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<day>\d\d?)\.(?P<month>\d\d?)\.{_YEAR}",
        rf"(?P<first>\d\d?)[-/](?P<second>\d\d?)[-/]{_YEAR}",
        r"(?P<month>\d\d?)[-/](?P<year>\d{4})",
        rf"(?P<day>\d\d?)[-./ ]*{_NAME}[-./, ]*{_YEAR}",
        rf"{_NAME}{_GAP}(?P<day>\d\d?){_GAP}{_YEAR}",
        rf"{_NAME}[-./ ]*{_YEAR}",
        rf"(?P<year>\d{{4}})[-./ ]*{_NAME}",
    )
)
_WITHOUT_YEAR = re.compile(rf"\d\d?{_GAP}{_NAME}")


class Written(NamedTuple):
    """A date's parts. A day of None is the month's last."""

    year: int
    month: int
    day: int | None
    #: Day and month were only taken in that order; the column has to settle it.
    ambiguous: bool = False

    def date(self, order: str | None) -> datetime.date:
        """Raises ``ValueError`` for a day that does not exist."""
        if self.day is None:
            last = calendar.monthrange(self.year, self.month)[1]
            return datetime.date(self.year, self.month, last)
        if self.ambiguous and order == "month_first":
            return datetime.date(self.year, self.day, self.month)
        return datetime.date(self.year, self.month, self.day)


def parse(text: str) -> Written | None:
    bare = _TIME.sub("", text.lower())
    found = next(filter(None, (form.fullmatch(bare) for form in _FORMS)), None)
    if found is None:
        return None
    parts = found.groupdict()
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        # A history has no dates in years to come.
        this_year = datetime.date.today().year
        year = this_year - (this_year - year) % 100
    if "first" in parts:
        return Written(year, int(parts["second"]), int(parts["first"]), ambiguous=True)
    month = _MONTHS[parts["name"]] if "name" in parts else int(parts["month"])
    return Written(year, month, int(parts["day"]) if "day" in parts else None)


def as_ordered(date: Written, text: str) -> Written:
    """With dots the day comes first by custom, but a stated order goes before that."""
    return date._replace(ambiguous=True) if re.match(r"\d\d?\.\d\d?\.", text) else date


def year_could_lead(text: str) -> bool:
    return bool(re.fullmatch(r"\d\d-\d\d-\d\d", text))


def looks_like_date(text: str) -> bool:
    return bool(parse(text) or _WITHOUT_YEAR.fullmatch(text.lower()))


def order_of(dates: list[Written]) -> str | None:
    """What the first day above 12 shows; None if the dates could be read either way."""
    unsettled = [d for d in dates if d.ambiguous and d.day != d.month]
    for date in unsettled:
        if max(date.day or 0, date.month) > 12:
            return "month_first" if date.month > 12 else "day_first"
    return None if unsettled else "day_first"
