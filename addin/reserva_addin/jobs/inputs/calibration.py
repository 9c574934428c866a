"""PLACEHOLDER."""

from typing import TYPE_CHECKING

from reserva_addin.cells.grid import Grid
from reserva_addin.store import Stored

if TYPE_CHECKING:
    from reserva_addin.jobs.book import Book


def calibrated_model(book: "Book", name: str | Grid) -> Stored:
    """The model ``name``, calibrated on ``book.curve`` as the calibration tables say."""
    raise NotImplementedError
