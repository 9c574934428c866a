"""The evidence that a scenario set is risk-neutral and market-consistent."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import cache, partial
from typing import Protocol

import numpy as np

from reserva.arrays import Array
from reserva.curves.base import Curve
from reserva.evidence import Figures, Table, from_rows
from reserva.models.swaptions import Swaptions
from reserva.scenarios.base import RiskNeutral, Scenarios, risk_neutral
from reserva.scenarios.validation import correlations, equity, martingales, rates
from reserva.scenarios.validation import swaptions as swaption_tests
from reserva.scenarios.validation.verdicts import Section


class Quotes(Protocol):
    def priced(self, curve: Curve) -> tuple[Swaptions, Array]: ...


class _Tables(Mapping[str, Table]):
    """Each test runs when one of its tables is first asked for."""

    def __init__(self, sections: Mapping[tuple[str, ...], Callable[[], Section]]) -> None:
        self._sections = [cache(make) for make in sections.values()]
        pairs = zip(sections, self._sections, strict=True)
        self._makers = {name: make for names, make in pairs for name in names}

    def __getitem__(self, name: str) -> Table:
        if name == "summary":
            return from_rows([asdict(v) for make in self._sections for v in make().verdicts])
        return self._makers[name]().tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter([*self._makers, "summary"])

    def __len__(self) -> int:
        return len(self._makers) + 1


@dataclass(frozen=True)
class Validation(martingales.Martingales):
    """The fields, ``passed`` and the figures are the martingale tests'. ``summary`` has all."""

    _scenarios: RiskNeutral = field(repr=False, compare=False)
    _quoted: tuple[Swaptions, Array] | None = field(repr=False, compare=False)
    _tables: Mapping[str, Table] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        scenarios = self._scenarios
        sections: dict[tuple[str, ...], Callable[[], Section]] = {
            ("verdicts", "martingales"): self.martingale_section,
            ("curve",): partial(self.curve_section, scenarios.input_curve),
            ("swaptions", *swaption_tests.GRIDS): partial(
                swaption_tests.section, scenarios, self._quoted
            ),
            ("equity_options",): partial(equity.section, scenarios),
            ("correlations",): partial(correlations.section, scenarios),
            ("rates",): partial(rates.extremes, scenarios),
            ("convergence",): partial(rates.convergence, scenarios),
        }
        object.__setattr__(self, "_tables", _Tables(sections))

    def figures(self) -> Figures:
        largest = float(np.abs(self.z).max())
        return {"passed": self.passed, "largest_z": largest, "z_limit": self.z_limit}

    def tables(self) -> Mapping[str, Table]:
        """``summary`` has one verdict for every test, and the others have each test's figures."""
        return self._tables


def validate(scenarios: Scenarios, quotes: Quotes | None = None) -> Validation:
    """Test ``scenarios``. Market ``quotes`` default to those that the model was calibrated to."""
    tested = risk_neutral(scenarios)
    fit = tested.rate_model.fit if tested.rate_model else None
    quoted = quotes.priced(tested.input_curve) if quotes else None
    if not quoted and fit and fit.swaptions and fit.prices is not None:
        quoted = fit.swaptions, fit.prices
    return Validation(*martingales.estimate(tested), tested, quoted)
