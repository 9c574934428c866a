"""Dellner's product under his three models, calibrated to one synthetic market."""

from typing import Any

import numpy as np

import reserva
from reserva.models.base import RateModel
from workbooks.swedish_market import HELD, calibrated

AGES, RATES = (20, 30, 40, 50, 60), (0, 0.02, 0.04)


def values(model: RateModel, paths: int) -> dict[str, Any]:
    """Each column of the valuation's model points, as ``[rate, age]``."""
    points = {"age": AGES * len(RATES), "guaranteed_rate": np.repeat(RATES, len(AGES))}
    book = reserva.MaturityGuarantee(
        {**points, "sex": "male", "premium": 1000},
        mortality=reserva.mortality("m90"),
        guarantee_charge=0.002,
        surrender_rate=0.01,
        paid_up_rate=0.02,
    )
    scenarios = reserva.ScenarioSet(model, paths=paths, years=45, sampling="sobol")
    table = reserva.value(book, scenarios).tables()["model_points"]
    return {name: np.reshape(column, (len(RATES), -1)) for name, column in table.items()}


def main() -> None:
    models = {name: calibrated(name) for name in HELD}
    models["cir, sigma 0.05"] = calibrated("cir", sigma=0.05)
    found = {name: values(model, 32_768) for name, model in models.items()}
    for name, model in models.items():
        print(f"{name}: the swaption volatilities are {model.figures()['rms_error_bp']:.1f} bp off")
    print(f"TVOG (standard error) at entry ages {AGES}, and the whole cost at {AGES[1]}")
    for k, rate in enumerate(RATES):
        for name, table in found.items():
            pairs = zip(table["tvog"][k], table["tvog_se"][k], strict=True)
            cells = " | ".join(f"{tvog:,.0f} ({error:.0f})" for tvog, error in pairs)
            print(f"| {100 * rate:g} % | {name} | {cells} | {table['guarantee_cost'][k, 1]:,.0f} |")


if __name__ == "__main__":
    main()
