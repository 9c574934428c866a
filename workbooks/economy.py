"""The sheets that templates share: the curve, the economy and the models' parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

from reserva.models import MODELS
from reserva.numerics.sampling import METHODS as SAMPLING
from reserva.scenarios.assets import KINDS
from reserva_addin.functions.curves import METHODS
from reserva_addin.jobs.pages import COUNT, RATE, SHARE, TEXT
from workbooks import norway_curve
from workbooks.model_parameters import PARAMETERS, Parameters
from workbooks.template import Reference, Template, formula

_FLAG = ("TRUE", "FALSE")
_ASSET_FORMATS = {
    "Volatility": SHARE,
    "Duration": "0.0",
    "Rate correlation": "0.00",
    "Dividend yield": SHARE,
}


def curve_sheet(
    template: Template,
    source: str = norway_curve.SOURCE,
    rows: Sequence[Sequence[Any]] = (("Maturity", "Rate", "Rate with VA"), *norway_curve.QUOTES),
    country: str = "Norway",
) -> dict[str, Reference]:
    """``rows`` are the zero rates under their header."""
    with_va = len(rows[0]) > 2
    sheet = template.sheet("Curve", "Yield curve", source, [14, 44, 56, 3, 12, 12, 15])
    _, eiopa = sheet.settings(
        "A5",
        "EiopaFile",
        "Either name an EIOPA file",
        [
            ("file", None, TEXT, "EIOPA's monthly file. If named, the quotes are not used."),
            ("country", country, TEXT, "For the file: a country, its code or a currency."),
            (
                "with_va",
                with_va,
                ("TRUE", "FALSE"),
                "For the file: with the volatility adjustment?",
            ),
            ("fsp", None, TEXT, "For the file: a first smoothing point gives the 2027 curve."),
        ],
    )
    settings, cells = sheet.settings(
        "A12",
        "CurveSettings",
        "Or make the curve from the quotes on the right",
        [
            ("method", "interpolate", METHODS, "How the curve is made from its quotes."),
            ("compounding", "annual", ("annual", "continuous"), "Of the quotes."),
        ],
    )
    quotes = sheet.table(
        "E5",
        "CurveQuotes",
        "Zero rates",
        [list(row) for row in rows],
        [TEXT, RATE, RATE],
    )
    quoted = formula("SII_CURVE", cells["method"], quotes, settings)
    file = ",".join(cell.formula for cell in eiopa.values())
    choice = f'IF({eiopa["file"].formula}="",{quoted.formula},SII_CURVE_EIOPA({file}))'
    return {"curve": Reference(choice, quoted.value)}


def economy_sheet(
    template: Template,
    assets: Sequence[Sequence[Any]],
    correlations: Sequence[Sequence[Any]] = (),
    *,
    paths: int,
    years: int,
    steps_per_year: int = 1,
    sampling: str = "random",
    control_variates: bool = False,
    model: str = "hull_white",
    calibrate: bool | None = None,
) -> dict[str, Reference]:
    """``assets`` and ``correlations`` have their headers. Without ``calibrate`` it has no row."""
    sheet = template.sheet(
        "Economy",
        "Economic scenarios",
        "Risk-neutral: every asset earns the risk-free rate on average.",
        [16, 20, 50, 3, 18, *[16] * 6],
    )
    chosen: list[tuple[str, Any, Sequence[str], str]] = [
        ("model", model, list(MODELS), "Change this one cell to swap the model.")
    ]
    if calibrate is not None:
        chosen.append(("calibrate", calibrate, _FLAG, "FALSE takes the sheet Models instead."))
    _, cells = sheet.settings("A5", "Model", "Rate model", chosen)
    scenarios, _ = sheet.settings(
        "A13",
        "Scenarios",
        "Simulation",
        [
            ("paths", paths, COUNT, "Four times as many halve the standard error."),
            ("years", years, TEXT, "At least as long as the benefits run."),
            ("steps_per_year", steps_per_year, TEXT, "The rate models are accurate at one."),
            ("seed", 1, TEXT, "The same seed gives the same figures."),
            ("sampling", sampling, SAMPLING, "Sobol points usually give the smallest errors."),
            ("control_variates", control_variates, _FLAG, "These lower a valuation's errors too."),
        ],
    )
    formats = [_ASSET_FORMATS.get(heading, TEXT) for heading in assets[0]]
    found = {
        "model_name": cells["model"],
        "scenarios": scenarios,
        "assets": sheet.table("E5", "Assets", "Asset classes", assets, formats, {"Kind": KINDS}),
    }
    if correlations:
        formats = [TEXT, *["0.00"] * len(correlations)]
        caption = "Correlations between assets"
        found["correlations"] = sheet.table("E18", "Correlations", caption, correlations, formats)
    return found


def models_sheet(
    template: Template, instead: Mapping[str, Parameters] | None = None
) -> dict[str, Reference]:
    """Every model's parameters: the usual ones, or those ``instead``."""
    sheet = template.sheet(
        "Models",
        "Parameters of the rate models",
        "Only the rows of the model that the sheet Economy names are used.",
        [24, 20, 12, 70],
    )
    rows: list[list[Any]] = [["Model", "Parameter", "Value", "Note"]]
    for model, (source, values) in {**PARAMETERS, **(instead or {})}.items():
        notes = [source, *[None] * len(values)]
        rows += [[model, *pair, note] for pair, note in zip(values.items(), notes, strict=False)]
    return {"model": sheet.table("A5", "ModelParameters", "Parameters", rows)}
