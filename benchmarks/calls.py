"""What a formula costs: a warm light call, and the first call in a new process."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.timing import best_times
from reserva_addin import call, store
from reserva_addin.functions import examples

_CALLS = 2000


def _warm() -> None:
    [[handle]] = examples.CURVE.evaluate()
    curve = store.get(handle)
    best = best_times(
        {
            "SII_SPOT": lambda: [call("SII_SPOT", handle, 7.5) for _ in range(_CALLS)],
            "SII_GET": lambda: [call("SII_GET", handle, "method") for _ in range(_CALLS)],
            "the engine alone": lambda: [curve.spot(7.5) for _ in range(_CALLS)],
        },
        rounds=5,
    )
    print("A warm call")
    for name, seconds in best.items():
        print(f"  {name:18}{seconds / _CALLS * 1e3:7.3f} ms")


def _first() -> None:
    [[curve]], [[valuation]] = examples.CURVE.evaluate(), examples.VALUATION.evaluate()
    start = "from reserva_addin import call; "
    programs = {
        "SII_SPOT": f"{start}call('SII_SPOT', '{curve}', 1)",
        "a small valuation": f"{start}call('SII_GET', '{valuation}', 'bel')",
        "with xlwings too": f"import xlwings; {start}call('SII_GET', '{valuation}', 'bel')",
        "importing NumPy": "import numpy",
    }
    runs = {
        name: partial(subprocess.check_call, [sys.executable, "-c", program])
        for name, program in programs.items()
    }
    print("The first call in a new process, kernels cached, rebuilding from recipes")
    for name, seconds in best_times(runs, rounds=3).items():
        print(f"  {name:18}{seconds:7.2f} s")


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ["RESERVA_HOME"] = home
        _warm()
        _first()


if __name__ == "__main__":
    main()
