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
    from reserva.curves.cash_flows import duration as duration
    from reserva.curves.cash_flows import key_rate_durations as key_rate_durations
    from reserva.curves.cash_flows import present_value as present_value
    from reserva.curves.fsp import fsp as fsp
    from reserva.curves.interpolated import interpolate as interpolate
    from reserva.curves.polynomial import polynomial as polynomial
    from reserva.curves.shocks import compare_regimes as compare_regimes
    from reserva.curves.shocks import shock_curve as shock_curve
    from reserva.curves.smith_wilson import smith_wilson as smith_wilson
    from reserva.curves.svensson import nelson_siegel as nelson_siegel
    from reserva.curves.svensson import svensson as svensson
    from reserva.io.eiopa import list_eiopa as list_eiopa
    from reserva.io.eiopa import read_eiopa as read_eiopa
    from reserva.io.rate_history import read_rate_history as read_rate_history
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
    "compare_regimes": "curves.shocks",
    "duration": "curves.cash_flows",
    "fsp": "curves.fsp",
    "interpolate": "curves.interpolated",
    "key_rate_durations": "curves.cash_flows",
    "list_eiopa": "io.eiopa",
    "nelson_siegel": "curves.svensson",
    "path_statistics": "scenarios.statistics",
    "polynomial": "curves.polynomial",
    "present_value": "curves.cash_flows",
    "read_eiopa": "io.eiopa",
    "read_rate_history": "io.rate_history",
    "sample_paths": "scenarios.statistics",
    "shock_curve": "curves.shocks",
    "smith_wilson": "curves.smith_wilson",
    "standard_scr": "capital.market",
    "svensson": "curves.svensson",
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
