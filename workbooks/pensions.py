"""Synthetic pension portfolios of the two kinds in Aas, Neef, Williams and Raabe, section 4.4.

The asset classes, their weights and volatilities, the range of guarantees and the retirement age
are the paper's. All else is made up, including the credit spread's volatility.
"""

import math
from typing import Any

Rows = list[list[Any]]

ASSETS: Rows = [
    ["Name", "Kind", "Volatility", "Duration"],
    ["Norwegian stocks", "equity", 0.21, None],
    ["International stocks", "equity", 0.14, None],
    ["Real estate", "property", 0.08, None],
    ["Credit bonds", "bond", 0.01, 3],
    # The paper has them earn the one-year rate, with a volatility of their own.
    ["Government bonds", "bond", 0.007, 1],
]
_WEIGHTS = (0.02, 0.10, 0.20, 0.33, 0.35)
MIX: Rows = [["Asset", "Weight"], *([a[0], w] for a, w in zip(ASSETS[1:], _WEIGHTS, strict=True))]
#: With it, the youngest are projected for 65 years.
FINAL_AGE = 104


def portfolio(paid_up: bool) -> Rows:
    """Model points under a header, in millions: paid-up policies, or individual pensions."""
    points = []
    for age in range(40, 91, 5):
        for sex, share in (("male", 0.6), ("female", 0.4)):
            crowd = math.exp(-(((age - (58 if paid_up else 66)) / 14) ** 2))
            point = {
                "Age": age,
                "Sex": sex,
                "Count": round(6000 * share * crowd),
                "Guarantee": round(0.025 + 0.015 * (age - 40) / 50, 4),
                "Pension": 0.025,
                "Expense": 0.0007 if paid_up else 0.0006,
            }
            points.append(point | (_paid_up(age, sex) if paid_up else _individual(age)))
    return [list(points[0]), *(list(point.values()) for point in points)]


def _paid_up(age: int, sex: str) -> dict[str, Any]:
    return {
        "Spouse pension": 0.008,
        "Spouse age": max(40, age + (-3 if sex == "male" else 3)),
        "Disability pension": 0.02 if age < 67 else None,
        "Disabled": round(0.005 * (age - 35), 3) if age < 67 else None,
    }


def _individual(age: int) -> dict[str, Any]:
    return {
        "Term": 15 if age % 10 == 0 and age < 80 else None,
        "Death benefit": 0.05 if age < 67 else None,
        "Premium": 0.001 if age < 67 else None,
    }
