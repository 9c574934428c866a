"""Paid-up policies: speed against the NumPy twin, variance reduction, and the thesis's findings."""

from dataclasses import replace
from typing import Any

import numpy as np

import reserva
from benchmarks.kernels import _compare, _draw
from reserva.liabilities.base import OWNER
from reserva.liabilities.present_values import present_values
from tests.twins import hull_white, paid_up
from workbooks import paid_up_portfolio as synthetic

PATHS, YEARS, PER_YEAR, SEEDS = 5_000, 54, 4, 40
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
# The twin is fastest on chunks of about this many paths.
_TWIN_CHUNK = 2_500
_BONDS = {"equity_weight": 0}
_CPPI = {"strategy": "cppi", "krf_cap": 0.3}
#: What is changed, and the insurer's value that the thesis prints for it, in billions.
_FINDINGS: list[tuple[dict[str, Any], float | None]] = [
    *(({"equity_weight": weight}, None) for weight in (0, 0.1, 0.2, 0.3)),
    ({"strategy": "buy_and_hold"}, None),
    *(({"bond_term": term}, None) for term in (1, 3, 5, 10)),
    (_BONDS | {"krf_cap": 0.3}, -4.83),
    *((_CPPI | {"multiplier": m}, value) for m, value in ((1, -4.84), (2, -4.89), (3, -4.99))),
    *(({"krf_cap": krf, "ta_cap": ta}, None) for krf in (0.02, 0.3) for ta in (0.05, 0.12)),
    *((_BONDS | {"krf_cap": 0.02, "ta_cap": ta}, None) for ta in (0.05, 0.12)),
    ({"krf_cap": 0.1}, -7.41),
    ({"krf_cap": 0.1, "dynamic_cap": 0.0025}, -7.35),
    ({"buffers": "buffer_fund"}, None),
    ({"buffers": "borrowed_equity"}, None),
]


def _twin() -> float:
    model = hull_white.HullWhite(CURVE, A, SIGMA, YEARS * PER_YEAR, PER_YEAR)
    volatility, correlation, dividend = synthetic.EQUITY.values()
    rate, ta = (np.array(synthetic.COHORTS[name]) for name in ("guaranteed_rate", "ta"))
    owner = []
    for _ in range(PATHS // _TWIN_CHUNK):
        steps = paid_up.market(model, _draw, _TWIN_CHUNK, PER_YEAR, 10, volatility, correlation)
        benefits = BOOK.run_off.benefits
        values = paid_up.project(steps, PER_YEAR, BOOK.figures(), dividend, benefits, rate, ta)[0]
        owner.append(values[0].sum(axis=0))
    return float(np.mean(owner))


def _owner(book: reserva.PaidUp, scenarios: reserva.ScenarioSet) -> tuple[float, float]:
    by_path = present_values(book, scenarios, "").controlled[OWNER]
    return scenarios.estimator.mean_and_error(by_path)


def speed() -> None:
    title = "Paid-up valuation with all details, 54 cohorts, 5,000 paths x 54 years x 4 steps"
    _compare(title, _twin, lambda: reserva.value(BOOK, SCENARIOS))
    title = "The same twin, against a revaluation without details, as in the SCR"
    _compare(title, _twin, lambda: _owner(BOOK, SCENARIOS))


def variance() -> None:
    print(f"The insurer's value on 5,000 paths, across {SEEDS} seeds")
    print(f"  {'':28}{'mean':>8}{'spread':>8}{'reported':>10}{'variance':>10}{'error':>8}")
    plain = 0.0
    for controls in (False, True):
        for sampling in ("random", "antithetic", "sobol"):
            base = replace(SCENARIOS, sampling=sampling, control_variates=controls)
            found = [_owner(BOOK, replace(base, seed=seed)) for seed in range(1, SEEDS + 1)]
            means, errors = np.array(found).T
            spread = means.std(ddof=1)
            plain = plain or spread
            print(
                f"  {sampling + ', controls' * controls:28}{means.mean():8.0f}{spread:8.1f}"
                f"{np.sqrt(np.mean(errors**2)):10.1f}{(plain / spread) ** 2:9.1f}x"
                f"{plain / spread:7.1f}x"
            )


def findings() -> None:
    print("The insurer's value in billions, its error, and the figure printed in the thesis")
    scenarios = replace(SCENARIOS, paths=20_000, control_variates=True)

    def show(changes: dict[str, Any], market: reserva.ScenarioSet, note: object) -> None:
        value, error = _owner(BOOK.varied(**changes), market)
        label = ", ".join(f"{name} {setting}" for name, setting in changes.items())
        print(f"  {label:50}{value / 1e3:8.3f}{error / 1e3:7.3f}  {note}")

    for changes, printed in _FINDINGS:
        show(changes, scenarios, printed or "")
    higher = reserva.interpolate(*(np.array(synthetic.QUOTES) + np.array([0, 0.001])).T)
    show(_BONDS | {"krf_cap": 0.3}, scenarios.on_curve(higher), "with rates 10 bp higher")


def main() -> None:
    speed()
    variance()
    findings()


if __name__ == "__main__":
    main()
