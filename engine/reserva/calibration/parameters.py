"""What a calibration says of each parameter: its error, its bounds, and whether to trust it."""

import math
from typing import Any

from reserva.calibration import solver
from reserva.calibration.space import Space
from reserva.evidence import Table, from_rows
from reserva.models.base import RateModel


def parameter_evidence(
    model: RateModel, space: Space, solution: solver.Solution
) -> tuple[Table, dict[str, float], list[str]]:
    """The table of parameters, the standard errors that exist as figures, and the warnings."""
    found = dict(
        zip(space.free, zip(*solver.uncertainty(space, solution), strict=True), strict=True)
    )
    rows, errors, warnings = [], {}, []
    values = model.figures()
    for name in (field.name for field in model.parameters if values.get(field.name) is not None):
        row: dict[str, Any] = {"parameter": name, "value": values[name]}
        row |= {"se": None, "low": None, "high": None, "status": "fixed"}
        if name in space.tied:
            row["status"] = f"as {space.tied[name]}"
            warnings.append(f"No quote determines {name} alone, so it equals {space.tied[name]}.")
        elif name in found:
            side, error, identified = found[name]
            row |= {"low": space.free[name].low, "high": space.free[name].high, "status": "fitted"}
            if side:
                bound = "high" if side > 0 else "low"
                row["status"] = f"at {bound} bound"
                warnings.append(
                    f"{name} is at its {bound} bound, {row[bound]:g}: the bound sets it, not the "
                    "quotes."
                )
            elif not identified:
                row["status"] = "not identified"
                warnings.append(
                    f"{name} is not identified: very different values fit about as well. Fix it "
                    "or a related parameter, or add quotes that depend on it."
                )
            elif math.isfinite(error):
                row["se"] = errors[f"{name}_se"] = float(error)
        rows.append(row)
    return from_rows(rows), errors, warnings
