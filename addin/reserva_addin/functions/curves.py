"""Making curves and reading rates from them."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import reserva
from reserva import InputError, names
from reserva.fields import Field
from reserva_addin import store
from reserva_addin.cells.grid import Grid
from reserva_addin.cells.tables import Columns, read_table
from reserva_addin.functions import examples, selectors
from reserva_addin.registry import arguments
from reserva_addin.registry.arguments import Vector
from reserva_addin.registry.declaration import Rows, function
from reserva_addin.store import Stored

if TYPE_CHECKING:
    from reserva import Curve

CURVE = arguments.handle("curve", "curve", "A curve from SII_CURVE or SII_CURVE_EIOPA.")
_MATURITIES = arguments.vector("maturities", "years", "Years from today, or tenors such as 6M.")

METHODS = ("interpolate",)
QUOTES: tuple[Field, ...] = (
    Field("maturity", "years", "Years, or a tenor.", True, aliases=("tenor", "term", "maturities")),
    Field("rate", "rate", "The quote, without VA.", True, aliases=("rates", "quote", "spot")),
    Field("rate_with_va", "rate", "The same with the volatility adjustment, if one is wanted."),
)
SETTINGS = (
    Field("quotes", "text", "zero (the default) or discount.", choices=("zero", "discount")),
    Field("compounding", "text", "annual (the default) or continuous."),
    Field("unit", "text", "Of the quotes: decimal (the default).", choices=("decimal", "percent")),
    Field("va_bp", "number", "Volatility adjustment in basis points; default 0."),
)


@store.builder("curve", "curve")
def _build_curve(method: str, quotes: Columns, settings: dict[str, Any]) -> "Curve":
    return reserva.interpolate(
        quotes["maturity"], quotes["rate"], rates_with_va=quotes.get("rate_with_va"), **settings
    )


@function(
    "SII_CURVE",
    "Curves",
    arguments.single("method", "text", "interpolate."),
    arguments.cells("quotes", "table", "Columns maturity and rate. The header is optional."),
    arguments.cells("settings", "settings", "quotes, compounding, unit, va_bp.", optional=True),
    example=examples.CURVE.arguments,
)
def curve(method: str, quotes: Grid, settings: Grid | None = None) -> str:
    """Makes a yield curve from quotes, and returns its handle."""
    method = names.match(method, METHODS, "curve method", "method")
    chosen = selectors.read_chosen_settings(settings, SETTINGS, selectors.METHOD, method)
    percent = chosen.pop("unit", None) == "percent"
    columns = QUOTES
    if chosen.get("quotes") == "discount" and not percent:
        columns = (QUOTES[0], *(replace(field, kind="number") for field in QUOTES[1:]))
    table = read_table(quotes, columns, percent=percent, sort=True)
    adjusted = table.get("rate_with_va", [])
    if all(rate is None for rate in adjusted):
        table.pop("rate_with_va", None)
    elif None in adjusted:
        message = "rate_with_va is blank here. Fill in the whole column, or none of it."
        raise InputError(message, "rate_with_va", adjusted.index(None))
    return store.make(_build_curve, method=method, quotes=table, settings=chosen)


@store.builder("curve", "eiopa_curve")
def _build_eiopa_curve(**published: Any) -> "Curve":
    from reserva.io.eiopa import PublishedCurve

    return PublishedCurve(**published).curve()


@function(
    "SII_CURVE_EIOPA",
    "Curves",
    arguments.file(
        "file", "EIOPA's Term_Structures workbook: a full path, or one from this folder."
    ),
    arguments.single("country", "text", "The country as EIOPA names it, or Euro."),
    arguments.single(
        "with_va", "flag", "TRUE for the curve with VA; default FALSE.", optional=True
    ),
    example=("EIOPA_RFR_20251231_Term_Structures.xlsx", "Norway", True),
    heavy=True,
)
def curve_eiopa(file: Path, country: str, with_va: bool = False) -> str:
    """Reads a published risk-free curve from EIOPA's monthly file, and returns its handle."""
    from reserva.io.eiopa import read_published

    # The recipe holds the figures, so the handle follows the file's content and outlives the file.
    return store.make(_build_eiopa_curve, **asdict(read_published(file, country, with_va)))


@store.builder("curve", "shocked_curve")
def _build_shocked_curve(curve: str, direction: str, regime: str) -> "Curve":
    return reserva.shock_curve(store.get(curve), direction, regime)


@function(
    "SII_CURVE_SHOCK",
    "Curves",
    CURVE,
    arguments.single("direction", "text", "up or down."),
    arguments.single("regime", "text", "The rules to apply; default 2016.", optional=True),
    example=(examples.CURVE, "up"),
)
def curve_shock(curve: Stored, direction: str, regime: str = "2016") -> str:
    """Applies the standard formula's interest shock to a curve, and returns the new handle."""
    return store.make(
        _build_shocked_curve, curve=curve.handle, direction=direction.lower(), regime=regime
    )


@function(
    "SII_SPOT",
    "Curves",
    CURVE,
    _MATURITIES,
    arguments.single("compounding", "text", "annual (the default) or continuous.", optional=True),
    example=(examples.CURVE, [[1, 5, 10]]),
)
def spot(curve: Stored, maturities: Vector, compounding: str = "annual") -> Rows:
    """Zero-coupon rates, in the shape of the maturities."""
    return maturities.map(lambda times: curve.object.spot(times, compounding))


@function("SII_DISCOUNT", "Curves", CURVE, _MATURITIES, example=(examples.CURVE, [[1], [10]]))
def discount(curve: Stored, maturities: Vector) -> Rows:
    """Discount factors, in the shape of the maturities."""
    return maturities.map(curve.object.discount)
