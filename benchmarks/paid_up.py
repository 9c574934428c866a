"""The paid-up valuation against its NumPy twin."""

import numpy as np

import reserva
from benchmarks.timing import compare, draw
from tests.twins import hull_white, paid_up
from validation.paid_up_thesis import (
    BOOK,
    CURVE,
    PATHS,
    PER_YEAR,
    SCENARIOS,
    SIGMA,
    YEARS,
    A,
    owner,
)
from workbooks import paid_up_portfolio as synthetic

# The twin is fastest on chunks of about this many paths.
_TWIN_CHUNK = 2_500


def _twin() -> float:
    model = hull_white.HullWhite(CURVE, A, SIGMA, YEARS * PER_YEAR, PER_YEAR)
    volatility, correlation, dividend = synthetic.EQUITY.values()
    rate, ta = (np.array(synthetic.COHORTS[name]) for name in ("guaranteed_rate", "ta"))
    owners = []
    for _ in range(PATHS // _TWIN_CHUNK):
        steps = paid_up.market(model, draw, _TWIN_CHUNK, PER_YEAR, 10, volatility, correlation)
        benefits = BOOK.run_off.benefits
        values = paid_up.project(steps, PER_YEAR, BOOK.figures(), dividend, benefits, rate, ta)[0]
        owners.append(values[0].sum(axis=0))
    return float(np.mean(owners))


def main() -> None:
    title = "Paid-up valuation with all details, 54 cohorts, 5,000 paths x 54 years x 4 steps"
    compare(title, _twin, lambda: reserva.value(BOOK, SCENARIOS))
    title = "The same twin, against a revaluation without details, as in the SCR"
    compare(title, _twin, lambda: owner(BOOK, SCENARIOS))


if __name__ == "__main__":
    main()
