"""A scenario set is a recipe: its paths are made block by block when someone asks for them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Self, TypeVar

from reserva import limits, names
from reserva.arrays import whole
from reserva.curves.base import Curve
from reserva.errors import InputError
from reserva.evidence import Figures, Table
from reserva.fields import Field
from reserva.models.base import RateModel
from reserva.numerics.threads import ordered_map
from reserva.scenarios.assets import Asset, Correlations, correlation_matrix
from reserva.scenarios.block import Block
from reserva.scenarios.generator import Generator

Result = TypeVar("Result")

SETTINGS = (
    Field("paths", "whole", "Number of paths; default 10,000."),
    Field("years", "whole", "Horizon in years; default 60."),
    Field("steps_per_year", "whole", "Default 1. Steps are exact, so more add no accuracy."),
    Field("seed", "whole", "Chooses the random numbers; default 1."),
)
_RATE_VARIABLE = re.compile(r"deflator|shortrate|spot[\d.]+")
_LANES = 32


@dataclass(frozen=True)
class ScenarioSet:
    """Risk-neutral paths of ``model`` and ``assets``.

    ``correlations`` maps pairs of asset names to the correlation of their Brownian motions.
    """

    model: RateModel
    assets: Sequence[Asset] = ()
    correlations: Correlations = field(default_factory=dict)
    _: KW_ONLY
    paths: int = 10_000
    years: int = 60
    steps_per_year: int = 1
    seed: int = 1

    def __post_init__(self) -> None:
        checked = {
            "assets": tuple(self.assets),
            "correlations": dict(self.correlations),
            "paths": whole(self.paths, "paths", 2, limits.MAX_PATHS),
            "years": whole(self.years, "years", 1, limits.MAX_YEARS),
            "steps_per_year": whole(
                self.steps_per_year, "steps_per_year", 1, limits.MAX_STEPS_PER_YEAR
            ),
            "seed": whole(self.seed, "seed", 0, 10**15),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if len(self.assets) > limits.MAX_ASSETS:
            raise InputError(f"At most {limits.MAX_ASSETS} assets are allowed.", "name")
        keys = [names.key(asset.name) for asset in self.assets]
        for index, key in enumerate(keys):
            if key in keys[:index] or _RATE_VARIABLE.fullmatch(key):
                taken = self.assets[index].name
                raise InputError(f"The name '{taken}' is taken. Choose another.", "name", index)
        correlation_matrix(self.assets, self.correlations)

    @property
    def curve(self) -> Curve:
        return self.model.curve

    def on_curve(self, curve: Curve) -> Self:
        """The same random numbers from another starting curve."""
        return replace(self, model=self.model.on_curve(curve))

    def map_blocks(
        self,
        work: Callable[[Block], Result],
        stage: str,
        *,
        years: int | None = None,
        paths: range | None = None,
    ) -> Iterator[Result]:
        """``work`` on each block, in path order. Blocks do not depend on the number of threads."""
        years = years or self.years
        paths = paths or range(self.paths)
        correlation = correlation_matrix(self.assets, self.correlations)
        generator = Generator(
            self.model, self.assets, correlation, years, self.steps_per_year, self.seed
        )
        size = _block_size(years * self.steps_per_year, len(self.assets))
        blocks = [paths[start : start + size] for start in range(0, len(paths), size)]
        return ordered_map(lambda block: work(generator.block(block)), blocks, stage)

    def figures(self) -> Figures:
        return {**{f.name: getattr(self, f.name) for f in SETTINGS}, **self.model.figures()}

    def tables(self) -> Mapping[str, Table]:
        labels = ["short_rate", *(asset.name for asset in self.assets)]
        matrix = correlation_matrix(self.assets, self.correlations)
        return {"correlations": {"": labels, **dict(zip(labels, matrix, strict=True))}}


def _block_size(steps: int, assets: int) -> int:
    """Paths in a block, as a multiple of any vector width."""
    # An array of 50,000 numbers stays in cache, and is enough work to hide Python's share.
    cached = min(50_000 // steps, 2048)
    # Long grids keep rows long enough to run fast, as far as about 30 MB a thread allows.
    long_rows = min(2_000_000 // (steps * (2 + assets)), 256)
    return max(cached, long_rows, _LANES) // _LANES * _LANES
