"""The criteria test against its NumPy twin, and the solver's time and results."""

import time
from functools import partial

import reserva
from benchmarks.kernels import _compare, _draw
from tests.real_world import note
from tests.twins import real_world

PATHS = 50_000
# The twin is fastest on chunks of about this many paths, which stay in cache.
_TWIN_CHUNK = 10_000
_FRESH_SEEDS = range(1, 51)


def _speed() -> None:
    draws = [(_draw, _TWIN_CHUNK)] * (PATHS // _TWIN_CHUNK)
    for name, parameters in note.PARAMETERS.items():
        _compare(
            f"The full criteria test, {name}, {PATHS:,} scenarios",
            partial(real_world.full_test, name, *parameters, draws),
            partial(reserva.check_criteria, note.scenarios(name, paths=PATHS)),
        )


def _appendix_b() -> None:
    print("Appendix B at 60 years, in percent: simulated (standard error) and printed")
    for name in ("brennan_schwartz", "cir"):
        scenarios = note.scenarios(name, paths=PATHS)
        found = reserva.tail_measures(scenarios.values("long_rate", range(PATHS))[60], note.LEVELS)
        rows = zip(found["percentile"], found["percentile_se"], note.PRINTED[name], strict=True)
        print(f"  {name:18}", *(f"{100 * x:.2f} ({100 * se:.2f}) {p:.2f};" for x, se, p in rows))


def _solver() -> None:
    print(f"The least dispersed parameters, and the seeds of {len(_FRESH_SEEDS)} that pass")
    for name in note.PARAMETERS:
        start = time.perf_counter()
        fit = reserva.calibrate_real_world(name)
        seconds = time.perf_counter() - start
        sets = (reserva.RealWorldScenarios(fit, seed=seed) for seed in _FRESH_SEEDS)
        passed = sum(reserva.check_criteria(scenarios).passed for scenarios in sets)
        print(f"  {name:22}{seconds:5.1f} s {fit.alpha:.5f} {fit.tau:.4f} {fit.sigma:.5f} {passed}")
        print(f"    {fit.figures()['binding']}")


def main() -> None:
    _speed()
    _appendix_b()
    _solver()


if __name__ == "__main__":
    main()
