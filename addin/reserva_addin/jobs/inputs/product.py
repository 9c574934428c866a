"""The product that a workbook describes."""

from typing import TYPE_CHECKING

from reserva_addin.cells.settings import setting_cell
from reserva_addin.functions import selectors
from reserva_addin.store import Stored

if TYPE_CHECKING:
    from reserva_addin.jobs.book import Book


def product_of(book: "Book") -> Stored:
    settings, table = book.required("ProductSettings"), book.required("Liabilities")
    kind = setting_cell(settings, selectors.KIND)
    return book.make("SII_PRODUCT", kind, table, settings, book.required("Mix"))
