"""Aggregation, the MCR and the risk margin on typed amounts, and the parameters behind them.

Insurers' figures are from their Solvency and Financial Condition Reports, in thousands of euro.
"""

import math

import pytest

import reserva
from reserva import InputError, aggregate
from reserva.capital.aggregation import aggregate_both
from reserva.capital.regimes import regime_of
from tests.capital.companies import FLAT, by

LIFE = ("mortality", "longevity", "expense", "lapse", "catastrophe")
MARKET = ("interest", "equity", "property", "spread", "currency")
ATHORA_LIFE = dict(zip(LIFE, (24423, 1288, 21785, 142014, 1861), strict=True))
ATHORA_LIFE_NET = dict(zip(LIFE, (19772, 2165, 21736, 117974, 1708), strict=True))


@pytest.mark.parametrize(
    ("modules", "bscr", "terms", "scr", "rounding"),
    [
        pytest.param(
            (1676862.34, 5697.63, 617808.66, 16104.54),
            1933105.53,
            (127470.51, -1379683.51, -163414.21),
            517478.32,
            0.02,
            id="Cardif Vita 2025",
        ),
        pytest.param(
            (141241, 33006, 157699, 0), 248953, (22693, -61646, -9250), 200750, 1, id="Athora 2025"
        ),
    ],
)
def test_published_modules_give_the_published_scr(modules, bscr, terms, scr, rounding):
    charges = dict(zip(("market", "default", "life", "health"), modules, strict=True))
    assert aggregate("bscr", charges) == pytest.approx(bscr, abs=rounding)
    charges |= dict(zip(("operational", "adj_tp", "adj_dt"), terms, strict=True))
    assert aggregate("scr", charges) == pytest.approx(scr, abs=rounding)


def test_athoras_risks_give_its_modules():
    assert aggregate("life", ATHORA_LIFE) == pytest.approx(157699, abs=1)
    assert aggregate("life", ATHORA_LIFE_NET) == pytest.approx(133543, abs=2)
    for risks, market in (
        ((22709, 19596, 18168, 54314, 9934), 89252),
        ((11287, 16411, 10091, 61882, 4088), 83334),
    ):
        charges = dict(zip(MARKET, risks, strict=True))
        assert aggregate("market", charges, interest_direction="up") == pytest.approx(market, abs=2)
        assert aggregate("market", charges, interest_direction="down") > market + 5000
    types = {"default_type_1": 12821, "default_type_2": 13337}
    assert aggregate("default", types) == pytest.approx(24469, abs=1)


def test_athoras_gross_and_net_charges_give_its_loss_absorption():
    terms = {"operational": 22693, "adj_dt": -9250, "fdb": 1e6}
    gross = {"market": 141241, "default": 33006, **ATHORA_LIFE, **terms}
    net = {"market": 89252, "default": 24469, **ATHORA_LIFE_NET, **terms}
    modules, found = aggregate_both(gross, net, regime_of(2016, None))
    assert modules.charges["bscr"].net.value == pytest.approx(187307, abs=1)
    assert (found["adj_tp"].value, found["scr"].value) == pytest.approx((-61646, 200750), abs=1)
    small = {"fdb": 50000}
    assert (
        aggregate_both(gross | small, net | small, regime_of(2016, None))[1]["adj_tp"].value == -5e4
    )


def test_the_net_run_picks_the_scenario_even_if_its_gross_charge_is_the_smaller():
    gross = {"interest_up": 90, "interest_down": 40, "equity": 30, "lapse_up": 9, "lapse_mass": 5}
    net = gross | {"interest_up": 10, "interest_down": 20, "lapse_up": 1, "lapse_mass": 2}
    found, _ = aggregate_both(gross | {"fdb": 99}, net | {"fdb": 99}, regime_of(2016, None))
    assert found.binding == {"interest": "down", "lapse": "mass"}
    assert found.charges["market"].gross.value == pytest.approx(math.sqrt(1600 + 900 + 1200))
    assert found.charges["life"].gross.value == 5


@pytest.mark.parametrize(
    ("module", "first", "second", "regime", "correlation"),
    [
        ("market", "interest_down", "spread", 2016, 0.5),
        ("market", "interest_down", "spread", 2027, 0.25),
        ("market", "interest_up", "spread", 2027, 0),
        ("market", "interest_down", "property", 2027, 0.5),
        ("market", "interest_up", "currency", 2016, 0.25),
        ("market", "concentration", "currency", 2016, 0),
        ("equity", "equity_type_2", "equity_infrastructure", 2016, 1),
        ("life", "disability", "expense", 2016, 0.5),
        ("life", "disability", "catastrophe", 2016, 0.25),
        ("life", "longevity", "revision", 2016, 0.25),
        ("life", "revision", "expense", 2016, 0.5),
        ("life", "revision", "lapse", 2016, 0),
        ("bscr", "default", "non_life", 2016, 0.5),
        ("bscr", "life", "non_life", 2016, 0),
        ("bscr", "health", "non_life", 2016, 0),
        ("bscr", "life", "intangibles", 2016, 1),
    ],
)
def test_pairs_that_the_published_figures_leave_out(module, first, second, regime, correlation):
    found = aggregate(module, {first: 3, second: 4}, regime=regime)
    assert found == pytest.approx(math.sqrt(25 + 24 * correlation))


def test_cardifs_provisions_give_its_mcr():
    found = reserva.mcr(
        517478.32,
        guaranteed=14727386.88,
        fdb=2057791.43,
        unit_linked=5371932.14,
        other=525398.49,
        capital_at_risk=11604568.08,
        million_euro=1000,
    )
    assert (found.life, found.mcr) == pytest.approx((494668.25, 232865.24), abs=0.005)
    assert (found.cap, found.absolute_floor) == (found.mcr, 4000)


def test_the_mcr_within_and_below_its_corridor():
    assert reserva.mcr(100, guaranteed=1000, other=-500, non_life_mcr=2).mcr == pytest.approx(39)
    assert reserva.mcr(100, guaranteed=100).mcr == 25
    assert reserva.mcr(100, guaranteed=100, million_euro=20).mcr == 80


def test_the_risk_margin_of_a_level_scr():
    adjusted = reserva.interpolate([1], [0.03], va_bp=50)
    for curve in (FLAT, adjusted):
        found = [reserva.risk_margin([100] * 30, curve, regime=r) for r in (2016, 2027)]
        assert found == pytest.approx([117.602648, 62.628279], abs=5e-7)


def test_parameters_show_their_standing_and_overrides():
    overrides = {"Cost of capital 2027": 0.05, "property": 0.3, "lapse_mass_2016": 0.1}
    found = reserva.regime_parameters(2027, overrides)
    values, standing = (by(found, "parameter", column) for column in ("value", "standing"))
    shown = ("cost_of_capital", "property", "lapse_mass", "risk_margin_decay", "lgd_cash")
    assert [(values[name], standing[name]) for name in shown] == [
        (0.05, "overridden"),
        (0.3, "overridden"),
        (0.4, "checked"),
        (0.96, "single source"),
        (1, "unchecked"),
    ]
    assert by(found, "parameter", "prescribed")["cost_of_capital"] == 0.0475
    assert all(found["article"])


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"proprety": 0.2}, "Did you mean 'property'"),
        ({"property": 25}, "property must be from 0 to 1"),
        ({"property": math.nan}, "finite"),
        ({"interest_ufr_change": 0.002}, "not in the 2016 rules"),
        ({"property": 0.2, "property_2016": 0.3}, "given twice"),
        ({"correlation_equity_spread": -0.9}, "market correlations contradict"),
        ({"mcr_floor": 0.5}, "above mcr_cap"),
    ],
)
def test_bad_overrides_are_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        reserva.regime_parameters(2016, overrides)


@pytest.mark.parametrize(
    ("module", "charges", "settings", "message"),
    [
        ("market", {"interest": 1}, {}, "interest_up or interest_down"),
        ("market", {"interest_up": 1}, {"interest_direction": "down"}, "only for a charge called"),
        ("market", {"mortality": 1}, {}, "not a known charge"),
        ("bscr", {"life": 5, "lapse_mass": 1}, {}, "counted twice"),
        ("life", {"lapse": -1}, {}, "zero or a positive"),
        ("scr", {"adj_dt": 1}, {}, "zero or a negative"),
        ("life", {}, {}, "no charges"),
    ],
)
def test_charges_that_cannot_be_aggregated_are_refused(module, charges, settings, message):
    with pytest.raises(InputError, match=message):
        aggregate(module, charges, **settings)
