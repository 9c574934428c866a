"""Rewrite the shipped workbooks: all, or those that are named."""

import sys
from importlib import import_module
from pathlib import Path

#: Each has a module of its name, whose ``write`` takes a path.
NAMES = ("maturity_guarantee", "paid_up", "real_world", "scenarios", "self_test", "solvency", "with_profit")


def write(name: str, path: Path) -> None:
    import_module(f"workbooks.{name}").write(path)


if __name__ == "__main__":
    for name in sys.argv[1:] or NAMES:
        write(name, Path(__file__).with_name(f"{name}.xlsx"))
