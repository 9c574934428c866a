"""What the capital calculations ask of a product."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Stress:
    """A change in the best-estimate assumptions. The defaults change nothing.

    Contracts, tariffs, reserves and assets stay as they are.
    """

    #: Factor on death probabilities, and what is added to them in the first year.
    mortality: float = 1.0
    first_year_deaths: float = 0.0
    #: Factors on becoming disabled, in the first year and later, and on recovering.
    first_year_disability: float = 1.0
    disability: float = 1.0
    recovery: float = 1.0
    #: Factor on expenses, and what is added to their yearly inflation.
    expenses: float = 1.0
    expense_inflation: float = 0.0
    #: Factor on annuities that can be revised.
    revision: float = 1.0
    #: Factor on the rates of surrender and of stopping premiums, and the most that one may fall.
    lapse: float = 1.0
    largest_lapse_fall: float = 1.0
    #: The share of policies that discontinue at once, each in the way that costs most.
    mass_lapse: float = 0.0


class Holding(NamedTuple):
    """Part of a product's assets, at today's market value."""

    #: The scenario set's asset; None for bonds that the product buys itself.
    asset: str | None
    value: float
    #: Modified; 0 for what is not a bond.
    duration: float = 0.0


class Volumes(NamedTuple):
    """Today's amounts, for operational risk and the MCR."""

    unit_linked: bool
    #: Of the coming year.
    premiums: float
    expenses: float
    #: What deaths now would cost beyond the provisions, not below zero for any policy.
    capital_at_risk: float
    surrender_value: float
