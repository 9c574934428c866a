"""What pensions are expected to pay.

The reserve at a later year end is held for the lives that the best estimate leaves by then, and
values their future on the tariff. So payments are worked out as ``[switch, time]``: lives follow
the best estimate up to ``switch`` and the tariff from there.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from reserva.arrays import Array
from reserva.errors import InputError
from reserva.liabilities.mortality.base import Mortality
from reserva.liabilities.solvency import Stress
from reserva.liabilities.with_profit.points import AMOUNTS


class Terms(NamedTuple):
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


class Lives:
    """Who is alive, and who is able, at each year end. ``stress`` leaves the tariff alone."""

    def __init__(
        self,
        bases: tuple[Mortality, Mortality],
        rules: Mapping[str, Any],
        switches: Array,
        years: int,
        stress: Stress,
    ) -> None:
        self._bases, self._rules, self._stress, self._years = bases, rules, stress, years
        self._is_best = np.arange(years) < switches[:, None]
        self._alive: dict[tuple[int, str], Array] = {}
        rate = rules["disability_rate"]
        factors = np.append(stress.first_year_disability, np.full(years - 1, stress.disability))
        self._able = self._staying(np.minimum(rate * factors, 1), rate)

    def _staying(self, best: Array, tariff: Array) -> Array:
        staying = np.ones((len(self._is_best), self._years + 1))
        np.cumprod(1 - np.where(self._is_best, best, tariff), axis=1, out=staying[:, 1:])
        return staying

    def alive(self, age: int, sex: str) -> Array:
        if (age, sex) not in self._alive:
            best, tariff = (basis.death_rates(age, sex, self._years) for basis in self._bases)
            stressed = best * self._stress.mortality
            stressed[0] += self._stress.first_year_deaths
            # A probability of 1 closes a table, and no stress reopens it.
            found = self._staying(np.where(best < 1, np.minimum(stressed, 1), 1), tariff)
            found[:, self._rules["final_age"] + 1 - age :] = 0
            self._alive[age, sex] = found
        return self._alive[age, sex]

    def spouse(self, terms: Terms) -> Array:
        try:
            return self.alive(terms.spouse_age, terms.spouse_sex)
        except InputError as error:
            raise InputError(f"{error} This is about the spouse.", "spouse_pension") from None

    def payments(self, terms: Terms, amounts: Array) -> tuple[Array, Array, Array, Array]:
        """Benefits, premiums, expenses and fees, for ``amounts`` in the order of ``AMOUNTS``."""
        amount = dict(zip(AMOUNTS, amounts, strict=True))
        member, times = self.alive(terms.age, terms.sex), np.arange(self._years + 1)
        before = np.maximum(times - 1, 0)
        at_start = member[:, before]
        deaths = at_start - member
        retired = terms.age + times - terms.retirement_age
        able = (1 - terms.disabled) * self._able
        old_age = amount["pension"] * ((retired >= 0) & (retired < terms.term))
        benefits = member * (old_age + amount["disability_pension"] * (retired < 0) * (1 - able))
        benefits += deaths * (amount["death_benefit"] * (retired <= 0))
        if terms.spouse_term:
            spouse = self.spouse(terms)
            widowed = spouse * (member[:, np.maximum(times - terms.spouse_term, 0)] - member)
            benefits += amount["spouse_pension"] * widowed
            # The policy lasts while the member has a pension to come or a spouse to leave one to.
            covered = at_start * np.where(retired < terms.term, 1, spouse[:, before])
            in_force = covered + widowed - spouse * deaths
        else:
            in_force = at_start * (retired < terms.term)
        in_force = in_force * (1 + self._rules["expense_inflation"]) ** times
        premiums = member * (amount["premium"] * (retired < 0) * able)
        return benefits, premiums, amount["expense"] * in_force, amount["fee"] * in_force
