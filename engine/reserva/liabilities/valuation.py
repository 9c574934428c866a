"""The best estimate of a product, its parts, and the evidence that nothing leaks."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields

import numpy as np

from reserva.arrays import Array
from reserva.evidence import Figures, Table
from reserva.liabilities.base import DISCRETIONARY, OWNER, Product
from reserva.liabilities.present_values import (
    PresentValues,
    certainty_equivalent_values,
    present_values,
)
from reserva.numerics import estimates
from reserva.scenarios.scenario_set import ScenarioSet

#: Leakage passes within this many standard errors, as a sound model does 997 times in 1,000.
LEAKAGE_BAND = 3.0
_ROUNDING = 1e-10
_LEVELS = (0.005, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995)
_BINS = 40


@dataclass(frozen=True)
class Valuation:
    """Present values; ``x_se`` is the standard error of ``x``."""

    #: The best estimate: ``guaranteed`` (exact, from the curve) plus ``fdb``.
    bel: float
    bel_se: float
    guaranteed: float
    #: Future discretionary benefits.
    fdb: float
    fdb_se: float
    #: The best estimate on the certainty-equivalent path.
    bel_ce: float
    #: Time value of options and guarantees: ``bel`` less ``bel_ce``.
    tvog: float
    tvog_se: float
    assets: float
    #: The owner's result: its mean, its deviation, and how often it is negative.
    owner: float
    owner_se: float
    owner_sd: float
    owner_sd_se: float
    loss_probability: float
    loss_probability_se: float
    #: The share of ``assets`` that reaches neither policyholders nor owner.
    leakage: float
    leakage_se: float
    leakage_passed: bool
    paths: int
    _tables: Mapping[str, Table] = field(repr=False, compare=False)

    def figures(self) -> Figures:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.repr}

    def tables(self) -> Mapping[str, Table]:
        """``cash_flows``, ``owner_percentiles`` and ``owner_histogram``."""
        return self._tables


def value(product: Product, scenarios: ScenarioSet) -> Valuation:
    """The market-consistent value of ``product`` on ``scenarios``."""
    found = present_values(product, scenarios, "Best estimate")
    guaranteed = float(found.guaranteed.sum())
    fdb_ce = float(certainty_equivalent_values(product, scenarios)[DISCRETIONARY])
    fdb, fdb_se = estimates.mean_and_error(found.by_path[DISCRETIONARY])
    results = found.by_path[OWNER]
    owner, owner_se = estimates.mean_and_error(results)
    owner_sd, owner_sd_se = estimates.deviation_and_error(results)
    losses = (results < -_ROUNDING * product.assets).astype(np.float64)
    loss_probability, loss_probability_se = estimates.mean_and_error(losses)
    leakage, leakage_se = estimates.mean_and_error(
        1 - (guaranteed + found.by_path.sum(axis=0)) / product.assets
    )
    percentiles, errors = estimates.percentiles_and_errors(results, _LEVELS)
    return Valuation(
        bel=guaranteed + fdb,
        bel_se=fdb_se,
        guaranteed=guaranteed,
        fdb=fdb,
        fdb_se=fdb_se,
        bel_ce=guaranteed + fdb_ce,
        tvog=fdb - fdb_ce,
        tvog_se=fdb_se,
        assets=product.assets,
        owner=owner,
        owner_se=owner_se,
        owner_sd=owner_sd,
        owner_sd_se=owner_sd_se,
        loss_probability=loss_probability,
        loss_probability_se=loss_probability_se,
        leakage=leakage,
        leakage_se=leakage_se,
        leakage_passed=abs(leakage) <= LEAKAGE_BAND * leakage_se + _ROUNDING,
        paths=scenarios.paths,
        _tables={
            "cash_flows": _cash_flows(product, found),
            "owner_percentiles": {"level": _LEVELS, "owner": percentiles, "owner_se": errors},
            "owner_histogram": _histogram(results, percentiles[0], percentiles[-1], product.assets),
        },
    )


def _cash_flows(product: Product, found: PresentValues) -> Table:
    table = {"year": np.arange(1.0, product.years + 1)}
    mean, error = found.by_year.mean, found.by_year.standard_error
    for deflated, prefix in enumerate(("", "pv_")):
        table[f"{prefix}guaranteed"] = found.guaranteed if deflated else product.guaranteed
        for name, kind in (("discretionary", DISCRETIONARY), ("owner", OWNER)):
            table[f"{prefix}{name}"] = mean[deflated, kind]
            table[f"{prefix}{name}_se"] = error[deflated, kind]
    return table


def _histogram(results: Array, low: float, high: float, scale: float) -> Table:
    """Equal bins from ``low`` to ``high``; the paths outside are in none."""
    margin = _ROUNDING * max(scale, abs(low), abs(high))
    counts, edges = np.histogram(results, _BINS, (low - margin, high + margin))
    share = counts / results.size
    return {
        "owner": (edges[:-1] + edges[1:]) / 2,
        "share": share,
        "share_se": np.sqrt(share * (1 - share) / results.size),
    }
