"""Insurers' published capital figures, each from the published figures that it aggregates."""

from collections.abc import Iterator
from typing import Any

import reserva
from reserva.capital.aggregation import aggregate_both
from reserva.capital.regimes import regime_of
from validation.section import Section

_MODULES = ("market", "default", "life", "health")
_TERMS = ("operational", "adj_tp", "adj_dt")
_LIFE = ("mortality", "longevity", "expense", "lapse", "catastrophe")
_MARKET = ("interest", "equity", "property", "spread", "currency")
#: The figure, its published value, and ours.
Row = tuple[str, float, float]


def _named(names: tuple[str, ...], *amounts: float) -> dict[str, float]:
    return dict(zip(names, amounts, strict=True))


def _cardif() -> Iterator[Row]:
    modules = _named(_MODULES, 1676862.34, 5697.63, 617808.66, 16104.54)
    terms = _named(_TERMS, 127470.51, -1379683.51, -163414.21)
    yield "BSCR", 1933105.53, reserva.aggregate("bscr", modules)
    yield "SCR", 517478.32, reserva.aggregate("scr", modules | terms)
    found = reserva.mcr(
        517478.32,
        guaranteed=14727386.88,
        fdb=2057791.43,
        unit_linked=5371932.14,
        other=525398.49,
        capital_at_risk=11604568.08,
        million_euro=1000,
    )
    yield "Linear MCR", 494668.25, found.life
    yield "MCR, at its cap", 232865.24, found.mcr


def _athora() -> Iterator[Row]:
    life = _named(_LIFE, 24423, 1288, 21785, 142014, 1861)
    life_net = _named(_LIFE, 19772, 2165, 21736, 117974, 1708)
    yield "Life, gross", 157699, reserva.aggregate("life", life)
    yield "Life, net", 133543, reserva.aggregate("life", life_net)
    for name, published, risks in (
        ("Market, net", 89252, (22709, 19596, 18168, 54314, 9934)),
        ("Market, net, 2024", 83334, (11287, 16411, 10091, 61882, 4088)),
    ):
        charges = _named(_MARKET, *risks)
        yield name, published, reserva.aggregate("market", charges, interest_direction="up")
    types = {"default_type_1": 12821, "default_type_2": 13337}
    yield "Default, net", 24469, reserva.aggregate("default", types)
    # The FDB is taken as large enough not to limit the adjustment.
    terms = {"operational": 22693, "adj_dt": -9250, "fdb": 1e6}
    gross: Any = {"market": 141241, "default": 33006, **life, **terms}
    net: Any = {"market": 89252, "default": 24469, **life_net, **terms}
    modules, found = aggregate_both(gross, net, regime_of(2016, None))
    yield "BSCR, gross", 248953, modules.charges["bscr"].gross.value
    yield "BSCR, net", 187307, modules.charges["bscr"].net.value
    yield "Loss absorption of provisions", -61646, found["adj_tp"].value
    yield "SCR", 200750, found["scr"].value


def _risk_margins() -> Iterator[Row]:
    flat = reserva.interpolate([1], [0.03])
    for regime, expected in ((2016, 117.602648), (2027, 62.628279)):
        margin = reserva.risk_margin([100] * 30, flat, regime=regime)
        yield f"Risk margin, {regime} rules", expected, margin


def section() -> Section:
    s = Section("Standard formula")
    s.text("""The insurers' figures are from their Solvency and Financial Condition Reports for
        2025, in thousands of euro. Each is computed from the published figures beneath it, whose
        rounding allows two units of the last digit. That tests the aggregation, not the shocks.

        No published example of a risk margin was found. The last rows are plain arithmetic from the
        same formulas, for an SCR of 100 over 30 years at a flat 3 %.""")
    rows = []
    for source, digits, figures in (
        ("Cardif Vita", 2, _cardif()),
        ("Athora Italia", 0, _athora()),
        ("Arithmetic", 6, _risk_margins()),
    ):
        for name, published, ours in figures:
            verdict = s.figure(abs(ours - published) <= 2 * 10**-digits)
            rows.append((source, name, f"{published:,.{digits}f}", f"{ours:,.{digits}f}", verdict))
    s.table("Source | Figure | Published | Reserva | Verdict", rows)
    return s
