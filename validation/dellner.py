"""Dellner's product under his three models, calibrated to one synthetic market."""

from typing import Any

import numpy as np

import reserva
from reserva.models.base import RateModel
from validation.section import Section, estimate, listed
from workbooks.swedish_market import HELD, calibrated

AGES, RATES = (20, 30, 40, 50, 60), (0, 0.02, 0.04)
PATHS = 32_768


def values(model: RateModel, paths: int) -> dict[str, Any]:
    """Each column of the valuation's model points, as ``[rate, age]``."""
    points = {"age": AGES * len(RATES), "guaranteed_rate": np.repeat(RATES, len(AGES))}
    book = reserva.MaturityGuarantee(
        {**points, "sex": "male", "premium": 1000},
        mortality=reserva.mortality("m90"),
        guarantee_charge=0.002,
        surrender_rate=0.01,
        paid_up_rate=0.02,
    )
    scenarios = reserva.ScenarioSet(model, paths=paths, years=45, sampling="sobol")
    table = reserva.value(book, scenarios).tables()["model_points"]
    return {name: np.reshape(column, (len(RATES), -1)) for name, column in table.items()}


def _findings(s: Section, models: dict[str, Any], found: dict[str, Any]) -> list[tuple[str, ...]]:
    errors = [models[name].figures()["rms_error_bp"] for name in HELD]
    tvog = np.array([found[name]["tvog"] for name in HELD])
    cost = np.array([found[name]["guarantee_cost"] for name in HELD])
    hull_white, market, cir = tvog

    def every(claim: str, cases: Any) -> tuple[str, str, str]:
        return claim, f"In {cases.sum()} of {cases.size} cases", s.finding(cases.all())

    return [
        (
            "CIR fits the swaptions worst",
            f"RMS errors of {listed(errors, '.1f')} bp, in the order above",
            s.finding(errors[2] == max(errors)),
        ),
        every(
            "Only negative rates give a 0 % guarantee real value: over ten times the others'",
            hull_white[0] > 10 * np.maximum(market[0], cir[0]),
        ),
        every("TVOG falls with entry age, from 30", np.diff(tvog[:, :, 1:], axis=2) < 0),
        every("TVOG falls from entry age 20 to 30", tvog[:, :, 1] < tvog[:, :, 0]),
        every("TVOG rises with the guarantee, to entry age 40", np.diff(tvog[..., :3], axis=1) > 0),
        every("The same from entry age 50", np.diff(tvog[..., 3:], axis=1) > 0),
        every("The same for the guarantee's whole cost", np.diff(cost, axis=1) > 0),
        every("Hull-White is above the market model at 2 %", hull_white[1] > market[1]),
        every("The same at 4 %", hull_white[2] > market[2]),
        every("CIR is the lowest at 2 % and 4 %", cir[1:] < np.minimum(hull_white, market)[1:]),
        every(
            "The same with its `sigma` held at 0.05",
            found["cir, sigma 0.05"]["tvog"][1:] < np.minimum(hull_white, market)[1:],
        ),
        every("CIR is near 0 at 2 %: under a tenth of Hull-White", cir[1] < hull_white[1] / 10),
    ]


def section() -> Section:
    s = Section("Dellner")
    models: dict[str, Any] = {name: calibrated(name) for name in HELD}
    models["cir, sigma 0.05"] = calibrated("cir", sigma=0.05)
    found = {name: values(model, PATHS) for name, model in models.items()}
    s.text(f"""The three models of Dellner, *The impact of the underlying interest rate process*,
        are calibrated to one synthetic market: zero rates from 1.2 % to 3.3 %, and 66 swaptions at
        the money with normal volatilities of 48 to 96 bp. The SABR-LMM has no displacement, and its
        smile is held fixed. The policies are his: men, M90, 1,000 a year to age 65, a charge of 0.2
        %, 1 % surrenders and 2 % paid-up. The table has the TVOG by entry age, on {PATHS:,} Sobol
        paths.""")
    rows = [
        (
            f"{rate:.0%}",
            f"`{name}`",
            *(estimate(*pair, 0) for pair in zip(t["tvog"][k], t["tvog_se"][k], strict=True)),
            estimate(t["guarantee_cost"][k, 1], t["guarantee_cost_se"][k, 1], 0),
        )
        for k, rate in enumerate(RATES)
        for name, t in found.items()
    ]
    s.table(f"Guarantee | Model | {' | '.join(map(str, AGES))} | Whole cost at {AGES[1]}", rows)
    s.table("He finds | Here | Verdict", _findings(s, models, found))
    cir = models["cir"].figures()
    s.text(f"""At high entry ages a 4 % guarantee is so far in the money that its value is mostly
        intrinsic. Without negative rates, a 0 % guarantee owes its value to the charge. CIR's place
        follows its volatility, here calibrated to {cir["sigma"]:.2f}: his CIR misprices swaptions
        on one-year rates, which the fund earns, by about 50 % (his Figure 2). CIR also discounts on
        its own curve, up to {cir["curve_max_gap_bp"]:.0f} bp from the market's, which moves value
        between the intrinsic part and TVOG.""")
    return s
