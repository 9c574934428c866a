"""Least-squares Monte Carlo: own funds at year one as a polynomial in the state then.

The polynomial is fitted to rough revaluations of scenarios of its own, and tested on full
revaluations of those that it is used on.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from reserva.arrays import Array
from reserva.capital import proxy_regression as regression
from reserva.capital.checkpoint import Checkpoint
from reserva.capital.nested_revaluation import ERROR, EXACT, OWN_FUNDS, FirstYear, Revaluation
from reserva.capital.nested_tail import Indices
from reserva.capital.outer import Outer, blocks
from reserva.evidence import Table, from_rows
from reserva.liabilities.base import Product
from reserva.numerics.estimates import mean_and_error, require_finite
from reserva.numerics.threads import ordered_map

# Fitting points are spread this much wider than real scenarios, so that a tail is no extrapolation.
_SPREAD = 1.6
_FITTED_TOGETHER = 16
_TERMS = (10, 1, 30, 4)
#: A proxy passes if its mean error in the tail is within this share of the SCR,
TOLERANCE = 0.02
#: or beyond that by no more than this many errors of the revaluations.
_BAND = 3.0
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Proxy:
    #: At year one, on each outer scenario.
    own_funds: Array
    _names: list[str]
    #: ``[variable, scenario]``, standardised as the fitting points were.
    _variables: Array
    _parts: Mapping[str, regression.Polynomial]

    def error_terms(self, scenarios: Indices) -> Array:
        """What each fitting point adds to the error of the mean over ``scenarios``."""
        variables = self._variables[:, scenarios]
        return np.asarray(sum(part.error_terms(variables) for part in self._parts.values()))

    def figures(self) -> dict[str, float]:
        residuals = np.sum([part.residuals for part in self._parts.values()], axis=0)
        terms = {term for part in self._parts.values() for term in part.terms}
        return {"proxy_terms": len(terms), "fitting_rms_error": math.sqrt(np.mean(residuals**2))}

    def terms(self) -> Table:
        return from_rows(
            [
                {
                    "part": name,
                    "term": " * ".join(self._names[k] for k in term) or "constant",
                    "coefficient": float(coefficient),
                    "coefficient_se": math.hypot(*influence),
                }
                for name, part in self._parts.items()
                for term, coefficient, influence in zip(
                    part.terms, part.coefficients, part.influence, strict=True
                )
            ]
        )


def fitted(full: Revaluation, count: int, points: int, paths: int, kept: Checkpoint) -> Proxy:
    """On the first ``count`` scenarios of ``full``, from ``points`` others with ``paths`` each."""
    wide = full.outer.widened(_SPREAD)
    rough = replace(full, outer=wide, paths=paths, sampling="antithetic", control_variates=False)
    rows = kept.run(rough, blocks(points, _FITTED_TOGETHER), "Proxy: fitting points")
    names, seen = _variables(full.product, wide, points)
    used = regression.independent(seen)
    centre, scale = seen[used].mean(axis=1)[:, None], seen[used].std(axis=1)[:, None]
    # The part without noise can take many more terms than the rest, whose noise would hide them.
    parts = {"exact": rows[:, EXACT], "simulated": rows[:, OWN_FUNDS] - rows[:, EXACT]}
    fits = {name: regression.fit((seen[used] - centre) / scale, y) for name, y in parts.items()}
    variables = (_variables(full.product, full.outer, count)[1][used] - centre) / scale
    own_funds = np.sum([part(variables) for part in fits.values()], axis=0)
    return Proxy(own_funds, [names[k] for k in used], variables, fits)


def _variables(product: Product, outer: Outer, count: int) -> tuple[list[str], Array]:
    terms = list(dict.fromkeys(min(term, max(product.years - 1, 1)) for term in _TERMS))

    def of(paths: range) -> dict[str, Array]:
        year = FirstYear(product, outer, paths)
        block, assets = year.block, outer.scenarios.assets
        with np.errstate(all="ignore"):
            return {
                **{f"spot_{t}": -np.log(block.zero_price(float(t))[-1]) / t for t in terms},
                **{f"log {a.name}": np.log(block.indices[k, -1]) for k, a in enumerate(assets)},
                "bank_return": -np.log(block.deflator[-1]),
                # What the curve does not show, such as a stochastic volatility, comes last in it.
                "model_state": year.state[-1],
                "owner_flow": year.kept,
                **{f"book_{k}": row.copy() for k, row in enumerate(year.product.summary, 1)},
            }

    found = list(ordered_map(of, blocks(count), "Proxy: the first year"))
    values = np.concatenate([list(part.values()) for part in found], axis=1)
    require_finite(values)
    return list(found[0]), values


def validation_points(losses: Array, level: float, count: int) -> tuple[Indices, Indices]:
    """Scenarios across the distribution from its best to its worst, and those next to the SCR."""
    order = np.argsort(losses, kind="stable")
    distance = np.abs(np.arange(len(order)) + 0.5 - level * len(order))
    tail = np.sort(np.argsort(distance, kind="stable")[: count // 2])
    rest = np.delete(order, tail)
    reach, across = -special.ndtri(0.5 / len(rest)), count - len(tail)
    # Even steps in the normal score, and at least one rank apart.
    steps = special.ndtr(np.linspace(-reach, reach, across)) * (len(rest) - across)
    return rest[np.rint(steps).astype(np.intp) + np.arange(across)], order[tail]


def validated(
    full: Revaluation,
    losses: Array,
    level: float,
    count: int,
    kept: Checkpoint,
    today: float,
) -> tuple[dict[str, float], Table]:
    """The proxy's ``losses`` against full revaluations, as the full method would have made them."""
    across, tail = validation_points(losses, level, count)
    chosen = np.concatenate([across, tail])
    rows = kept.run(full, [range(k, k + 1) for k in chosen.tolist()], "Proxy: validation")
    discount = float(full.outer.scenarios.curve.discount(1.0))
    revalued, noise = today - discount * rows[:, OWN_FUNDS], discount * rows[:, ERROR]
    errors = losses[chosen] - revalued
    tail_error, spread = mean_and_error(errors[len(across) :])
    tail_noise = math.hypot(*noise[len(across) :]) / len(tail)
    allowed = TOLERANCE * abs(losses[tail].mean()) + _BAND * tail_noise
    rounding = _ROUNDING * max(full.product.assets, abs(today))
    figures = {
        "validation_rms_error": math.sqrt(np.mean(errors**2)),
        "validation_max_error": float(np.abs(errors).max()),
        "validation_noise": math.sqrt(np.mean(noise**2)),
        "validation_tail_error": tail_error,
        "validation_tail_error_se": max(spread, tail_noise),
        "validation_passed": bool(abs(tail_error) <= allowed + rounding),
    }
    ranks = np.argsort(np.argsort(losses, kind="stable"))[chosen]
    table = {
        "scenario": chosen + 1,
        "probability": (ranks + 0.5) / len(losses),
        "in_tail": np.arange(count) >= len(across),
        "proxy_loss": losses[chosen],
        "full_loss": revalued,
        "full_loss_se": noise,
        "error": errors,
    }
    return figures, {name: column[np.argsort(ranks)] for name, column in table.items()}
