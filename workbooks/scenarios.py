"""The scenarios template: calibrate a rate model to swaptions, simulate it and validate it."""

import math
from pathlib import Path
from typing import Any

from reserva_addin.functions.option_quotes import VOLATILITY_TYPES
from reserva_addin.jobs.pages import TEXT
from workbooks import norway_curve
from workbooks.economy import curve_sheet, economy_sheet, models_sheet
from workbooks.template import Reference, Template, formula, rounded

_EXPIRIES = (1, 2, 3, 5, 7, 10, 15, 20)
_TENORS = (1, 2, 5, 10, 15, 20)


def write(path: Path) -> None:
    template = Template(path, "Reserva: risk-neutral scenarios")
    _start(template)
    inputs = curve_sheet(template)
    quotes = _quotes(template)
    assets: list[list[Any]] = [
        ["Name", "Kind", "Volatility", "Duration", "Rate correlation", "Dividend yield"],
        ["Equity", "equity", 0.14, None, 0.1, 0.03],
        ["Property", "property", 0.08, None, 0, 0.04],
        ["Government bonds", "bond", None, 5, None, None],
        ["Credit bonds", "bond", 0.02, 3, None, None],
    ]
    correlations: list[list[Any]] = [
        ["Asset", "Equity", "Property", "Credit bonds"],
        ["Equity", 1, None, None],
        ["Property", 0.3, 1, None],
        ["Credit bonds", 0.4, 0.2, 1],
    ]
    economy = economy_sheet(
        template, assets, correlations, paths=10_000, years=40, model="g2_pp", calibrate=True
    )
    models_sheet(template)
    _files(template)
    _formulas(template, inputs | quotes | economy)
    template.close()


def _start(template: Template) -> None:
    sheet = template.sheet(
        "Start",
        "Calibrate, simulate and validate scenarios",
        "From a yield curve and swaption quotes to a risk-neutral set and its evidence.",
        [16, 100],
    )
    sheet.heading("A4", "To run it")
    sheet.lines(
        "A5",
        [
            [
                "Excel or Calc",
                "Press Run all, or Calibrate, Generate scenarios and Validate in turn.",
            ],
            ["Command line", "reserva run scenarios.xlsx --out report.xlsx"],
        ],
    )
    sheet.heading("A8", "To make it yours, change the yellow cells")
    sheet.lines(
        "A9",
        [
            [
                "Curve",
                "Norway's curve as figures. To use an EIOPA file instead, name it in B6 there.",
            ],
            ["Quotes", "Swaption volatilities, what kind they are, and any bounds on parameters."],
            ["Economy", "The rate model in B6, which is calibrated anew when you change it."],
            ["Models", "Given parameters, for when you do not calibrate."],
            ["Files", "Export the set, or validate one that you have bought."],
            ["Formulas", "The calibration as live formulas. It needs the add-in."],
        ],
    )
    sheet.heading("A16", "Where the figures come from")
    sheet.lines(
        "A17",
        [
            ["Curve", norway_curve.SOURCE],
            ["All else", "Synthetic: the volatilities, assets and correlations are no market's."],
        ],
    )


def _volatility_bp(expiry: int, tenor: int) -> float:
    """Synthetic: humped in the expiry, and falling with the tenor."""
    middle = expiry / 2 + tenor / 4
    return round(52 + (8 + 14 * middle) * math.exp(-middle / 4), 1)


def _quotes(template: Template) -> dict[str, Reference]:
    sheet = template.sheet(
        "Quotes",
        "Swaption quotes",
        "Synthetic, and at the money. A row is an expiry, and a column a swap's tenor.",
        [22, 14, 50, 10, 10, 10, 3, 10, *[8] * len(_TENORS)],
    )
    settings, _ = sheet.settings(
        "A5",
        "Calibration",
        "What the quotes are",
        [
            ("volatility_type", "normal", VOLATILITY_TYPES, "It is never guessed."),
            ("volatility_unit", "bp", ("bp", "percent", "decimal"), "Of the figures on the right."),
            ("shift", None, "0.00%", "For shifted Black volatilities."),
            ("starts", 4, TEXT, "How many starting points are searched from."),
        ],
    )
    bounds: list[list[Any]] = [
        ["Model", "Parameter", "Note", "Fixed", "Low", "High"],
        ["hull_white", "a", "Rows apply to their own model only.", None, 0, 1],
    ]
    limits = sheet.table("A14", "CalibrationBounds", "Bounds and fixed values", bounds)
    grid: list[list[Any]] = [
        ["Expiry", *(f"{tenor}Y" for tenor in _TENORS)],
        *([f"{e}Y", *(_volatility_bp(e, tenor) for tenor in _TENORS)] for e in _EXPIRIES),
    ]
    quotes = sheet.table(
        "H5", "CalibrationQuotes", "Volatilities", grid, [TEXT, *["0.0"] * len(_TENORS)]
    )
    return {"quotes": quotes, "settings": settings, "bounds": limits}


def _files(template: Template) -> None:
    sheet = template.sheet(
        "Files",
        "Scenario files",
        "A name without a folder is beside this workbook. While it is blank, nothing is done.",
        [18, 36, 76],
    )
    sheet.settings(
        "A5",
        "ScenarioExport",
        "Export the set",
        [("file", None, TEXT, "Ending in .csv, .parquet or .xlsx.")],
    )
    sheet.settings(
        "A12",
        "ScenarioImport",
        "Use a file instead of the model",
        [
            (
                "file",
                None,
                TEXT,
                "An export of Reserva's. A vendor's file needs more rows: see Help.",
            )
        ],
    )


def _formulas(template: Template, inputs: dict[str, Reference]) -> None:
    sheet = template.sheet(
        "Formulas",
        "The calibration as formulas",
        "These follow the inputs at once. They need the add-in, in Excel for Windows or in Calc.",
        [36, 30, 10, 10],
    )
    sheet.header("A4", ["Figure", "Value", "Expiry", "Tenor"])
    labels = [
        "Curve",
        "Calibrated model",
        "RMS error, bp",
        "Swaption price",
        "Its normal volatility",
    ]
    sheet.lines("A5", [[label] for label in labels])
    curve = sheet.result("B5", inputs["curve"])
    tables = (inputs[name] for name in ("quotes", "settings", "bounds"))
    model = sheet.result("B6", formula("SII_CALIBRATE", inputs["model_name"], curve, *tables))
    sheet.result("B7", rounded(formula("SII_GET", model, "rms_error_bp"), 2), "0.00")
    sheet.inputs("C8", [5])
    sheet.inputs("D8", [10])
    terms = Reference("C8", 5), Reference("D8", 10)
    sheet.result("B8", rounded(formula("SII_SWAPTION", model, *terms), 5), "0.000%")
    volatility = formula("SII_SWAPTION_VOL", model, *terms, "normal")
    sheet.result("B9", rounded(volatility, 5), "0.000%")
