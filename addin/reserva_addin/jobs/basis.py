"""What a valuation rests on, stated beside its results because a default may have chosen it."""

from reserva_addin.jobs.book import Book
from reserva_addin.jobs.job import Check, Figure
from reserva_addin.jobs.pages import TEXT


def figures(book: Book) -> list[Figure]:
    curve = book.curve.object
    source = "EIOPA: {country}, {date}." if book.uses_eiopa else "From CurveQuotes, by {method}."
    adjusted = "with VA" if curve.basic else "without VA"
    pairs = {frozenset(pair) for pair in book.scenarios.object.correlations if len(set(pair)) > 1}
    return [
        Figure("Curve", adjusted, None, TEXT, source.format(**curve.figures())),
        Figure("Asset correlations", f"{len(pairs)} given", None, TEXT, "Other pairs have none."),
    ]


def coverage(book: Book) -> Check:
    label = "Curve covers the benefits"
    quoted, needed = book.curve.object.last_maturity, book.product.object.years
    if quoted >= needed:
        return Check(label, True, f"Benefits run for {needed} years.")
    return Check(
        label, False, f"Quotes end at {quoted:g} years and benefits at {needed}. Add longer quotes."
    )
