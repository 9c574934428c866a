"""The whole standard formula on the synthetic paid-up portfolio."""

import reserva
from benchmarks.timing import best_times
from validation.paid_up_thesis import BOOK, COMPANY, SCENARIOS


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


if __name__ == "__main__":
    main()
