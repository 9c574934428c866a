"""What a study can seek the best of."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reserva.arrays import Array
from reserva.liabilities.base import CONTRACTUAL, DISCRETIONARY, OWNER, Product
from reserva.liabilities.present_values import certainty_equivalent_values, present_values
from reserva.scenarios.base import RiskNeutral

MAXIMISE, MINIMISE = GOALS = ("maximise", "minimise")


@dataclass(frozen=True)
class Objective:
    name: str
    label: str
    #: What is sought unless the study says otherwise.
    goal: str
    #: ``(product, scenarios, stage)``: a number a path, whose mean is the objective and whose
    #: spread gives its error. For what is not a mean, such as a deviation or a capital charge,
    #: that is the estimate plus each path's first-order influence on it.
    by_path: Callable[[Product, RiskNeutral, str], Array]


def _value_of(kind: int) -> Callable[[Product, RiskNeutral, str], Array]:
    return lambda *run: present_values(*run).controlled[kind].copy()


def _tvog(product: Product, scenarios: RiskNeutral, stage: str) -> Array:
    found = present_values(product, scenarios, stage)
    certain, _ = certainty_equivalent_values(product, scenarios, found)
    simulated = [DISCRETIONARY, CONTRACTUAL]
    return np.asarray(found.controlled[simulated].sum(axis=0) - certain[simulated].sum())


def _owner_deviation(product: Product, scenarios: RiskNeutral, stage: str) -> Array:
    results = present_values(product, scenarios, stage).by_path[OWNER]
    deviation, _ = scenarios.estimator.deviation_and_error(results)
    squares = (results - results.mean()) ** 2
    return np.asarray(deviation + (squares - squares.mean()) / (2 * deviation or 1.0))


OBJECTIVES = {
    objective.name: objective
    for objective in (
        Objective("owner", "Owner's result", MAXIMISE, _value_of(OWNER)),
        Objective("bel", "Best estimate (BEL)", MINIMISE, lambda *run: present_values(*run).bel),
        Objective("tvog", "Guarantee value (TVOG)", MINIMISE, _tvog),
        Objective("fdb", "Discretionary benefits (FDB)", MAXIMISE, _value_of(DISCRETIONARY)),
        Objective("owner_sd", "Deviation of owner's result", MINIMISE, _owner_deviation),
    )
}
