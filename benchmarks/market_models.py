"""The market models against their NumPy twins."""

from functools import partial
from typing import Any

import numpy as np

import reserva
from benchmarks.timing import compare
from tests import market_cases as cases
from tests.twins import market_models as twin

_PATHS, _YEARS = 10_000, 59
_RANDOM = np.random.Generator(np.random.SFC64(1))


def _twin(dynamics: Any) -> None:
    normals = _RANDOM.standard_normal((dynamics.factors, _YEARS, _PATHS))
    for _ in twin.simulate(dynamics._scheme, normals, 1):
        pass


def _ours(model: Any) -> None:
    scenarios = reserva.ScenarioSet(model, paths=_PATHS, years=_YEARS)
    list(scenarios.map_blocks(lambda block: None, ""))


def main() -> None:
    for model in (cases.AAS, cases.DOLLAR):
        title = f"{model.name}, {_PATHS:,} paths, {_YEARS + 1} forwards, 3 factors"
        compare(title, partial(_twin, model.dynamics(_YEARS, 1)), partial(_ours, model))


if __name__ == "__main__":
    main()
