"""The papers' maximum-likelihood estimates, on the OECD's series of the same Norwegian rate."""

from typing import Any

import reserva
from validation.public import public_file
from validation.section import Section, estimate

_NAMES = ("kappa", "theta", "sigma")
_PRINTED = (
    ("Aas and others", "cir", "2001-03", "2011-03", (0.2843, 0.0238, 0.0433)),
    ("Sivertsen", "vasicek", "2003-12", "2013-12", (0.2026, 0.0268, 0.0099)),
    ("Sivertsen", "cir", "2003-12", "2013-12", (0.0471, 0.0467, 0.0468)),
)


def section() -> Section:
    s = Section("Estimates from history")
    history = reserva.read_rate_history(public_file("rates/IR3TIB01NOM156N.csv"))
    curve, rows = reserva.interpolate([1], [0.02]), []
    for source, name, first, last, printed in _PRINTED:
        found: Any = reserva.calibrate_to_history(
            name, curve, history, first_date=first, last_date=last, compounding="simple"
        ).figures()
        for parameter, theirs in zip(_NAMES, printed, strict=True):
            ours, error = found[parameter], found[f"{parameter}_se"]
            case = (source, f"`{name}`", f"{first} to {last}", f"`{parameter}`")
            verdict = s.finding(abs(ours - theirs) < 2 * error)
            rows.append((*case, theirs, estimate(ours, error, 4), verdict))
    s.text("""Maximum likelihood on the OECD's monthly Norwegian 3-month rate. The papers used their
        own series of that rate, so an estimate holds if it is within two standard errors. That is a
        weak test of `kappa`, which ten years do not determine.""")
    s.table("Source | Model | Months | Parameter | Printed | Reserva | Verdict", rows)
    return s
