"""Paths of one variable at whole years, and their statistics."""

import re
from collections.abc import Callable

import numpy as np

from reserva import limits, names
from reserva.arrays import Array, whole
from reserva.errors import InputError
from reserva.evidence import Table, from_rows
from reserva.numerics import estimates
from reserva.scenarios.block import Block
from reserva.scenarios.scenario_set import ScenarioSet

# Percentiles need the paths in memory, and more than these would not show on a chart.
STATISTICS_PATHS = 100_000
_PERCENTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
_SPOT = re.compile(r"spot[ _]*(\d+(?:\.\d+)?)", re.IGNORECASE)


def _reader(scenarios: ScenarioSet, variable: str) -> Callable[[Block], Array]:
    if spot := _SPOT.fullmatch(variable.strip()):
        term = float(spot[1])
        if not 0.01 <= term <= limits.MAX_YEARS:
            raise InputError(
                f"The term in '{variable}' must be from 0.01 to {limits.MAX_YEARS} years.",
                "variable",
            )
        return lambda block: block.zero_price(term) ** (-1 / term) - 1
    assets = [asset.name for asset in scenarios.assets]
    name = names.match(
        variable, ["deflator", "short_rate", *assets], "variable or spot_<term>", "variable"
    )
    if name == "deflator":
        return lambda block: block.deflator
    if name == "short_rate":
        return lambda block: block.short_rate()
    return lambda block: block.indices[assets.index(name)]


def _collect(scenarios: ScenarioSet, variable: str, paths: range) -> Array:
    """``values[year, path]``."""
    read = _reader(scenarios, variable)
    values = np.empty((scenarios.years + 1, len(paths)))

    def store(block: Block) -> None:
        columns = slice(block.paths.start - paths.start, block.paths.stop - paths.start)
        with np.errstate(all="ignore"):
            values[:, columns] = read(block)[:: block.steps_per_year]

    list(scenarios.map_blocks(store, f"Paths of {variable}", paths=paths))
    estimates.require_finite(values)
    return values


def sample_paths(
    scenarios: ScenarioSet, variable: str, first: int = 1, count: int | None = None
) -> Array:
    """``values[path, year]`` from year 0, for ``count`` paths (default: all) from number ``first``.

    ``variable`` is ``deflator``, ``short_rate`` (continuous), ``spot_<term>`` (annually
    compounded) or an asset's name. Paths are numbered from 1.
    """
    first = whole(first, "first", 1, scenarios.paths)
    left = scenarios.paths - first + 1
    count = left if count is None else whole(count, "count", 1, left)
    most = limits.MAX_CELLS_RETURNED // (scenarios.years + 1)
    if count > most:
        raise InputError(
            f"{count:,} paths are too many to return at once. Ask for a count of {most:,} or less.",
            "count",
        )
    return _collect(scenarios, variable, range(first - 1, first - 1 + count)).T


def path_statistics(scenarios: ScenarioSet, variable: str) -> Table:
    """Mean, deviation and percentiles by year, with standard errors, of up to 100,000 paths."""
    values = _collect(scenarios, variable, range(min(scenarios.paths, STATISTICS_PATHS)))
    rows = []
    for year, sample in enumerate(values):
        row: dict[str, float] = {"year": year}
        with np.errstate(all="ignore"):
            row["mean"], row["mean_se"] = estimates.mean_and_error(sample)
            row["sd"], row["sd_se"] = estimates.deviation_and_error(sample)
        found = estimates.percentiles_and_errors(sample, list(_PERCENTILES.values()))
        for name, percentile, error in zip(_PERCENTILES, *found, strict=True):
            row[name], row[f"{name}_se"] = float(percentile), float(error)
        estimates.require_finite(np.array(list(row.values())))
        rows.append({**row, "paths": sample.size})
    return from_rows(rows)
