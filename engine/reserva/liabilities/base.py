"""What a product must offer to be valued on any scenario set."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Self

from reserva.arrays import Array
from reserva.evidence import Figures, Table
from reserva.fields import Field
from reserva.liabilities.mix import Mix
from reserva.scenarios.assets import Asset
from reserva.scenarios.block import Block

#: The simulated cash flows, in the order that a projection writes them.
DISCRETIONARY, OWNER = 0, 1
#: Fills ``flows[kind, year - 1, path]`` from a block: undiscounted, and paid at year ends.
Projection = Callable[[Block, Array], None]


class Product(ABC):
    """An immutable book of policies, with the assets that back it."""

    kind: ClassVar[str]
    columns: ClassVar[tuple[Field, ...]]
    settings: ClassVar[tuple[Field, ...]]

    mix: Mix
    #: Today's market value of the assets.
    assets: float
    #: Benefits by year that are the same on every path, so that the curve values them exactly.
    guaranteed: Array

    @classmethod
    @abstractmethod
    def from_table(cls, table: Table, mix: Mapping[str, float] | None, **settings: Any) -> Self:
        """From the declared ``columns`` and ``settings``."""

    @abstractmethod
    def projection(self, assets: Sequence[Asset], opening_return: float) -> Projection:
        """For blocks that hold ``assets``, after an instant ``opening_return`` on the portfolio."""

    @abstractmethod
    def figures(self) -> Figures: ...

    @abstractmethod
    def tables(self) -> Mapping[str, Table]: ...

    @property
    def years(self) -> int:
        return len(self.guaranteed)
