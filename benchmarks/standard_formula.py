"""The whole standard formula on the synthetic paid-up portfolio, and the truth of its errors."""

from dataclasses import replace
from typing import Any

import numpy as np

import reserva
from benchmarks.timing import best_times
from validation.paid_up_thesis import BOOK, SCENARIOS

SEEDS = 100
#: Synthetic, and such that every market charge needs a revaluation.
COMPANY: dict[str, Any] = {
    "exposures": {
        "asset": [*["product_bonds"] * 3, *["equity"] * 3, None],
        "share": [0.5, 0.4, 0.1, 0.6, 0.3, 0.1, None],
        "amount": [*[None] * 6, 15_000],
        "kind": ["government", "bond", "bond", None, "equity_type_2", "infrastructure", "property"],
        "rating": [None, 2, 3, *[None] * 4],
        "issuer": [None, None, "Fjord Power", *[None] * 4],
        "currency": [None, None, None, "USD", "EUR", None, None],
    },
    "counterparties": {"name": ["Bank"], "kind": ["cash"], "amount": [500], "rating": [2]},
    "currency": "NOK",
    "tax_rate": 0.25,
    "future_profit": 1e5,
}


def main() -> None:
    shocks = reserva.standard_scr(BOOK, SCENARIOS, **COMPANY).tables()["shocks"]["shock"]
    times = best_times(
        {
            "One valuation": lambda: reserva.value(BOOK, SCENARIOS),
            f"Standard formula, {len(shocks) - 1} shocks": (
                lambda: reserva.standard_scr(BOOK, SCENARIOS, **COMPANY)
            ),
        },
        rounds=3,
    )
    print("Paid-up, 54 cohorts, 54 years, 5,000 quarterly paths")
    for name, seconds in times.items():
        print(f"  {name:32}{seconds:6.2f} s")


def errors() -> None:
    print(f"Mean standard error over the deviation between {SEEDS} seeds, 1,000 yearly paths")
    paths = replace(SCENARIOS, paths=1_000, steps_per_year=1)
    runs = [reserva.standard_scr(BOOK, replace(paths, seed=k), **COMPANY) for k in range(SEEDS)]
    for item in ("market", "life", "scr", "risk_margin", "mcr", "own_funds", "solvency_ratio"):
        values, stated = ([getattr(run, item + end) for run in runs] for end in ("", "_se"))
        print(f"  {item:32}{np.mean(stated) / np.std(values, ddof=1):6.2f}")


if __name__ == "__main__":
    main()
    errors()
