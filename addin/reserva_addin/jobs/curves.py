"""Import EIOPA curve, and Fit curve."""

from reserva_addin.jobs import pages
from reserva_addin.jobs.book import CURVE_TABLES, Book
from reserva_addin.jobs.job import Job, Outcome
from reserva_addin.jobs.pages import Chart, Page
from reserva_addin.store import Stored


def _page(name: str, title: str, curve: Stored) -> Page:
    columns = pages.columns(
        curve.object.tables()["rates"],
        ("maturity", "Maturity", pages.TEXT),
        ("spot", "Spot", pages.RATE),
        ("forward", "Forward", pages.RATE),
        ("discount", "Discount factor", pages.FACTOR),
    )
    chart = Chart("Spot and forward rates", "line", "Maturity", ("Spot", "Forward"), "Rate", "0.0%")
    note = "Annually compounded. The forward is for the year that ends at the maturity."
    return Page(name, title, note, columns, [chart])


def _import(book: Book) -> Outcome:
    return Outcome([_page("EIOPA curve", "EIOPA's risk-free curve", book.eiopa_curve)])


def _fit(book: Book) -> Outcome:
    return Outcome([_page("Fitted curve", "The curve from the quotes", book.quoted_curve)])


IMPORT = Job(
    "import_curve",
    "Import EIOPA curve",
    "Read the curve from the file that the table EiopaFile names.",
    ("EiopaFile",),
    lambda book: book.uses_eiopa,
    _import,
)
FIT = Job(
    "fit_curve",
    "Fit curve",
    "Make the curve from the tables CurveQuotes and CurveSettings.",
    CURVE_TABLES[1:],
    lambda book: book.has(*CURVE_TABLES) and not book.uses_eiopa,
    _fit,
)
