"""What every mortality basis offers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from reserva.arrays import Array
from reserva.evidence import Figures, Table

SEXES = ("male", "female")
#: Nobody survives the year that begins at this age.
OLDEST = 120


class Mortality(ABC):
    """An immutable basis, which knows the valuation year if it has a trend."""

    @abstractmethod
    def death_rates(self, age: int, sex: str, years: int, duration: int | None = None) -> Array:
        """For a life now aged ``age``: the chance of dying in each of the next ``years``, if alive.

        ``sex`` is one of ``SEXES``. ``duration`` is the years since selection; None is ultimate.
        """

    @abstractmethod
    def figures(self) -> Figures: ...

    def tables(self) -> Mapping[str, Table]:
        return {}
