"""What a rate model must offer for scenarios to be made from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from reserva.arrays import Array
from reserva.curves.base import Curve
from reserva.evidence import Figures, Table
from reserva.fields import Field


class Dynamics(ABC):
    """A model on one time grid, with everything that paths have in common worked out.

    Arrays have paths last: ``normals[factor, step, path]``, ``state[variable, time, path]``,
    ``deflator[time, path]``. Time 0 is today, so there is one more time than steps.
    """

    #: Normals per step. The first is the scaled increment of the Brownian motion that drives the
    #: rates, which is what assets are correlated with.
    factors: int
    state_variables: int

    @abstractmethod
    def simulate(self, normals: Array, state: Array, deflator: Array) -> None:
        """Fill ``state`` and ``deflator``."""

    @abstractmethod
    def log_pricer(self, terms: Array) -> Callable[[Array, Array], None]:
        """A function of ``(state, out)`` that fills ``out[k]`` with ln P(t_k, t_k + terms[k])."""

    @abstractmethod
    def short_rate(self, state: Array, out: Array) -> None:
        """Fill ``out[time, path]`` with the continuously compounded short rate."""


@dataclass(frozen=True)
class RateModel(ABC):
    """Immutable risk-neutral parameters, fitted to today's ``curve``."""

    name: ClassVar[str]
    parameters: ClassVar[tuple[Field, ...]]

    curve: Curve

    @abstractmethod
    def dynamics(self, steps: int, steps_per_year: int) -> Dynamics: ...

    def on_curve(self, curve: Curve) -> Self:
        """The same parameters fitted to another curve, as a shock needs."""
        return replace(self, curve=curve)

    def figures(self) -> Figures:
        values = {field.name: getattr(self, field.name) for field in self.parameters}
        return {"model": self.name, **values}

    def tables(self) -> Mapping[str, Table]:
        return {}
