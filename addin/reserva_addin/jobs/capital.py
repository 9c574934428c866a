"""SCR: the market charges of the standard formula."""

from typing import TYPE_CHECKING

from reserva_addin.jobs import basis, pages
from reserva_addin.jobs.book import POLICY_TABLES, PRODUCT_TABLES, SCENARIO_TABLES, Book
from reserva_addin.jobs.job import Figure, Job, Outcome
from reserva_addin.jobs.pages import AMOUNT, SMALL_AMOUNT, Chart, Column, Page

if TYPE_CHECKING:
    from reserva.capital.market import StandardScr

_RISKS = ("interest", "equity", "property", "market")


def _scr(book: Book) -> Outcome:
    settings = book.optional("Capital")
    scr: StandardScr = book.make("SII_SCR_STANDARD", book.product, book.scenarios, settings).object
    net, errors, gross = ([getattr(scr, r + end) for r in _RISKS] for end in ("", "_se", "_gross"))
    labels = [risk.capitalize() for risk in _RISKS]
    adjustment = f"The symmetric adjustment is {scr.symmetric_adjustment:.2%}."
    notes = [
        f"The {scr.interest_direction} shock binds.",
        adjustment,
        "",
        "These three risks only.",
    ]
    gross_errors = [getattr(scr, f"{risk}_gross_se") for risk in _RISKS]
    noted = [
        f"{note} Gross has the standard error {error:,.3f}.".strip() if error else note
        for note, error in zip(notes, gross_errors, strict=True)
    ]
    charges = Page(
        "SCR",
        f"Market risk by the standard formula ({scr.regime} rules)",
        "Net charges let discretionary benefits absorb the shock; gross ones hold them fixed.",
        [
            Column("Risk", labels),
            Column("Net", net, AMOUNT),
            Column("Standard error", errors, SMALL_AMOUNT),
            Column("Gross", gross, AMOUNT),
            Column("Note", noted),
        ],
        [Chart("Capital charges", "column", "Risk", ("Gross", "Net"), "Charge", pages.COUNT)],
    )
    headlines = [
        Figure(f"{label} SCR, net", value, error, AMOUNT, note)
        for label, value, error, note in zip(labels, net, errors, notes, strict=True)
    ]
    return Outcome([charges, _shocks(scr)], headlines, [*basis.checks(book)])


def _shocks(scr: "StandardScr") -> Page:
    table = scr.tables()["shocks"]
    columns = pages.columns(
        {**table, "shock": [name.replace("_", " ").capitalize() for name in table["shock"]]},
        ("shock", "Shock", pages.TEXT),
        ("assets", "Assets", AMOUNT),
        ("bel", "BEL", AMOUNT),
        ("bel_se", "BEL SE", SMALL_AMOUNT),
        ("own_funds", "Assets less BEL", AMOUNT),
        ("loss", "Net loss", AMOUNT),
        ("loss_se", "Net loss SE", SMALL_AMOUNT),
        ("loss_gross", "Gross loss", AMOUNT),
    )
    note = "Every row uses the same random numbers. SE is the standard error."
    return Page("Shocks", "The balance sheet under each shock", note, columns)


SCR = Job(
    "scr",
    "SCR",
    "Revalue assets and liabilities under the interest, equity and property shocks.",
    (*SCENARIO_TABLES, *PRODUCT_TABLES, "Capital"),
    lambda book: book.has(*POLICY_TABLES, "Capital"),
    _scr,
)
