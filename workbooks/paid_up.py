"""The paid-up template: a synthetic Norwegian portfolio in the market of March 2019."""

from pathlib import Path
from typing import Any

from reserva.curves.shocks import REGIMES
from reserva.liabilities import PRODUCTS
from reserva.liabilities.paid_up import rules
from reserva.liabilities.study_objectives import OBJECTIVES
from reserva_addin.jobs.pages import AMOUNT, RATE, SHARE, SMALL_AMOUNT, TEXT
from workbooks import paid_up_portfolio as synthetic
from workbooks.economy import curve_sheet, economy_sheet, models_sheet
from workbooks.template import Reference, Template, formula

_THESIS = "Espedokken and Sørtveit (2019)"
_PERCENT = "0.00%"
_START = {
    "To run it": [
        ["Excel or Calc", "Press Run all on the Reserva tab or menu. Results come on new sheets."],
        ["Command line", "reserva run paid_up.xlsx --out report.xlsx"],
    ],
    "To make it yours, change the yellow cells": [
        ["Curve", "Norway's curve as figures. To use an EIOPA file instead, name it in B6 there."],
        ["Economy", "The rate model, the number of paths, and the equity."],
        ["Models", "The parameters of each rate model."],
        ["Rules", "The investment strategy, the bonds and the buffers."],
        ["Portfolio", "The cohorts and their mortality. Tables may grow or shrink."],
        ["Analyses", "The inputs that the study varies, the path to trace, and the shocks."],
        ["Formulas", "The same valuation as live formulas. It needs the add-in."],
    ],
    "Where the figures come from": [
        ["Curve", synthetic.CURVE_SOURCE],
        ["Rules, economy", f"{_THESIS}, Valuation and risk management of paid-up policies, 9-10."],
        ["Cohorts", "Synthetic: made to the totals of that thesis, and no company's."],
    ],
}


def write(path: Path) -> None:
    template = Template(path, "Reserva: paid-up policies")
    _start(template)
    quotes: list[list[Any]] = [["Maturity", "Rate"], *synthetic.QUOTES]
    inputs = curve_sheet(template, synthetic.CURVE_SOURCE, quotes)
    assets: list[list[Any]] = [
        ["Name", "Kind", "Volatility", "Rate correlation", "Dividend yield"],
        ["Equity", "equity", *synthetic.EQUITY.values()],
    ]
    inputs |= economy_sheet(
        template, assets, paths=5_000, years=54, steps_per_year=4, control_variates=True
    )
    inputs |= models_sheet(template, {"hull_white": (f"{_THESIS}, 9.2.", synthetic.HULL_WHITE)})
    inputs |= _rules(template) | _portfolio(template)
    _analyses(template)
    _formulas(template, inputs)
    template.close()


def _start(template: Template) -> None:
    note = "Norwegian paid-up pensions: assets, buffers and profit sharing, year by year."
    sheet = template.sheet("Start", "Value paid-up policies", note, [16, 100])
    row = 4
    for heading, lines in _START.items():
        sheet.heading(f"A{row}", heading)
        sheet.lines(f"A{row + 1}", lines)
        row += len(lines) + 2


def _rules(template: Template) -> dict[str, Reference]:
    note = "A blank takes the default. Leave blank what the strategy or the buffers do not use."
    sheet = template.sheet("Rules", "Management rules", note, [22, 18, 72, 3, 18, 10])
    # Those that only one strategy or regime uses are blank, so that one cell changes either.
    shown = {
        **synthetic.SETTINGS,
        "strategy": rules.STRATEGIES[0],
        "buffers": rules.BUFFERS[0],
        "htm_share": 0.5,
        "policyholder_share": 0.8,
        "retirement_age": 67,
    }
    formats = {"rate": _PERCENT, "fraction": SHARE}
    rows = [
        (
            field.name,
            shown.get(field.name),
            field.choices or formats.get(field.kind, TEXT),
            field.help,
        )
        for field in rules.SETTINGS
    ]
    kind = ("kind", "paid_up", list(PRODUCTS), "Cohorts that share one portfolio.")
    product, cells = sheet.settings("A5", "ProductSettings", "Product", [kind, *rows])
    weights: list[list[Any]] = [["Asset", "Weight"], ["Equity", 1]]
    mix = sheet.table("E5", "Mix", "Split of the equity", weights, [TEXT, SHARE])
    return {"kind": cells["kind"], "product": product, "mix": mix}


def _portfolio(template: Template) -> dict[str, Reference]:
    note = "Synthetic. Amounts are in millions of kroner."
    sheet = template.sheet("Portfolio", "The cohorts", note, [8, 12, 16, 10, 3, 12, 12, 44])
    rows: list[Any] = [["Age", "Reserve", "Guaranteed rate", "TA"]]
    rows += map(list, zip(*synthetic.COHORTS.values(), strict=True))
    cohorts = sheet.table("A5", "Liabilities", "Cohorts", rows, [TEXT, AMOUNT, RATE, AMOUNT])
    mortality, cells = sheet.settings(
        "F5",
        "Mortality",
        "Mortality",
        [
            ("mortality", "k2013", TEXT, "Without a column Sex, as many women as men."),
            ("year", synthetic.YEAR, TEXT, "The calendar year in which the projection starts."),
        ],
    )
    return {"cohorts": cohorts, "mortality": mortality, "law": cells["mortality"]}


def _analyses(template: Template) -> None:
    note = "The study takes any one or two names from the sheet Rules as its headings."
    sheet = template.sheet("Analyses", "Study, trace and capital", note, [22, 12, 58, 3, 15, 12])
    study: list[list[Any]] = [
        ["equity_weight", "krf_cap"],
        [0, 0.02],
        [0.1, 0.12],
        [0.2, 0.3],
        [0.3, None],
    ]
    sheet.table("E5", "Study", "Inputs to vary", study, [SHARE, SHARE])
    objective = ("objective", "owner", list(OBJECTIVES), "The insurer's market value.")
    sheet.settings("A5", "StudySettings", "Study", [objective])
    path = ("path", 1, TEXT, "The scenario that the Trace sheets follow.")
    sheet.settings("A10", "TraceSettings", "Trace", [path])
    sheet.settings(
        "A15",
        "Capital",
        "Standard formula",
        [
            ("regime", 2016, REGIMES, "The rules that set the shocks."),
            ("symmetric_adjustment", 0, _PERCENT, "Added to the equity shock; EIOPA publishes it."),
        ],
    )


def _formulas(template: Template, inputs: dict[str, Reference]) -> None:
    note = "These follow the inputs at once. They need the add-in, in Excel for Windows or in Calc."
    sheet = template.sheet("Formulas", "The valuation as formulas", note, [32, 30, 16])
    sheet.header("A4", ["Object", "Handle"])
    labels = ["Curve", "Model", "Scenarios", "Mortality", "Product", "Valuation"]
    sheet.lines("A5", [[label] for label in labels])
    curve = sheet.result("B5", inputs["curve"])
    model = sheet.result("B6", formula("SII_MODEL", inputs["model_name"], curve, inputs["model"]))
    scenarios = sheet.result(
        "B7", formula("SII_SCENARIOS", model, inputs["scenarios"], inputs["assets"])
    )
    mortality = sheet.result("B8", formula("SII_MORTALITY", inputs["law"], inputs["mortality"]))
    tables = (inputs[name] for name in ("kind", "cohorts", "product", "mix"))
    product = sheet.result("B9", formula("SII_PRODUCT", *tables, mortality))
    # Formulas cannot be cancelled, so a large run is left to the buttons.
    sheet.lines("A20", [["Calculate here up to, in paths"]])
    sheet.inputs("B20", [50_000])

    def if_small(call: Reference) -> Reference:
        guard = 'SII_GET($B$7,"paths")<=$B$20'
        return Reference(f'IF({guard},{call.formula},"press Run all")', call.value)

    valuation = sheet.result("B10", if_small(formula("SII_VALUE", product, scenarios)))
    sheet.header("A12", ["Figure", "Value", "Standard error"])
    figures = {
        "bel": "Value to policyholders (BEL)",
        "owner": "Value to the insurer",
        "undistributed": "Undistributed",
        "fdb": "Discretionary benefits (FDB)",
        "pv_injected": "Injections",
        "pv_shared": "Profit shared",
    }
    for row, (item, label) in enumerate(figures.items(), start=13):
        sheet.lines(f"A{row}", [[label]])
        sheet.result(f"B{row}", if_small(formula("SII_GET", valuation, item)), AMOUNT)
        sheet.result(f"C{row}", if_small(formula("SII_GET", valuation, f"{item}_se")), SMALL_AMOUNT)
