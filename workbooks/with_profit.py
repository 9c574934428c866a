"""The with-profit template: a synthetic book on Norway's curve."""

import math
from pathlib import Path
from typing import Any

from reserva.curves.shocks import REGIMES
from reserva.liabilities import PRODUCTS
from reserva_addin.jobs.pages import AMOUNT, FACTOR, RATE, SHARE, SMALL_AMOUNT, TEXT
from workbooks import norway_curve
from workbooks.economy import curve_sheet, economy_sheet, models_sheet
from workbooks.template import Reference, Template, formula

_PERCENT = "0.00%"


def write(path: Path) -> None:
    template = Template(path, "Reserva: a with-profit book")
    _start(template)
    curve = curve_sheet(template)
    economy = _economy(template)
    portfolio = _portfolio(template)
    _formulas(template, curve | economy | portfolio)
    template.close()


def _start(template: Template) -> None:
    sheet = template.sheet(
        "Start",
        "Value a with-profit book",
        "From a yield curve and guaranteed benefits to best estimate, guarantee value and capital.",
        [16, 100],
    )
    sheet.heading("A4", "To run it")
    sheet.lines(
        "A5",
        [
            [
                "Excel or Calc",
                "Press Run all on the Reserva tab or menu. Results come on new sheets.",
            ],
            ["Command line", "reserva run with_profit.xlsx --out report.xlsx"],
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
            ["Economy", "The rate model, the number of paths, and the asset classes."],
            ["Models", "The parameters of each rate model."],
            [
                "Portfolio",
                "The guarantee, the asset mix and the benefits. Tables may grow or shrink.",
            ],
            ["Formulas", "The same valuation as live formulas. It needs the add-in."],
        ],
    )
    sheet.heading("A15", "Where the figures come from")
    sheet.lines(
        "A16",
        [
            ["Curve", norway_curve.SOURCE],
            ["Rate models", "As noted beside their parameters."],
            [
                "Volatilities",
                "Aas, Neef, Williams and Raabe, Interest rate model comparisons, 4.4.1.",
            ],
            ["All else", "Synthetic: the benefits, the mix and the correlations are no company's."],
        ],
    )


def _economy(template: Template) -> dict[str, Reference]:
    assets: list[list[Any]] = [
        ["Name", "Kind", "Volatility", "Duration", "Rate correlation", "Equity type"],
        ["Local equity", "equity", 0.21, None, 0.1, 1],
        ["Global equity", "equity", 0.14, None, 0.1, 1],
        ["Property", "property", 0.08, None, 0, None],
        ["Bonds", "bond", None, 5, None, None],
    ]
    correlations: list[list[Any]] = [
        ["Asset", "Local equity", "Global equity", "Property"],
        ["Local equity", 1, None, None],
        ["Global equity", 0.7, 1, None],
        ["Property", 0.3, 0.3, 1],
    ]
    economy = economy_sheet(template, assets, correlations, paths=100_000, years=50)
    return economy | models_sheet(template)


def _portfolio(template: Template) -> dict[str, Reference]:
    sheet = template.sheet(
        "Portfolio",
        "The book",
        "Synthetic. Amounts are in millions of the curve's currency.",
        [22, 13, 48, 3, 16, 10, 3, 14, 22],
    )
    product, cells = sheet.settings(
        "A5",
        "ProductSettings",
        "Product",
        [
            ("kind", "with_profit", list(PRODUCTS), "A yearly guarantee with profit sharing."),
            ("guaranteed_rate", 0.03, _PERCENT, "The reserve is the benefits' value at this rate."),
            ("policyholder_share", 0.8, "0%", "Of each year's return above the guarantee."),
        ],
    )
    capital, _ = sheet.settings(
        "A13",
        "Capital",
        "Standard formula",
        [
            ("regime", 2016, REGIMES, "The rules that set the shocks."),
            ("symmetric_adjustment", 0, _PERCENT, "Added to the equity shock; EIOPA publishes it."),
        ],
    )
    weights = [["Local equity", 0.02], ["Global equity", 0.1], ["Property", 0.1], ["Bonds", 0.78]]
    mix = sheet.table("E5", "Mix", "Asset mix", [["Asset", "Weight"], *weights], [TEXT, SHARE])
    benefits = [[year, round(40 * math.exp(-0.05 * (year - 1)), 2)] for year in range(1, 51)]
    liabilities = sheet.table(
        "H5", "Liabilities", "Guaranteed benefits", [["Year", "Benefit"], *benefits], [TEXT, AMOUNT]
    )
    return {
        "kind": cells["kind"],
        "product": product,
        "capital": capital,
        "mix": mix,
        "liabilities": liabilities,
    }


def _formulas(template: Template, inputs: dict[str, Reference]) -> None:
    sheet = template.sheet(
        "Formulas",
        "The valuation as formulas",
        "These follow the inputs at once. They need the add-in, in Excel for Windows or in Calc.",
        [30, 30, 16, 3, 12, 12, 16],
    )
    sheet.header("A4", ["Object", "Handle"])
    labels = ["Curve", "Model", "Scenarios", "Product", "Valuation", "SCR"]
    sheet.lines("A5", [[label] for label in labels])
    curve = sheet.result("B5", inputs["curve"])
    model = sheet.result("B6", formula("SII_MODEL", inputs["model_name"], curve, inputs["model"]))
    tables = (inputs[name] for name in ("scenarios", "assets", "correlations"))
    scenarios = sheet.result("B7", formula("SII_SCENARIOS", model, *tables))
    tables = (inputs[name] for name in ("kind", "liabilities", "product", "mix"))
    product = sheet.result("B8", formula("SII_PRODUCT", *tables))
    # Formulas cannot be cancelled, so a large run is left to the buttons.
    sheet.lines("A21", [["Calculate here up to, in paths"]])
    sheet.inputs("B21", [200_000])

    def if_small(call: Reference) -> Reference:
        return Reference(
            f'IF(SII_GET($B$7,"paths")<=$B$21,{call.formula},"press Run all")', call.value
        )

    valuation = sheet.result("B9", if_small(formula("SII_VALUE", product, scenarios)))
    shocked = formula("SII_SCR_STANDARD", product, scenarios, inputs["capital"])
    scr = sheet.result("B10", if_small(shocked))

    sheet.header("A12", ["Figure", "Value", "Standard error"])
    figures = [
        ("Best estimate (BEL)", valuation, "bel"),
        ("Discretionary benefits (FDB)", valuation, "fdb"),
        ("Guarantee value (TVOG)", valuation, "tvog"),
        ("Owner's result", valuation, "owner"),
        ("Interest SCR, net", scr, "interest"),
        ("Equity SCR, net", scr, "equity"),
        ("Market SCR, net", scr, "market"),
    ]
    for row, (label, handle, item) in enumerate(figures, start=13):
        sheet.lines(f"A{row}", [[label]])
        sheet.result(f"B{row}", if_small(formula("SII_GET", handle, item)), AMOUNT)
        sheet.result(f"C{row}", if_small(formula("SII_GET", handle, f"{item}_se")), SMALL_AMOUNT)

    sheet.header("E4", ["Maturity", "Spot", "Discount factor"])
    maturities = ["6M", 1, 5, 10, 20, 50]
    sheet.inputs("E5", maturities)
    for row, maturity in enumerate(maturities, start=5):
        cell = Reference(f"E{row}", maturity)
        sheet.result(f"F{row}", formula("SII_SPOT", curve, cell), RATE)
        sheet.result(f"G{row}", formula("SII_DISCOUNT", curve, cell), FACTOR)
