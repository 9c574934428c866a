"""Pension model points, and their expected payments and reserves.

The reserve at a later year end is held for the lives that the best estimate leaves by then, and
values their future on the tariff. So payments are worked out on ``alive[switch, time]``, which
follows the best estimate up to ``switch`` and the tariff from there. Its last row is all best
estimate.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, NamedTuple, Self

import numpy as np

from reserva import names
from reserva.arrays import Array, vector
from reserva.errors import InputError
from reserva.evidence import Table
from reserva.fields import Field
from reserva.liabilities.mortality.base import OLDEST, SEXES, Mortality, sex_named
from reserva.liabilities.with_profit.rules import missing_rate
from reserva.liabilities.with_profit.run_off import RunOff
from reserva.liabilities.with_profit.schedule import amounts

COLUMNS = (
    Field("age", "whole", "The member's age today.", True),
    Field("sex", "text", "male or female.", True),
    Field("pension", "number", "Yearly old-age pension of one policy; may be 0.", True),
    Field("count", "number", "How many policies the row stands for; default 1."),
    Field(
        "guarantee",
        "rate",
        "The row's guaranteed rate, instead of the setting.",
        aliases=("guaranteed_rate",),
    ),
    Field("retirement_age", "whole", "The age of the first old-age pension; default 67."),
    Field("term", "whole", "Years of old-age pension from that age; blank for life."),
    Field("spouse_pension", "number", "Yearly, to a spouse who outlives the member."),
    Field("spouse_term", "whole", "Years of it from the member's death; blank for life."),
    Field("spouse_age", "whole", "Today; default the member's."),
    Field("spouse_sex", "text", "Default the other sex."),
    Field("disability_pension", "number", "Yearly, while disabled before retirement."),
    Field("disabled", "fraction", "The share of the row that is disabled today; default 0."),
    Field("death_benefit", "number", "A lump sum on death before retirement."),
    Field("premium", "number", "Yearly, while alive and not disabled before retirement."),
    Field("expense", "number", "Yearly cost of one policy in force, at today's prices."),
    Field("fee", "number", "What the reserve allows for that cost; default the same."),
)
MOST_POINTS = 100_000
_BENEFITS = ("pension", "spouse_pension", "disability_pension", "death_benefit")
_AMOUNTS = (*_BENEFITS, "premium", "expense", "fee")
_FOR_LIFE = 2 * OLDEST


class _Terms(NamedTuple):
    """All that the payments depend on besides their amounts."""

    age: int
    sex: str
    guarantee: float
    retirement_age: int
    term: int
    #: 0 without a spouse's pension.
    spouse_term: int
    spouse_age: int
    spouse_sex: str
    disabled: float


@dataclass(frozen=True)
class Pensions:
    #: Checked, with the defaults filled in. ``guarantee`` is there only if it was given.
    points: Mapping[str, Any]
    mortality: Mortality
    tariff: Mortality

    @classmethod
    def of(cls, table: Table, mortality: Mortality | None, tariff: Mortality | None) -> Self:
        return cls(_checked(table), *_bases(mortality, tariff))

    def varied(self, changes: Mapping[str, Any]) -> Self:
        """With any other mortality or tariff, and without its own rates if one replaces them."""
        points = dict(self.points)
        if changes.get("guaranteed_rate") is not None:
            points.pop("guarantee", None)
        bases = changes.get("mortality", self.mortality), changes.get("tariff", self.tariff)
        return type(self)(points, *_bases(*bases))

    def run_off(self, rules: Mapping[str, Any]) -> RunOff:
        points, final_age = self._points_under(rules), rules["final_age"]
        years = final_age + 1 - int(min(points["age"].min(), points["spouse_age"].min()))
        times = np.arange(years + 1)
        ahead = times - times[:-1, None]

        @cache
        def alive(age: int, sex: str) -> Array:
            bases = (self.mortality, self.tariff)
            best, tariff = (basis.death_rates(age, sex, years) for basis in bases)
            staying = 1 - np.where(times[:-1] < times[:, None], best, tariff)
            staying[:, final_age - age :] = 0
            return np.pad(staying.cumprod(axis=1), ((0, 0), (1, 0)), constant_values=1)

        @lru_cache(maxsize=64)
        def discount(rate: float) -> Array:
            return np.where(ahead > 0, (1 + rate) ** -ahead, 0)

        total = np.zeros((len(RunOff._fields), years))
        for terms, (index, sums) in _grouped(points).items():
            member = _life(alive, "", terms.age, terms.sex, index)
            spouse = member
            if terms.spouse_term:
                spouse = _life(alive, "spouse_", terms.spouse_age, terms.spouse_sex, index)
            paid = _payments(terms, dict(zip(_AMOUNTS, sums, strict=True)), member, spouse, rules)
            benefits, premiums, _, fees = (
                np.vecdot(p[:-1], discount(terms.guarantee)) for p in paid
            )
            reserve, rate = benefits + fees - premiums, terms.guarantee
            total += [
                *(p[-1, 1:] for p in paid),
                reserve,
                reserve * rate,
                benefits,
                benefits * rate,
            ]
        return RunOff(*total).checked("pension")

    def _points_under(self, rules: Mapping[str, Any]) -> Mapping[str, Any]:
        points = self.points
        if "guarantee" in points and "guaranteed_rate" in rules:
            raise InputError("The pensions have their own rates. Clear this.", "guaranteed_rate")
        if "guarantee" not in points and "guaranteed_rate" not in rules:
            raise missing_rate()
        for name in ("age", "spouse_age"):
            _refuse(points[name] >= rules["final_age"], name, "is not below final_age. Raise that")
        return {"guarantee": np.full(points["age"].size, rules.get("guaranteed_rate")), **points}

    def require_disability_rate(self) -> None:
        _refuse(
            (self.points["disability_pension"] > 0) & (self.points["disabled"] == 0),
            "disability_pension",
            "would never be paid. Set disability_rate, or fill in the column disabled",
        )


def _bases(mortality: Mortality | None, tariff: Mortality | None) -> tuple[Mortality, Mortality]:
    if not isinstance(mortality, Mortality) or not isinstance(tariff, Mortality | None):
        raise InputError(
            "Pensions need a mortality, such as k2013: from SII_MORTALITY, or in a workbook from "
            "the table Mortality.",
            "table",
        )
    return mortality, tariff or mortality


def _life(alive: Callable[[int, str], Array], prefix: str, age: int, sex: str, index: int) -> Array:
    try:
        return alive(age, sex)
    except InputError as error:
        whose = " This is about the spouse." if prefix else ""
        field = "spouse_pension" if prefix else error.field
        raise InputError(f"{error}{whose}", field, index) from None


def _payments(
    terms: _Terms,
    amount: Mapping[str, float],
    member: Array,
    spouse: Array,
    rules: Mapping[str, Any],
) -> tuple[Array, Array, Array, Array]:
    """Benefits, premiums, expenses and fees, as ``[switch, time]``."""
    times = np.arange(member.shape[1])
    retired = terms.age + times - terms.retirement_age
    able = (1 - terms.disabled) * (1 - rules["disability_rate"]) ** times
    at_start = member[:, np.maximum(times - 1, 0)]
    if_alive = amount["pension"] * ((retired >= 0) & (retired < terms.term))
    if_alive += amount["disability_pension"] * (retired < 0) * (1 - able)
    benefits = member * if_alive + (at_start - member) * (amount["death_benefit"] * (retired <= 0))
    if terms.spouse_term:
        widowed = spouse * (member[:, np.maximum(times - terms.spouse_term, 0)] - member)
        benefits += amount["spouse_pension"] * widowed
        # The policy lasts while the member has a pension to come or a spouse to leave one to.
        covered = at_start * np.where(retired < terms.term, 1, spouse[:, np.maximum(times - 1, 0)])
        in_force = covered + widowed - spouse * (at_start - member)
    else:
        in_force = at_start * (retired < terms.term)
    in_force = in_force * (1 + rules["expense_inflation"]) ** times
    premiums = member * (amount["premium"] * (retired < 0) * able)
    return benefits, premiums, amount["expense"] * in_force, amount["fee"] * in_force


def _grouped(points: Mapping[str, Any]) -> dict[_Terms, tuple[int, Array]]:
    """For equal terms: the first row that has them, and the sums of the amounts."""
    totals = np.array([points[name] * points["count"] for name in _AMOUNTS]).T
    groups: dict[_Terms, tuple[int, Array]] = {}
    for index, row in enumerate(zip(*(points[n].tolist() for n in _Terms._fields), strict=True)):
        groups.setdefault(_Terms(*row), (index, np.zeros(len(_AMOUNTS))))[1][:] += totals[index]
    return groups


def _refuse(wrong: Any, field: str, problem: str) -> None:
    if wrong.any():
        raise InputError(f"{field} {problem}.", field, int(np.argmax(wrong)))


def _checked(table: Table) -> dict[str, Any]:
    spellings = {name: field.name for field in COLUMNS for name in (field.name, *field.aliases)}
    given = {spellings[names.match(name, spellings, "column")]: table[name] for name in table}
    for field in COLUMNS:
        if field.required and field.name not in given:
            raise InputError(f"The column {field.name} is missing. Add it: {field.help}", "table")
    size = vector(given["age"], "age").size
    if size > MOST_POINTS:
        raise InputError(f"There are over {MOST_POINTS:,} model points. Group them.", "age")

    def column(name: str, blank: Any = 0.0, most: float = 1e15) -> Array:
        return amounts(given.get(name), name, np.full(size, blank), most)

    def whole(name: str, blank: Any, least: int = 0) -> Any:
        found = column(name, blank, OLDEST)
        _refuse(found % 1 != 0, name, "must be a whole number")
        _refuse(found < least, name, f"must be at least {least}. Leave it blank for life")
        return found.astype(int)

    def sexes(name: str, blank: list[Any]) -> Any:
        cells = list(given.get(name, blank))
        if len(cells) != size:
            raise InputError(f"{name} has {len(cells)} values where {size} are needed.", name)
        pairs = enumerate(zip(cells, blank, strict=True))
        return np.array([sex_named(cell or other, SEXES, name, k) for k, (cell, other) in pairs])

    points = {"age": whole("age", 0), "sex": sexes("sex", [None] * size)}
    points |= {name: column(name) for name in _AMOUNTS}
    points |= {"fee": column("fee", points["expense"]), "count": column("count", 1.0)}
    points["disabled"] = column("disabled", most=1)
    points["retirement_age"] = whole("retirement_age", 67)
    points["term"] = whole("term", _FOR_LIFE, 1)
    married = points["spouse_pension"] > 0
    points["spouse_term"] = married * whole("spouse_term", _FOR_LIFE, 1)
    points["spouse_age"] = np.where(married, whole("spouse_age", points["age"]), points["age"])
    points["spouse_sex"] = sexes("spouse_sex", [SEXES[sex == SEXES[0]] for sex in points["sex"]])
    if "guarantee" in given:
        blank = np.equal(np.array(given["guarantee"], dtype=object), np.array(None))
        _refuse(blank, "guarantee", "is blank. Fill in every row")
        points["guarantee"] = vector(given["guarantee"], "guarantee", -0.1, 0.25, size)
    last_age = points["retirement_age"] + points["term"] - 1
    _refuse(
        (points["pension"] > 0) & (points["age"] >= last_age),
        "term",
        "has run out, as it counts from retirement_age. Correct either, or set the pension to 0",
    )
    return points
