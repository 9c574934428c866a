"""The market models: speed against their twins, and the evidence of docs/market-models.md."""

from functools import partial
from typing import Any

import numpy as np

import reserva
from benchmarks.kernels import _compare
from tests import market_cases as cases
from tests.conftest import DATA
from tests.twins import market_models as twin

_PATHS, _YEARS = 10_000, 59
_RANDOM = np.random.Generator(np.random.SFC64(1))
_CONTRACTS = [(expiry, tenor, 1) for expiry in (1, 5, 10, 20, 30) for tenor in (1, 10, 30)]


def _twin(dynamics: Any) -> None:
    normals = _RANDOM.standard_normal((dynamics.factors, _YEARS, _PATHS))
    for _ in twin.simulate(dynamics._scheme, normals, 1):
        pass


def _ours(model: Any) -> None:
    scenarios = reserva.ScenarioSet(model, paths=_PATHS, years=_YEARS)
    list(scenarios.map_blocks(lambda block: None, ""))


def speed() -> None:
    for model in (cases.AAS, cases.DOLLAR):
        title = f"{model.name}, {_PATHS:,} paths, {_YEARS + 1} forwards, 3 factors"
        _compare(title, partial(_twin, model.dynamics(_YEARS, 1)), partial(_ours, model))


def formulas() -> None:
    print("Formula less 131,072 Sobol paths, in bp of normal volatility")
    for name, model in cases.MODELS.items():
        s = cases.smile(model, _CONTRACTS, (-2, -1, 0, 1, 2))
        price, se = cases.simulated_prices(model, s, paths=2**17, sampling="sobol")
        formula = model.swaption_prices(s)
        gaps = abs(cases.normal_bp(s, formula) - cases.normal_bp(s, price)).reshape(-1, 5)
        near = (s.expiry <= 10)[::5] & (s.tenor <= 10)[::5]
        used = (abs(formula - price) / (model.pricing_error(s) + 3 * se)).max()
        print(
            f"  {name:8}at the money {gaps[near, 2].max():.1f} to 10 x 10, {gaps[:, 2].max():.1f} "
            f"to 30 x 30; within a deviation {gaps[near, 1:4].max():.1f}, "
            f"{gaps[:, 1:4].max():.1f}; "
            f"{used:.0%} of pricing_error and 3 SE"
        )


def stepping() -> None:
    print("Largest step bias to 60 years, in SEs of 400,000 paths; paths that explode")
    for name, model in cases.MODELS.items():
        coarse, fine = (1, 8) if model.name == "lmm" else (4, 16)
        bias, se = cases.step_bias(model, coarse, fine, 20_000)
        worst = abs(bias).argmax()
        checked = reserva.validate(reserva.ScenarioSet(model, paths=400_000))
        exploded = checked.tables()["rates"]["exploded"][-1]
        print(
            f"  {name:8}{bias[worst]:+.2f} (SE {se[worst]:.2f}); largest martingale z "
            f"{abs(checked.z).max():.1f}; {exploded:.4%} explode"
        )


def markets() -> None:
    print("RMS error against the market, in bp: formula, 65,536 Sobol paths, their smiles' shape")
    if not DATA.exists():
        print("  Set RESERVA_TEST_DATA to the folder of the public files.")
        return
    unscaled = {"fixed": {"start_scale": 1, "front_scale": 1, "scale_decay": 0.1}}
    fits: list[tuple[Any, str, dict[str, Any]]] = [
        (cases.euro_market, "lmm", {}),
        (cases.euro_market, "lmm", unscaled),
        (cases.dollar_market, "lmm", {"bounds": {"displacement": (0, 0.5)}}),
        (cases.dollar_market, "sabr_lmm", {}),
    ]
    for market, name, settings in fits:
        curve, quotes = market(DATA.joinpath)
        model = reserva.calibrate(name, curve, quotes, **settings)
        gaps = cases.market_gaps(model, quotes, 2**16)
        shape = gaps.reshape(-1, 8 if market is cases.dollar_market else 1).var(axis=1).mean()
        rates = reserva.validate(reserva.ScenarioSet(model)).tables()["rates"]
        print(
            f"  {market.__name__} {name} {settings}: {model.figures()['rms_error_bp']:.2f}, "
            f"{np.sqrt(np.mean(gaps**2)):.2f}, {np.sqrt(shape):.2f}; "
            f"{rates['exploded'][-1]:.1%} explode"
        )


def main() -> None:
    speed()
    formulas()
    stepping()
    markets()


if __name__ == "__main__":
    main()
