"""Numbers and tenors as people type them."""

import math
import re
import unicodedata

from reserva.errors import InputError

_MINUS = str.maketrans(dict.fromkeys("\u2212\u2012\u2013\u2014", "-") | {"\u2019": "'"})
_INVISIBLE = re.compile("[\u200b\u200e\u200f\ufeff]")
_NUMBER = re.compile(r"([+-]?) ?([0-9.,][0-9.,' ]*?)(e[+-]?[0-9]{1,3})? ?(%|bps?)?")
_PLAIN = re.compile(r"[0-9]+[.,]?[0-9]*|[.,][0-9]+")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]*))?")
_UNIT_EXPONENT = {None: 0, "%": -2, "bp": -4, "bps": -4}
_TENOR_PART = re.compile(
    r" ?([0-9]+(?:[.,][0-9]+)?) ?(y(?:ea)?rs?|y|m(?:on)?ths?|mos?|m|weeks?|wks?|w|days?|d)"
)
_PER_YEAR = {"y": 1, "j": 1, "m": 12, "w": 365 / 7, "d": 365}


def clean(text: str) -> str:
    """Without invisible characters and outer spaces, and with any run of spaces as one."""
    return " ".join(_INVISIBLE.sub("", text).split())


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", clean(text)).translate(_MINUS).lower()


def has_unit(text: str) -> bool:
    """Whether a number's text says percent or basis points itself."""
    return _folded(text).endswith(("%", "bp", "bps"))


def parse_number(text: str, *, below_thousand: bool = False) -> float:
    """``2,5 %``, ``25 bp``, ``1 234.5``, ``1e-3`` and the like.

    ``1,234`` and ``1.234`` are refused as ambiguous, unless a unit or ``below_thousand`` rules out
    a thousands separator.
    """
    found = _NUMBER.fullmatch(_folded(text))
    if not found:
        raise InputError(f"'{text}' is not a number. Enter a number.")
    sign, digits, exponent, unit = found.groups()
    plain, grouped = _PLAIN.fullmatch(digits), _GROUPED.fullmatch(digits)
    if plain and grouped and not (below_thousand or unit == "%" or exponent):
        raise InputError(
            f"'{text}' is text that could mean {re.sub('[.,]', '', digits)} or "
            f"{digits.replace(',', '.')}. Enter it as a number, not as text."
        )
    if plain:
        digits = digits.replace(",", ".")
    elif grouped:
        digits = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or ''}"
    else:
        raise InputError(f"'{text}' is not a number. Enter a number.")
    # Moving the exponent, unlike dividing, gives the very number that typing 0.025 would.
    power = int(exponent[1:] if exponent else 0) + _UNIT_EXPONENT[unit]
    value = float(f"{sign}{digits}e{power}")
    if not math.isfinite(value):
        raise InputError(f"'{text}' is too large a number.")
    return value


def in_years(count: str, unit: str) -> float:
    """A count of years (or Jahre), months, weeks or days, known by the unit's first letter."""
    return float(count.replace(",", ".")) / _PER_YEAR[unit[0]]


def parse_years(text: str) -> float:
    """A number of years, or a tenor such as ``10Y``, ``6M``, ``1Y6M`` or ``3 months``."""
    folded = _folded(text)
    if folded and not _TENOR_PART.sub("", folded):
        return sum(in_years(count, unit) for count, unit in _TENOR_PART.findall(folded))
    if not has_unit(text):
        try:
            return parse_number(text, below_thousand=True)
        except InputError:
            pass
    raise InputError(f"'{text}' is not a time. Enter years, or a tenor such as 10Y or 6M.")
