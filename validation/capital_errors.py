"""The standard formula's stated errors against the spread of its results over seeds."""

from dataclasses import replace

import numpy as np

import reserva
from validation.paid_up_thesis import BOOK, COMPANY, SCENARIOS
from validation.section import Section

_SEEDS = 100
_ITEMS = ("market", "life", "scr", "risk_margin", "mcr", "own_funds", "solvency_ratio")


def section() -> Section:
    s = Section("Standard errors of capital")
    paths = replace(SCENARIOS, paths=1_000, steps_per_year=1)
    runs = [reserva.standard_scr(BOOK, replace(paths, seed=k), **COMPANY) for k in range(_SEEDS)]
    noise, rows = (2 * _SEEDS - 2) ** -0.5, []
    for item in _ITEMS:
        values, stated = ([getattr(run, item + end) for run in runs] for end in ("", "_se"))
        ratio = np.mean(stated) / np.std(values, ddof=1)
        rows.append((f"`{item}`", f"{ratio:.2f}", s.finding(abs(ratio - 1) < 3 * noise)))
    s.text(f"""The standard formula on the synthetic paid-up portfolio, with {paths.paths:,} paths
        and {_SEEDS} seeds. The ratio should be 1, and has itself an error of {noise:.2f}.""")
    s.table("Item | Stated error over the spread across seeds | Verdict", rows)
    return s
