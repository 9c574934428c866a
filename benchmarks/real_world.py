"""The criteria test against its NumPy twin, and the solver's time."""

import time
from functools import partial

import reserva
from benchmarks.timing import compare, draw
from tests.real_world import note
from tests.twins import real_world

PATHS = 50_000
# The twin is fastest on chunks of about this many paths, which stay in cache.
_TWIN_CHUNK = 10_000


def _speed() -> None:
    draws = [(draw, _TWIN_CHUNK)] * (PATHS // _TWIN_CHUNK)
    for name, parameters in note.PARAMETERS.items():
        compare(
            f"The full criteria test, {name}, {PATHS:,} scenarios",
            partial(real_world.full_test, name, *parameters, draws),
            partial(reserva.check_criteria, note.scenarios(name, paths=PATHS)),
        )


def _solver() -> None:
    print("Finding the least dispersed parameters that meet the criteria")
    for name in note.PARAMETERS:
        start = time.perf_counter()
        reserva.calibrate_real_world(name)
        print(f"  {name:22}{time.perf_counter() - start:5.1f} s")


def main() -> None:
    _speed()
    _solver()


if __name__ == "__main__":
    main()
