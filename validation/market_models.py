"""The market models' approximate formulas and their steps, against their own paths."""

from typing import Any

import numpy as np

import reserva
from tests import market_cases as cases
from validation.public import public_file
from validation.section import Section, estimate

_CONTRACTS = [(expiry, tenor, 1) for expiry in (1, 5, 10, 20, 30) for tenor in (1, 10, 30)]
_NAMES = {
    "Aas": "Aas's Table 2",
    "euro": "like the euro fit",
    "humped": "humped, displaced by 0.03",
    "dollar": "like the dollar fit",
    "skewed": "`beta` 0.3, `rho` -0.4",
}
_UNSCALED = {"fixed": {"start_scale": 1, "front_scale": 1, "scale_decay": 0.1}}
_FITS: tuple[tuple[str, str, str, dict[str, Any]], ...] = (
    ("Euro", "lmm", "", {}),
    ("Euro", "lmm", ", scales held at 1", _UNSCALED),
    ("Dollar", "lmm", ", `displacement` fitted", {"bounds": {"displacement": (0, 0.5)}}),
    ("Dollar", "sabr_lmm", "", {}),
)


def _formula(s: Section, model: Any) -> list[str]:
    options = cases.smile(model, _CONTRACTS, (-2, -1, 0, 1, 2))
    price, se = cases.simulated_prices(model, options, paths=2**17, sampling="sobol")
    formula = model.swaption_prices(options)
    gaps = abs(cases.normal_bp(options, formula) - cases.normal_bp(options, price)).reshape(-1, 5)
    near = ((options.expiry <= 10) & (options.tenor <= 10))[::5]
    return [
        *(f"{gaps[near, k].max():.1f} / {gaps[:, k].max():.1f}" for k in (2, slice(1, 4))),
        s.finding(all(abs(formula - price) < model.pricing_error(options) + 3 * se)),
    ]


def _steps(s: Section, model: Any) -> list[str]:
    coarse, fine = (1, 8) if model.name == "lmm" else (4, 16)
    bias, se = cases.step_bias(model, coarse, fine, 20_000)
    worst = abs(bias).argmax()
    checked = reserva.validate(reserva.ScenarioSet(model, paths=400_000))
    martingales = f"{abs(checked.z).max():.1f}, {s.finding(checked.passed)}"
    exploded = checked.tables()["rates"]["exploded"][-1]
    return [estimate(abs(bias[worst]), se[worst], 2), martingales, f"{exploded:.3%}"]


def section() -> Section:
    s = Section("Market models")
    markets = {"Euro": cases.euro_market(public_file), "Dollar": cases.dollar_market(public_file)}
    s.text("""No figures are published for these, so they are tested against their own paths. The
        models are those of `tests/market_cases.py`, on synthetic curves. Gaps are the largest
        between formula and 131,072 Sobol paths, in bp of normal volatility, for expiries and tenors
        to 10 / to 30 years. Step bias is the largest to 60 years, against steps 8 (`lmm`) or 4
        times shorter, in standard errors of 400,000 paths. The martingale tests have that many
        paths, and 60 years.""")
    s.table(
        "Model | Gap at the money | Within a deviation | Within `pricing_error` | Step bias"
        " | Martingales: largest z | Paths past 100 %",
        [
            (f"`{model.name}`, {_NAMES[name]}", *_formula(s, model), *_steps(s, model))
            for name, model in cases.MODELS.items()
        ],
    )
    rows = []
    for market, name, note, settings in _FITS:
        curve, quotes = markets[market]
        model: Any = reserva.calibrate(name, curve, quotes, **settings)
        on_paths = np.sqrt(np.mean(cases.market_gaps(model, quotes, 2**16) ** 2))
        exploded = reserva.validate(reserva.ScenarioSet(model)).tables()["rates"]["exploded"][-1]
        errors = (f"{model.figures()['rms_error_bp']:.2f}", f"{on_paths:.2f}")
        rows.append((market, f"`{name}`{note}", *errors, f"{exploded:.0%}"))
    s.text("""Calibrations, as RMS errors in bp. The euro quotes are those above. The dollar's are
        288 of VolCube420's SOFR cube of 28 June 2024, with expiries and tenors of 1 to 30 years and
        strikes 25 to 200 bp from the money, on a synthetic curve. Its long-dated smiles bend down
        at low strikes and up at high ones, which neither model follows.""")
    s.table("Quotes | Model | Formula | 65,536 Sobol paths | Paths past 100 % by year 60", rows)
    return s
