"""Sivertsen (2016), Interest rate models in Solvency II: Tables 5.1-5.4.

The inputs that the thesis leaves unstated are explained in docs/validation.md. Run with ``-s`` to
print that page's table.
"""

import numpy as np
import pytest

from reserva_addin import call

YEARS = np.arange(1, 51)
PROFILES = {
    5.5: np.exp(-0.2 * (YEARS - 1)),
    16: np.exp(-0.05 * (YEARS - 1)),
    50: 1.0 * (YEARS == 50),
}
# Table 4.1, in the order of the columns below. The thesis does not give x0.
MODELS = {
    "hull_white": [["a", 0.2026], ["sigma", 0.0099]],
    "cir_pp": [["kappa", 0.0471], ["theta", 0.0467], ["sigma", 0.0468], ["x0", 0.0074]],
    "g2_pp": [["a", 0.6838], ["sigma", 1e-6], ["b", 0.0931], ["eta", 0.0099], ["rho", -0.8809]],
}


@pytest.mark.parametrize(
    ("table", "duration", "volatility", "bonds", "row"),
    [
        ("5.1, 5.2", 5.5, 0.05, 0, (527.4807, 527.0704, 527.9334)),
        ("5.1", 16, 0.05, 0, (597.3782, 598.3376, 599.6215)),
        ("5.1", 50, 0.05, 0, (889.7522, 902.9500, 906.3713)),
        ("5.2", 5.5, 0.02, 0, (508.6433, 508.1434, 509.5693)),
        ("5.2", 5.5, 0.10, 0, (564.1759, 563.4995, 564.5638)),
        ("5.3", 5.5, 0.05, 1, (506.2328, 504.5735, 508.0189)),
        ("5.3", 16, 0.05, 1, (540.5984, 539.1161, 548.2993)),
        ("5.3", 50, 0.05, 1, (637.0246, 657.2196, 685.9579)),
        ("5.4", 5.5, 0.05, 0.33, (516.6535, 516.1918, 517.1612)),
        ("5.4", 16, 0.05, 0.33, (569.1382, 569.6572, 572.4405)),
        ("5.4", 50, 0.05, 0.33, (764.6523, 783.0286, 789.5600)),
    ],
)
@pytest.mark.parametrize("name", MODELS)
def test_best_estimates(public_file, name, table, duration, volatility, bonds, row):
    printed = dict(zip(MODELS, row, strict=True))[name]
    file = public_file("eiopa/EIOPA_RFR_20151231_Term_Structures.xlsx")
    curve = call("SII_CURVE_EIOPA", str(file), "Norway", True)
    model = call("SII_MODEL", name, curve, MODELS[name])
    assets = [
        ["name", "volatility", "kind", "duration"],
        ["model 1", volatility, None, None],
        ["model 2", None, "bond", 3],
    ]
    scenarios = call("SII_SCENARIOS", model, [["paths", 400_000], ["years", 50]], assets)
    benefits = PROFILES[duration] * 462.39 / (PROFILES[duration] / 1.035**YEARS).sum()
    product = call(
        "SII_PRODUCT",
        "with_profit",
        np.column_stack([YEARS, benefits]),
        [["guaranteed_rate", 0.035], ["policyholder_share", 0.8]],
        [["asset", "weight"], ["model 1", 1 - bonds], ["model 2", bonds]],
    )
    ours = dict(call("SII_SHOW", call("SII_VALUE", product, scenarios)))
    gap, z = ours["bel"] / printed - 1, ours["leakage"] / ours["leakage_se"]
    print(
        f"\n| {name} | {table} | {duration} | {f'{volatility:.0%}' if bonds < 1 else ''} "
        f"| {bonds:.0%} | {printed:.2f} | {ours['bel']:.2f} | {ours['bel_se']:.3f} "
        f"| {gap:+.2%} | {z:+.2f} |"
    )
    assert abs(gap) < (0.015 if duration == 50 else 0.005)
    assert abs(z) < 3
