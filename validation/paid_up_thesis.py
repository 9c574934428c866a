"""The market of Espedokken and Sørtveit (2019), and a synthetic portfolio with their totals."""

import reserva
from reserva.liabilities.base import OWNER
from reserva.liabilities.present_values import present_values
from workbooks import paid_up_portfolio as synthetic

PATHS, YEARS, PER_YEAR = 5_000, 54, 4
A, SIGMA = synthetic.HULL_WHITE.values()
CURVE = reserva.interpolate(*zip(*synthetic.QUOTES, strict=True))
SCENARIOS = reserva.ScenarioSet(
    reserva.HullWhite(CURVE, A, SIGMA),
    [reserva.Asset("equity", **synthetic.EQUITY)],  # type: ignore[arg-type]
    paths=PATHS,
    years=YEARS,
    steps_per_year=PER_YEAR,
)
BOOK = reserva.PaidUp(
    synthetic.COHORTS,
    mortality=reserva.mortality("k2013", year=synthetic.YEAR),
    **synthetic.SETTINGS,  # type: ignore[arg-type]
)
#: Its sections 10.5 and 10.6 let KRF grow to 30 % and TA to 5 %.
CAPITAL_BOOK = BOOK.varied(krf_cap=0.3, ta_cap=0.05)


def owner(book: reserva.PaidUp, scenarios: reserva.ScenarioSet) -> tuple[float, float]:
    """The insurer's value and its error, without a valuation's details."""
    by_path = present_values(book, scenarios, "").controlled[OWNER]
    return scenarios.estimator.mean_and_error(by_path)
