"""Reserva's engine: curves, scenarios, best estimate and capital.

The names in ``__all__`` are the public interface; the modules behind them are not. They load on
first use, so that importing the package costs neither NumPy nor numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from reserva.errors import InputError

if TYPE_CHECKING:
    from reserva.capital.market import standard_scr as standard_scr
    from reserva.curves.base import Curve as Curve
    from reserva.curves.interpolated import interpolate as interpolate
    from reserva.curves.shocks import shock_curve as shock_curve
    from reserva.io.eiopa import read_eiopa as read_eiopa
    from reserva.liabilities.valuation import value as value
    from reserva.liabilities.with_profit import WithProfit as WithProfit
    from reserva.models.hull_white import HullWhite as HullWhite
    from reserva.scenarios.assets import Asset as Asset
    from reserva.scenarios.scenario_set import ScenarioSet as ScenarioSet
    from reserva.scenarios.statistics import path_statistics as path_statistics
    from reserva.scenarios.statistics import sample_paths as sample_paths
    from reserva.scenarios.validation import validate as validate

__version__ = "0.1.0"

_HOMES = {
    "Asset": "scenarios.assets",
    "Curve": "curves.base",
    "HullWhite": "models.hull_white",
    "ScenarioSet": "scenarios.scenario_set",
    "WithProfit": "liabilities.with_profit",
    "interpolate": "curves.interpolated",
    "path_statistics": "scenarios.statistics",
    "read_eiopa": "io.eiopa",
    "sample_paths": "scenarios.statistics",
    "shock_curve": "curves.shocks",
    "standard_scr": "capital.market",
    "validate": "scenarios.validation",
    "value": "liabilities.valuation",
}

__all__ = ["InputError"]
__all__ += _HOMES


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'reserva' has no attribute {name!r}")
    found = globals()[name] = getattr(import_module(f"reserva.{_HOMES[name]}"), name)
    return found


def __dir__() -> list[str]:
    return sorted(__all__)
