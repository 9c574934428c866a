"""Value: best estimate, guarantee value, cash flows and the owner's result."""

from typing import TYPE_CHECKING

from reserva_addin.jobs import basis, pages, waterfall
from reserva_addin.jobs.book import POLICY_TABLES, PRODUCT_TABLES, SCENARIO_TABLES, Book
from reserva_addin.jobs.job import Check, Figure, Job, Outcome
from reserva_addin.jobs.pages import AMOUNT, COUNT, SHARE, SMALL_AMOUNT, Chart, Page
from reserva_addin.jobs.products import DETAILS

if TYPE_CHECKING:
    from reserva.liabilities.valuation import Valuation

ONE_PRODUCT = "Of the product in the table Liabilities only."


def _value(book: Book) -> Outcome:
    v = _valuation(book)
    guaranteed = "Due by right." if v.guaranteed_se else "Exact, from the curve."
    scope = f" {ONE_PRODUCT}" if book.suffixes else ""
    whole = f"Guaranteed plus discretionary.{scope}"
    headlines = [
        Figure("Best estimate (BEL)", v.bel, v.bel_se, AMOUNT, whole),
        Figure("Guaranteed benefits", v.guaranteed, v.guaranteed_se or None, AMOUNT, guaranteed),
        Figure("Discretionary benefits (FDB)", v.fdb, v.fdb_se, AMOUNT, "The share of surpluses."),
        Figure(
            "Guarantee value (TVOG)", v.tvog, v.tvog_se, AMOUNT, "BEL less certainty equivalent."
        ),
        Figure("Assets", v.assets, None, AMOUNT, "Market value today."),
        Figure(
            "Owner's result", v.owner, v.owner_se, AMOUNT, "Surplus kept less deficits covered."
        ),
    ]
    assumed = basis.figures(book)
    figures = [
        *headlines,
        Figure("Certainty-equivalent BEL", v.bel_ce, None, AMOUNT, "If forward rates come true."),
        Figure("Deviation of owner's result", v.owner_sd, v.owner_sd_se, AMOUNT),
        Figure(
            "Paths with a loss to the owner",
            v.loss_probability,
            v.loss_probability_se,
            SHARE,
            "Risk-neutral, so not a forecast.",
        ),
        Figure("Leakage", v.leakage, v.leakage_se, pages.RATE, "Share of assets that nobody gets."),
        Figure("Paths", v.paths, None, COUNT),
        *assumed,
    ]
    if v.undistributed or v.undistributed_se:
        left = "Left when the last policy has gone."
        figures.append(Figure("Undistributed", v.undistributed, v.undistributed_se, AMOUNT, left))
    for shown in (headlines, figures):
        shown += explosions(book)
    note = f"Present values, in the currency of the benefits.{scope}"
    valuation = Page("Valuation", "Valuation", note, pages.figure_columns(figures))
    own = DETAILS[book.product.object.kind](book, v)
    leakage, *others = checks(book)
    return Outcome(
        [
            valuation,
            _split(v, scope),
            *own.pages,
            _cash_flows(v),
            _owner_result(v),
            _owner_percentiles(v),
        ],
        [*(_scoped(figure, scope) for figure in (*headlines, *own.headlines)), *assumed],
        [leakage, *own.checks, *others],
        [
            Figure("Assets", v.assets, None, AMOUNT, "Market value today."),
            headlines[0],
            Figure("Assets less BEL", v.assets - v.bel, v.bel_se, AMOUNT, "Before a risk margin."),
        ],
    )


def _scoped(figure: Figure, scope: str) -> Figure:
    """In the Summary it stands among the whole company's figures."""
    return figure._replace(note=f"{figure.note.removesuffix(scope)}{scope}".strip())


def _valuation(book: Book) -> "Valuation":
    found: Valuation = book.make("SII_VALUE", book.product, book.scenarios).object
    return found


def checks(book: Book) -> list[Check]:
    v = _valuation(book)
    note = f"Leakage is {v.leakage:.3%} of assets; the band is {v.leakage_band:.3%}."
    return [Check("Leakage test", v.leakage_passed, note), *basis.checks(book)]


def explosions(book: Book) -> list[Figure]:
    count = _valuation(book).exploded_paths
    uncapped = "WARNING: a year's interest passes 100 % on these. They are not capped."
    return [Figure("Exploded paths", count, None, COUNT, uncapped)] if count else []


def _split(v: "Valuation", scope: str) -> Page:
    certain = v.bel_ce - v.guaranteed
    parts = [Figure("Guaranteed benefits", v.guaranteed, v.guaranteed_se or None, AMOUNT)]
    note = f"Guaranteed benefits and future discretionary benefits (FDB).{scope}"
    # Simulated guaranteed amounts hold some of the time value, so it is no part of the FDB alone.
    if v.guaranteed_se:
        parts.append(Figure("FDB", v.fdb, v.fdb_se, AMOUNT))
    else:
        parts.append(Figure("FDB at forward rates", certain, None, AMOUNT))
        parts.append(Figure("Time value (TVOG)", v.tvog, v.tvog_se, AMOUNT))
    steps = [*parts, Figure("Best estimate", v.bel, v.bel_se, AMOUNT)]
    title = "What the best estimate is made of"
    return waterfall.page("BEL split", title, note, steps, ["Best estimate"])


def _cash_flows(valuation: "Valuation") -> Page:
    flows = {"guaranteed": "Guaranteed", "discretionary": "Discretionary", "owner": "Owner"}
    flows |= {f"pv_{key}": f"PV {heading.lower()}" for key, heading in flows.items()}
    table = valuation.tables()["cash_flows"]
    columns = pages.columns(
        table,
        ("year", "Year", COUNT),
        *((key, heading, AMOUNT) for key, heading in flows.items()),
        *((f"{k}_se", f"{h} SE", SMALL_AMOUNT) for k, h in flows.items() if "guaranteed" not in k),
    )
    headings = tuple(flows.values())
    charts = [
        Chart("Expected cash flows", "line", "Year", headings[:3], "Amount", COUNT),
        Chart("Present values by year", "line", "Year", headings[3:], "Present value", COUNT),
    ]
    note = "Means over paths, at year ends. PV is the present value and SE the standard error."
    return Page("Cash flows", "Cash flows", note, columns, charts)


def _owner_result(valuation: "Valuation") -> Page:
    columns = pages.columns(
        valuation.tables()["owner_histogram"],
        ("owner", "Owner result", AMOUNT),
        ("share", "Share of paths", "0.00%"),
        ("share_se", "Standard error", pages.RATE),
    )
    title = "Distribution of the owner's result"
    chart = Chart(title, "column", "Owner result", ("Share of paths",), "Share of paths", SHARE)
    note = "Present value by path, in equal bins from the 0.5th to the 99.5th percentile."
    return Page("Owner result", title, note, columns, [chart])


def _owner_percentiles(valuation: "Valuation") -> Page:
    columns = pages.columns(
        valuation.tables()["owner_percentiles"],
        ("level", "Percentile", SHARE),
        ("owner", "Owner result", AMOUNT),
        ("owner_se", "Standard error", SMALL_AMOUNT),
    )
    note = "Risk-neutral, over the whole run-off: not a one-year capital figure."
    return Page("Owner percentiles", "Percentiles of the owner's result", note, columns)


VALUE = Job(
    "value",
    "Value",
    "Calculate the best estimate, the value of the guarantee and the owner's result.",
    (*SCENARIO_TABLES, *PRODUCT_TABLES, "TraceSettings"),
    lambda book: book.has(*POLICY_TABLES),
    _value,
)
