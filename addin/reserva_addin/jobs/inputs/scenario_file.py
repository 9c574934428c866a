"""PLACEHOLDER."""

from typing import TYPE_CHECKING

from reserva_addin.store import Stored

if TYPE_CHECKING:
    from reserva_addin.jobs.book import Book


def imported_scenarios(book: "Book") -> Stored | None:
    """The set that the table ScenarioImport names, if it names one."""
    return None
