"""The reference of functions, settings and input tables, generated from their declarations."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

from markdown_it import MarkdownIt

from reserva.capital import market
from reserva.fields import Field
from reserva.liabilities import PRODUCTS, mix
from reserva.models import MODELS
from reserva.scenarios import assets, scenario_set
from reserva_addin.functions import FUNCTIONS, curves, rate_files, rates
from reserva_addin.home import home, replacing
from reserva_addin.jobs import JOBS
from reserva_addin.jobs.book import EIOPA_FILE, TABLES
from reserva_addin.registry.declaration import FIELD_GROUPS

_STYLE = (
    "body{font:16px/1.5 sans-serif;max-width:60em;margin:2em auto;padding:0 1em}"
    "table{border-collapse:collapse}td,th{border:1px solid #ccc;padding:.2em .6em;text-align:left}"
    "pre{white-space:pre-wrap;overflow-wrap:anywhere;background:#f4f4f4;padding:.6em}"
)


def markdown() -> str:
    return "\n\n".join(["# Functions, settings and input tables", *_functions(), *_inputs()]) + "\n"


def write_help() -> Path:
    """The reference as a web page in Reserva's folder, which needs no network."""
    body = MarkdownIt("commonmark", {"html": False}).enable("table").render(markdown())
    path = home() / "help.html"
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        head = f'<meta charset="utf-8"><title>Reserva</title><style>{_STYLE}</style>'
        draft.write_text(f'<!doctype html><html lang="en">{head}{body}</html>', encoding="utf-8")
    return path


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _functions() -> Iterator[str]:
    yield (
        "A function that makes an object returns its *handle*, a short text that other functions "
        "take. *Settings* are names with values, and *tables* have a header row. Rates are "
        "decimals. If a cell shows an error, `=SII_ERROR(cell)` says why."
    )
    categories = list(dict.fromkeys(function.category for function in FUNCTIONS.values()))
    ordered = sorted(FUNCTIONS.values(), key=lambda function: categories.index(function.category))
    for category, functions in groupby(ordered, key=lambda function: function.category):
        yield f"## {category}"
        for function in functions:
            yield f"### {function.name}"
            yield f"`{function.signature}`"
            yield function.help
            rows = ((f"`{a.name}`", a.takes, a.help) for a in function.arguments)
            yield _table(("Argument", "Takes", "Meaning"), rows)
            yield f"```text\n={function.example.formula()}\n```"


def _inputs() -> Iterator[str]:
    yield "## Input tables"
    yield "Buttons and `reserva run` find these Excel tables by name, on any sheet."
    yield _table(
        ("Table", "Holds", "Read by"),
        (
            (f"`{name}`", holds, ", ".join(job.label for job in JOBS.values() if name in job.reads))
            for name, holds in TABLES.items()
        ),
    )
    groups: dict[str, Sequence[Field]] = {
        "EiopaFile": EIOPA_FILE,
        "CurveSettings": curves.SETTINGS,
        "CurveQuotes": curves.QUOTES,
        **{f"Model: {name}": model.parameters for name, model in MODELS.items()},
        "Scenarios": scenario_set.SETTINGS,
        "Assets": assets.COLUMNS,
        **{f"ProductSettings: {kind}": product.settings for kind, product in PRODUCTS.items()},
        **{
            f"Liabilities: {kind}, {layout}": columns
            for kind, product in PRODUCTS.items()
            for layout, columns in product.layouts.items()
        },
        "Mix": mix.COLUMNS,
        "Capital": market.SETTINGS,
        "Cash flows, for SII_PV and the durations": rates.CASH_FLOWS,
        "Settings of SII_RATE_HISTORY": rate_files.HISTORY_SETTINGS,
    }
    for declared in FIELD_GROUPS:
        groups |= declared()
    for title, fields in groups.items():
        yield f"### {title}"
        rows = (
            (", ".join(f"`{n}`" for n in (f.name, *f.aliases)), "yes" if f.required else "", f.help)
            for f in fields
        )
        yield _table(("Name", "Required", "Meaning"), rows)


if __name__ == "__main__":
    print(markdown(), end="")
