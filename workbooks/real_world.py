"""The real-world template: scenarios that meet Canada's criteria, and a synthetic annuity block."""

import math
from pathlib import Path
from typing import Any

from reserva.curves.compounding import COMPOUNDINGS
from reserva.real_world.criteria import CANADIAN_2009, HIGH, LOW, PERIOD, TESTS
from reserva.real_world.fitting import METHODS
from reserva.real_world.models import POWERS
from reserva_addin.jobs.pages import AMOUNT, COUNT, SMALL_AMOUNT, TEXT
from workbooks.template import Reference, Template, formula

_PERCENT = "0.00%"
_NOTE = "Canadian Institute of Actuaries (2009), Calibration of stochastic interest rate models"


def write(path: Path) -> None:
    template = Template(path, "Reserva: real-world scenarios")
    _start(template)
    _formulas(template, _rates(template) | _criteria(template) | _block(template))
    template.close()


def _start(template: Template) -> None:
    sheet = template.sheet(
        "Start",
        "Real-world scenarios",
        "From a model of the long rate to its calibration test, and a provision at a CTE.",
        [16, 110],
    )
    sheet.heading("A4", "To run it")
    run = [
        ["Excel or Calc", "Press Run all on the Reserva tab or menu. Results come on new sheets."],
        ["Command line", "reserva run real_world.xlsx --out report.xlsx"],
    ]
    sheet.lines("A5", run)
    sheet.heading("A8", "To make it yours, change the yellow cells")
    sheets = [
        ["Rates", "The model and today's long rate. Set calibrate to TRUE to have it fitted."],
        ["Criteria", "What the scenarios must meet. Replace them with those that apply to you."],
        ["Block", "The cash flows, and how they are reinvested. Tables may grow or shrink."],
        ["Formulas", "The same test and provision as live formulas. It needs the add-in."],
    ]
    sheet.lines("A9", sheets)
    sheet.heading("A14", "Where the figures come from")
    origins = [
        ["Criteria", f"{_NOTE}. Later notes have replaced it."],
        ["Parameters", "Reserva's fit to those criteria, rounded."],
        ["All else", "Synthetic: the cash flows and the starting rate are no company's."],
    ]
    sheet.lines("A15", origins)


def _rates(template: Template) -> dict[str, Reference]:
    sheet = template.sheet(
        "Rates",
        "The long rate",
        "Monthly steps of a bond-equivalent yield. These scenarios forecast; they do not price.",
        [20, 24, 78],
    )
    model, cells = sheet.settings(
        "A5",
        "RealWorldModel",
        "Model",
        [
            ("model", "brennan_schwartz", list(POWERS), "Each form has a sigma of its own size."),
            (
                "calibrate",
                False,
                ["FALSE", "TRUE"],
                "TRUE fits the model, in place of the next three.",
            ),
            ("alpha", 0.00317, "0.00000", "The weight of tau each month."),
            ("tau", 0.0627, _PERCENT, "The long-term mean."),
            ("sigma", 0.0382, "0.00000", "The volatility of one month."),
        ],
    )
    scenarios, _ = sheet.settings(
        "A14",
        "RealWorldScenarios",
        "Scenarios",
        [
            ("start", 0.04, _PERCENT, "Today's long rate. The test uses the criteria's instead."),
            ("paths", 50_000, COUNT, "The test and the provision use the same paths and seed."),
            ("years", 60, COUNT, "At least up to the last cash flow."),
            ("seed", 1, TEXT, "Chooses the random numbers."),
            ("variable", None, TEXT, "Of imported scenarios with several: the long rate's name."),
        ],
    )
    fit, _ = sheet.settings(
        "A22",
        "RealWorldFit",
        "Fit, if calibrate is TRUE",
        [
            (
                "method",
                "criteria",
                METHODS,
                "criteria finds the least dispersed model that passes.",
            ),
            ("reversion_period", None, "0.0", "In years, to hold it fixed."),
            ("margin", None, "0.0", "Standard errors by which each criterion is met; blank is 4."),
            ("file", None, TEXT, "For the likelihoods: a file with the long rate's history."),
            ("maturity", None, TEXT, "Of the series to use, if the file has several."),
            ("first_year", None, TEXT, "Of the history; blank is all."),
            ("last_year", None, TEXT, "Likewise."),
            ("compounding", None, COMPOUNDINGS, "Of the history; blank is semiannual."),
        ],
    )
    sheet.settings(
        "A34",
        "ScenarioImport",
        "Scenarios from a file, in place of the model",
        [
            ("file", None, TEXT, "Blank for the model. Only Run all follows this, not Formulas."),
            ("measure", "real_world", TEXT, "Risk-neutral scenarios cannot be tested here."),
            ("layout", "academy", ["academy", "long"], "academy has a row a scenario."),
            ("steps_per_year", None, TEXT, "Blank is 12 for academy."),
            ("compounding", None, COMPOUNDINGS[:3], "Blank is semiannual for academy."),
            ("unit", None, ["decimal", "percent", "bp"], "Blank is decimal."),
        ],
    )
    return {**cells, "parameters": model, "scenarios": scenarios, "fit": fit}


def _criteria(template: Template) -> dict[str, Reference]:
    sheet = template.sheet(
        "Criteria",
        "Calibration criteria",
        f"{_NOTE}, section 4 and Appendix C.",
        [19, 10, 8, 12, 11, 11, 66],
    )
    notes = {
        PERIOD: "In years.",
        LOW: "The share of the lowest quartile's gap that is left ten years on.",
        HIGH: "The same for the highest; it may go if high rates do no harm.",
    }
    rows: list[list[Any]] = [
        ["Test", "Start", "Years", "Percentile", "At least", "At most", "Note"]
    ]
    for criterion in CANADIAN_2009:
        median = "Outside this, the note asks for a justification." * (criterion.percentile == 0.5)
        rows.append([*criterion, notes.get(criterion.test, median) or None])
    formats = [TEXT, _PERCENT, TEXT, "0.0%", "[<0.3]0.00%;0.0#", _PERCENT]
    return {"criteria": sheet.table("A5", "Criteria", "Criteria", rows, formats, {"Test": TESTS})}


def _block(template: Template) -> dict[str, Reference]:
    sheet = template.sheet(
        "Block",
        "Deferred annuities",
        "Synthetic, in millions. Premiums come in for 15 years and must be invested as they come.",
        [12, 10, 58, 3, 12, 14, 14],
    )
    settings, _ = sheet.settings(
        "A5",
        "ReinvestmentSettings",
        "Reinvestment",
        [
            ("term", 20, COUNT, "Years for which each purchase locks in the rate."),
            ("level", 0.7, "0%", "The CTE at which the provision is read, 60% to 80%."),
        ],
    )
    flows = [
        [year, round(60 * math.exp(-(((year - 27) / 13) ** 2)), 2), max(32 - 2 * year, 0)]
        for year in range(1, 56)
    ]
    table: list[Any] = [["Year", "Outgo", "Income"], *flows]
    return {
        "reinvestment": settings,
        "flows": sheet.table("E5", "ReinvestedFlows", "Flows", table, [TEXT, AMOUNT, AMOUNT]),
    }


def _formulas(template: Template, inputs: dict[str, Reference]) -> None:
    sheet = template.sheet(
        "Formulas",
        "The test and the provision as formulas",
        "These follow the inputs at once. They need the add-in, in Excel for Windows or in Calc.",
        [30, 38, 16],
    )
    sheet.header("A4", ["Object", "Handle"])
    sheet.lines("A5", [["Model"], ["Scenarios"], ["Criteria test"], ["Provisions"]])
    given = formula("SII_REAL_WORLD_MODEL", inputs["model"], inputs["parameters"])
    name, fit, criteria = (inputs[key].formula for key in ("model", "fit", "criteria"))
    fitted = f'SII_REAL_WORLD_FIT({name},{fit},"",{criteria})'
    either = f"IF({inputs['calibrate'].formula},{fitted},{given.formula})"
    model = sheet.result("B5", Reference(either, given.value))
    scenarios = sheet.result("B6", formula("SII_REAL_WORLD_SCENARIOS", model, inputs["scenarios"]))
    test = sheet.result("B7", formula("SII_CHECK_CRITERIA", scenarios, inputs["criteria"]))
    tables = inputs["flows"], inputs["reinvestment"]
    block = sheet.result("B8", formula("SII_REINVEST", scenarios, *tables))

    sheet.header("A10", ["Figure", "Value", "Standard error"])
    sheet.lines("A11", [["Verdict"], ["Criteria that fail"]])
    sheet.result("B11", formula("SII_GET", test, "verdict"))
    sheet.result("B12", formula("SII_GET", test, "failed"), COUNT)
    figures = {
        "provision": "Provision",
        "cte_60": "CTE 60",
        "cte_80": "CTE 80",
        "mean": "Mean need",
    }
    for row, (item, label) in enumerate(figures.items(), start=13):
        sheet.lines(f"A{row}", [[label]])
        sheet.result(f"B{row}", formula("SII_GET", block, item), AMOUNT)
        sheet.result(f"C{row}", formula("SII_GET", block, f"{item}_se"), SMALL_AMOUNT)

    sheet.heading("A18", "SII_TAIL measures any column of results, at any level")
    sheet.lines("A19", [["Level"], ["VaR of the need"], ["CTE of the need"]])
    sheet.inputs("B19", [0.95])
    needs = formula("SII_SHOW", block, "provisions")
    tail = formula("SII_TAIL", needs, Reference("B19", 0.95))
    header, values = tail.value
    for cell, item in (("B20", "var"), ("C20", "var_se"), ("B21", "cte"), ("C21", "cte_se")):
        k = header.index(item)
        picked = Reference(f"INDEX({tail.formula},2,{k + 1})", [[values[k]]])
        sheet.result(cell, picked, AMOUNT if cell[0] == "B" else SMALL_AMOUNT)
