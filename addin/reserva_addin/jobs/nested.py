"""Nested SCR: the one-year loss by simulation, and hedges compared on its scenarios."""

from typing import TYPE_CHECKING

from reserva_addin.cells.grid import Grid
from reserva_addin.cells.tables import has_rows, read_table
from reserva_addin.jobs import basis, nested_pages
from reserva_addin.jobs.book import PRODUCT_TABLES, SCENARIO_TABLES, Book
from reserva_addin.jobs.job import Check, Figure, Job, Outcome
from reserva_addin.jobs.pages import AMOUNT, TEXT

if TYPE_CHECKING:
    from reserva.capital.hedges import HedgeComparison
    from reserva.capital.nested import NestedScr

# Beyond this a few scenarios carry the reweighted mean, and its standard error cannot be trusted.
_HIGHEST_TESTED_PRICE_OF_RISK = 1.0
_NEGLIGIBLE_BIAS = 0.01


def _nested(book: Book) -> Outcome:
    settings, premiums = book.required("NestedSettings"), book.optional("RiskPremiums")
    portfolios = _checked_portfolios(book)
    stored = book.make("SII_SCR_NESTED", book.product, book.scenarios, settings, premiums)
    found: NestedScr = stored.object
    checks = _checks(found)
    shown = [nested_pages.summary(found), nested_pages.distribution(found)]
    if "validation" in found.tables():
        shown.append(nested_pages.validation(found))
    headlines = [nested_pages.headline(found)]
    if portfolios:
        hedges: HedgeComparison = book.make("SII_HEDGES", stored, portfolios).object
        shown += nested_pages.hedges(hedges)
        headlines += [
            Figure("Hedge with the lowest SCR", hedges.best, None, TEXT),
            Figure("Nested SCR with that hedge", hedges.scr, hedges.scr_se, AMOUNT),
        ]
    return Outcome(shown, headlines, [*basis.checks(book), *checks])


def _checked_portfolios(book: Book) -> Grid | None:
    """A slip in the table should not wait for the simulation."""
    from reserva.capital.hedges_options import COLUMNS, read_portfolios
    from reserva.capital.nested_settings import simulated

    grid = book.optional("HedgePortfolios")
    if grid is None or not has_rows(grid, COLUMNS):
        return None
    product, scenarios = book.product.object, simulated(book.scenarios.object)
    read_portfolios(read_table(grid, COLUMNS), product, scenarios)
    return grid


def _checks(found: "NestedScr") -> list[Check]:
    checks, figures = [], found.figures()
    if found.price_of_risk <= _HIGHEST_TESTED_PRICE_OF_RISK:
        note = (
            f"Deflated, and without risk premiums, they average {found.martingale_gap:,.2f} more "
            f"than today's; the standard error is {found.martingale_gap_se:,.2f}."
        )
        checks.append(Check("Own funds at year one match today's", found.martingale_passed, note))
    if "validation_passed" in figures:
        passed = bool(figures["validation_passed"])
        note = f"Near the SCR its loss is {figures['validation_tail_error']:,.2f} above theirs."
        fix = " Add fitting points and paths, or set method to full."
        checks.append(Check("Proxy matches full revaluations", passed, note + fix * (not passed)))
    else:
        passed = abs(found.inner_bias) <= _NEGLIGIBLE_BIAS * abs(found.scr)
        note = f"Their noise raises the SCR by {found.inner_bias:,.2f}."
        fix = f" That is over {100 * _NEGLIGIBLE_BIAS:g} %: raise inner_paths."
        checks.append(Check("Inner paths are enough", passed, note + fix * (not passed)))
    return checks


NESTED = Job(
    "nested",
    "Nested SCR",
    "Simulate the one-year loss in own funds, and compare hedges by the capital that they leave.",
    (*SCENARIO_TABLES, *PRODUCT_TABLES, "NestedSettings", "RiskPremiums", "HedgePortfolios"),
    lambda book: book.has("NestedSettings"),
    _nested,
)
JOBS = (NESTED,)
