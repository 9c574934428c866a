"""The worksheet functions. They read cells and call the engine, and calculate nothing themselves.

Importing them is cheap: the engine's heavier parts load when a function first needs them.
"""

from reserva import names
from reserva_addin.functions import (
    calibration,
    capital,
    curves,
    models,
    mortality,
    nested,
    objects,
    options,
    rate_files,
    rates,
    real_world,
    scenario_files,
    scenarios,
    studies,
    trace,
    valuation,
)
from reserva_addin.registry.declaration import FUNCTIONS, Function

__all__ = [
    "FUNCTIONS",
    "calibration",
    "capital",
    "curves",
    "find",
    "models",
    "mortality",
    "nested",
    "objects",
    "options",
    "rate_files",
    "rates",
    "real_world",
    "scenario_files",
    "scenarios",
    "studies",
    "trace",
    "valuation",
]


def find(name: str) -> Function:
    return FUNCTIONS.get(name) or FUNCTIONS[names.match(name, FUNCTIONS, "function")]
