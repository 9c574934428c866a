"""The maturity guarantee template: Dellner's product, on a synthetic market."""

from pathlib import Path
from typing import Any

from reserva.liabilities import PRODUCTS
from reserva.liabilities.mortality.base import SEXES
from reserva.liabilities.study_objectives import GOALS, OBJECTIVES
from reserva.models import MODELS
from reserva_addin.jobs.pages import AMOUNT, COUNT, SHARE, SMALL_AMOUNT, TEXT
from workbooks import swedish_market
from workbooks.economy import curve_sheet, economy_sheet, models_sheet
from workbooks.model_parameters import Parameters
from workbooks.template import Reference, Template, formula

_PERCENT = "0.00%"
_RATES = (0, 0.02, 0.04)
_FITTED = "Calibrated to one synthetic swaption surface, and rounded."
_SIGMAS = (0.00843, 0.00996, 0.01029, 0.00996, 0.0093, 0.00819, 0.00661, 0.00574, 0.00615)
_BUCKETS = dict(zip(swedish_market.EXPIRIES, (*_SIGMAS, 0.00673, 0.00716), strict=True))
PARAMETERS: dict[str, Parameters] = {
    "hull_white_piecewise": (
        _FITTED,
        {"a": 0.0152, **{f"sigma_{year}": sigma for year, sigma in _BUCKETS.items()}},
    ),
    "sabr_lmm": (
        _FITTED,
        {"sigma": 0.0132, "decay": 0.278, "correlation_decay": 0.0795, "sigma_long": 0.0111}
        | {"start_scale": 5, "front_scale": 0.467, "scale_decay": 0.0914, "beta": 0.5}
        | swedish_market.HELD["sabr_lmm"],
    ),
    "cir": (_FITTED, {"kappa": 0.057, "theta": 0.0704, "sigma": 0.1104}),
}


def write(path: Path) -> None:
    template = Template(path, "Reserva: a maturity guarantee")
    _start(template)
    quotes = [("Maturity", "Rate"), *swedish_market.QUOTES]
    inputs = curve_sheet(template, swedish_market.SOURCE, quotes, "Sweden")
    assets: list[list[Any]] = [
        ["Name", "Kind", "Volatility", "Duration"],
        ["Cash", "cash", None, None],
        ["Bonds", "bond", None, 5],
        ["Equity", "equity", 0.18, None],
    ]
    inputs |= economy_sheet(
        template, assets, paths=8192, years=45, sampling="sobol", model="hull_white_piecewise"
    )
    inputs |= models_sheet(template, PARAMETERS)
    inputs |= _product(template) | _policies(template)
    _study(template)
    _formulas(template, inputs)
    template.close()


def _start(template: Template) -> None:
    sheet = template.sheet(
        "Start",
        "Value a maturity guarantee",
        "The time value of the guarantee (TVOG) by entry age, guaranteed rate and rate model.",
        [16, 100],
    )
    sections = {
        "To run it": [
            ["Excel or Calc", "Press Run all on the Reserva tab or menu. Results get new sheets."],
            ["Command line", "reserva run maturity_guarantee.xlsx --out report.xlsx"],
        ],
        "To make it yours, change the yellow cells": [
            ["Curve", "Zero rates. To use an EIOPA file instead, name it in B6 there."],
            ["Economy", "The rate model, the number of paths, and the asset classes."],
            ["Models", "The parameters of each rate model."],
            ["Product", "Charges, expenses, lapses, mortality and the fund's asset mix."],
            ["Policies", "The model points. The table may grow or shrink."],
            ["Study", "One or two inputs to vary, and what to compare."],
            ["Formulas", "The same valuation as live formulas. It needs the add-in."],
        ],
        "Where the figures come from": [
            ["Product", "Dellner, The impact of the underlying interest rate process, section 4."],
            ["Rate models", "As noted beside their parameters."],
            ["All else", "Synthetic: the curve, the assets and the policies are nobody's."],
        ],
    }
    row = 4
    for heading, lines in sections.items():
        sheet.heading(f"A{row}", heading)
        sheet.lines(f"A{row + 1}", lines)
        row += len(lines) + 2


def _product(template: Template) -> dict[str, Reference]:
    sheet = template.sheet(
        "Product",
        "The product",
        "Death and maturity pay the larger of fund and guarantee. Surrender pays the fund.",
        [24, 20, 62, 3, 14, 12],
    )
    product, cells = sheet.settings(
        "A5",
        "ProductSettings",
        "Product",
        [
            ("kind", "maturity_guarantee", list(PRODUCTS), "A guarantee on death and at maturity."),
            ("maturity_age", 65, TEXT, "For every model point."),
            ("guarantee_charge", 0.002, _PERCENT, "Taken from the fund each year."),
            ("administration_charge", 0, _PERCENT, "Likewise."),
            ("policy_expense", 0, AMOUNT, "The insurer's cost per policy in the first year."),
            ("expense_inflation", 0, _PERCENT, "Its yearly growth."),
            ("fund_expense", 0, _PERCENT, "The insurer's yearly cost as a share of the fund."),
            ("surrender_rate", 0.01, _PERCENT, "Each year."),
            ("paid_up_rate", 0.02, _PERCENT, "Each year, of the policies that still pay."),
            (
                "lapse_sensitivity",
                0,
                TEXT,
                "At 2, a fund 10 % below the guarantee has 20 % fewer surrenders.",
            ),
        ],
    )
    mortality, law = sheet.settings(
        "A19",
        "Mortality",
        "Mortality",
        [("mortality", "m90", ("m90", "k2013", "makeham", "table", "file"), "The Swedish M90.")],
    )
    weights: list[list[Any]] = [["Asset", "Weight"], ["Cash", 1], ["Bonds", 0], ["Equity", 0]]
    return {
        "kind": cells["kind"],
        "product": product,
        "mix": sheet.table("E5", "Mix", "The fund", weights, [TEXT, SHARE]),
        "mortality": formula("SII_MORTALITY", law["mortality"], mortality),
    }


def _policies(template: Template) -> dict[str, Reference]:
    sheet = template.sheet(
        "Policies",
        "Model points",
        "Synthetic new policies. Amounts are per policy; Guarantee is the amount built up so far.",
        [10, 12, 12, 12, 12, 18, 10],
    )
    rows: list[list[Any]] = [
        ["Age", "Sex", "Premium", "Fund", "Guarantee", "Guaranteed rate", "Count"],
        *([age, "male", 1000, 0, None, rate, 1] for rate in _RATES for age in range(20, 65, 5)),
    ]
    formats = [TEXT, TEXT, COUNT, COUNT, COUNT, _PERCENT]
    return {"policies": sheet.table("A5", "Liabilities", "Policies", rows, formats, {"Sex": SEXES})}


def _study(template: Template) -> None:
    sheet = template.sheet(
        "Study",
        "Study",
        "Head a column with model, a setting of the product, or weight_ and an asset's name.",
        [18, 22, 3, 12, 12, 50],
    )
    rows: list[list[Any]] = [
        ["guaranteed_rate", "model"],
        *map(list, zip(_RATES, PARAMETERS, strict=True)),
    ]
    sheet.table("A5", "Study", "Values to try", rows, [_PERCENT], {"model": list(MODELS)})
    sheet.settings(
        "D5",
        "StudySettings",
        "What to compare",
        [
            ("objective", "tvog", list(OBJECTIVES), "Of the whole book."),
            ("goal", None, GOALS, "By default owner and fdb are maximised."),
        ],
    )


def _formulas(template: Template, inputs: dict[str, Reference]) -> None:
    sheet = template.sheet(
        "Formulas",
        "The valuation as formulas",
        "These follow the inputs at once. They need the add-in, in Excel for Windows or in Calc.",
        [36, 30, 16],
    )
    sheet.header("A4", ["Object", "Handle"])
    labels = ["Curve", "Model", "Scenarios", "Mortality", "Product", "Valuation"]
    sheet.lines("A5", [[label] for label in labels])
    curve = sheet.result("B5", inputs["curve"])
    model = sheet.result("B6", formula("SII_MODEL", inputs["model_name"], curve, inputs["model"]))
    simulated = formula("SII_SCENARIOS", model, inputs["scenarios"], inputs["assets"])
    scenarios, mortality = sheet.result("B7", simulated), sheet.result("B8", inputs["mortality"])
    tables = (inputs[name] for name in ("kind", "policies", "product", "mix"))
    product = sheet.result("B9", formula("SII_PRODUCT", *tables, mortality))
    # Formulas cannot be cancelled, so a large run is left to the buttons.
    sheet.lines("A18", [["Calculate here up to, in paths x points"]])
    sheet.inputs("B18", [2_000_000])

    def if_small(call: Reference) -> Reference:
        size = 'SII_GET($B$7,"paths")*SII_GET($B$9,"model_points")'
        return Reference(f'IF({size}<=$B$18,{call.formula},"press Run all")', call.value)

    valuation = sheet.result("B10", if_small(formula("SII_VALUE", product, scenarios)))
    sheet.header("A12", ["Figure", "Value", "Standard error"])
    figures = {
        "bel": "Best estimate (BEL)",
        "guarantee_cost": "Guarantee cost",
        "tvog": "Guarantee value (TVOG)",
        "owner": "Owner's result",
    }
    for row, (item, label) in enumerate(figures.items(), start=13):
        sheet.lines(f"A{row}", [[label]])
        sheet.result(f"B{row}", if_small(formula("SII_GET", valuation, item)), AMOUNT)
        sheet.result(f"C{row}", if_small(formula("SII_GET", valuation, f"{item}_se")), SMALL_AMOUNT)
