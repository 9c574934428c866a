"""Market risk by the standard formula: interest, equity and property.

Each shock hits the assets at once, and the liabilities are revalued on the same random numbers.
The charge is the fall in own funds. Net figures let discretionary benefits absorb the shock; gross
figures hold their value fixed. Articles are those of Delegated Regulation 2015/35.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from reserva import names
from reserva.arrays import Array, number
from reserva.curves.base import Curve
from reserva.curves.shocks import REGIMES, shock_curve
from reserva.errors import InputError
from reserva.evidence import Figures, Table, from_rows
from reserva.fields import Field
from reserva.liabilities.base import CONTRACTUAL, DISCRETIONARY, Opening, Product
from reserva.liabilities.present_values import present_values
from reserva.scenarios.base import RiskNeutral, Scenarios, risk_neutral

SETTINGS = (
    Field("regime", "text", "The rules that set the shocks; default 2016.", choices=REGIMES),
    Field("symmetric_adjustment", "rate", "Added to the equity shocks (Article 172); default 0."),
)
_EQUITY_FALL = {1: 0.39, 2: 0.49}  # Article 169
_EQUITY_CORRELATION = np.array([[1, 0.75], [0.75, 1]])  # Article 168
_PROPERTY_FALL = 0.25  # Article 174
_ADJUSTMENT_CORRIDOR = {"2016": 0.10, "2027": 0.13}  # Article 172


def _market_correlation(direction: str) -> Array:
    """Of interest, equity and property (Article 164)."""
    a = 0.0 if direction == "up" else 0.5
    return np.array([[1, a, a], [a, 1, 0.75], [a, 0.75, 1]])


@dataclass(frozen=True)
class StandardScr:
    """Charges net of the loss absorption by discretionary benefits, unless they end ``_gross``.

    A gross charge has a standard error only where the guaranteed amounts depend on the path.
    """

    market: float
    market_se: float
    market_gross: float
    interest: float
    interest_se: float
    interest_gross: float
    interest_direction: str
    equity: float
    equity_se: float
    equity_gross: float
    property: float
    property_se: float
    property_gross: float
    regime: str
    symmetric_adjustment: float
    market_gross_se: float
    interest_gross_se: float
    equity_gross_se: float
    property_gross_se: float
    _shocks: Table = field(repr=False, compare=False)

    def figures(self) -> Figures:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.repr}

    def tables(self) -> Mapping[str, Table]:
        """``shocks``: the balance sheet before and after each."""
        return {"shocks": self._shocks}


@dataclass(frozen=True)
class _Charge:
    #: Net, then gross.
    amounts: Array
    #: What each path adds to each amount, to first order; its spread gives the standard error.
    influence: Array


class _Revaluation:
    """One product's balance sheet under one shock after another."""

    def __init__(self, product: Product, scenarios: RiskNeutral) -> None:
        self._product, self._scenarios = product, scenarios
        self._today = Opening.today(scenarios.assets, scenarios.curve)
        self._assets = product.market_value(self._today)
        self._base = self._liabilities(scenarios, self._today, "base")
        self.rows: list[dict[str, object]] = []
        self.charge("base", [0.0] * len(scenarios.assets))

    def _liabilities(self, scenarios: RiskNeutral, opening: Opening, name: str) -> Array:
        """By path: all of them, and the guaranteed ones."""
        found = present_values(self._product, scenarios, f"SCR: {name.replace('_', ' ')}", opening)
        guaranteed = found.guaranteed.sum() + found.controlled[CONTRACTUAL]
        return np.array([guaranteed + found.controlled[DISCRETIONARY], guaranteed])

    def charge(self, name: str, returns: Sequence[float], curve: Curve | None = None) -> _Charge:
        """For an instant return on each asset and, if given, a new curve."""
        scenarios = self._scenarios.on_curve(curve) if curve else self._scenarios
        opening = replace(self._today, shocked_curve=scenarios.curve, returns=np.array(returns))
        liabilities = self._base
        if curve or any(returns):
            liabilities = self._liabilities(scenarios, opening, name)
        assets = self._product.market_value(opening)
        losses = (self._assets - assets) + (liabilities - self._base)
        amounts, errors = np.array([scenarios.estimator.mean_and_error(row) for row in losses]).T
        bel, bel_error = scenarios.estimator.mean_and_error(liabilities[0])
        self.rows.append(
            {
                "shock": name,
                "assets": assets,
                "bel": bel,
                "bel_se": bel_error,
                "own_funds": assets - bel,
                "loss": float(amounts[0]),
                "loss_se": float(errors[0]),
                "loss_gross": float(amounts[1]),
                "loss_gross_se": float(errors[1]),
            }
        )
        # A gain gives no charge, but one within sampling error of a loss keeps that error.
        return _Charge(np.maximum(amounts, 0.0), losses * (amounts > -3 * errors)[:, None])


def _aggregate(charges: Sequence[_Charge], correlation: Array) -> _Charge:
    totals, influences = [], []
    for basis, amounts in enumerate(np.array([charge.amounts for charge in charges]).T):
        total = np.sqrt(amounts @ correlation @ amounts)
        slopes = correlation @ amounts / total if total else np.ones(len(amounts))
        totals.append(total)
        influences.append(sum(s * c.influence[basis] for s, c in zip(slopes, charges, strict=True)))
    return _Charge(np.array(totals), np.array(influences))


def standard_scr(
    product: Product,
    scenarios: Scenarios,
    *,
    regime: str | int = "2016",
    symmetric_adjustment: float = 0.0,
) -> StandardScr:
    """The interest, equity and property charges of ``product``, and their aggregate."""
    regime = names.match(regime, REGIMES, "regime", "regime")
    corridor = _ADJUSTMENT_CORRIDOR[regime]
    adjustment = number(symmetric_adjustment, "symmetric_adjustment", -corridor, corridor)
    scenarios = risk_neutral(scenarios)
    assets, curve = scenarios.assets, scenarios.curve
    for index, asset in enumerate(assets):
        if asset.kind_is_doubtful:
            raise InputError(
                f"'{asset.name}' has no kind, and would take the equity shock. Give it its kind.",
                "name",
                index,
            )
    shocked = {direction: shock_curve(curve, direction, regime) for direction in ("up", "down")}
    book = _Revaluation(product, scenarios)

    rates = {}
    terms = [asset.duration or 0.0 for asset in assets]
    for direction, moved in shocked.items():
        # Bonds are priced on the basic curve: the volatility adjustment is for liabilities.
        after, before = ((c.basic or c).discount(terms) for c in (moved, curve))
        rates[direction] = book.charge(f"interest_{direction}", list(after / before - 1), moved)
    # The net run picks the scenario (Article 165); the gross one only breaks a tie at zero.
    direction = max(rates, key=lambda d: tuple(rates[d].amounts))

    types = []
    for kind, fall in _EQUITY_FALL.items():
        hit = [a.kind == "equity" and a.equity_type == kind for a in assets]
        types.append(book.charge(f"equity_type_{kind}", [-(fall + adjustment) * h for h in hit]))
    charges = {
        "interest": rates[direction],
        "equity": _aggregate(types, _EQUITY_CORRELATION),
        "property": book.charge(
            "property", [-_PROPERTY_FALL * (asset.kind == "property") for asset in assets]
        ),
    }
    charges["market"] = _aggregate(list(charges.values()), _market_correlation(direction))

    figures: dict[str, float] = {}
    for name, charge in charges.items():
        for basis, key in enumerate((name, f"{name}_gross")):
            figures[key] = float(charge.amounts[basis])
            _, figures[f"{key}_se"] = scenarios.estimator.mean_and_error(charge.influence[basis])
    return StandardScr(
        **figures,
        interest_direction=direction,
        regime=regime,
        symmetric_adjustment=adjustment,
        _shocks=from_rows(book.rows),
    )
