"""The known life expectancies of the Swedish M90."""

import reserva
from validation.section import Section


def section() -> Section:
    s = Section("Mortality")
    rows = []
    for age, known in ((0, 80.08), (65, 20.84)):
        ours = float(reserva.mortality("m90").life_expectancy(age, "male"))
        rows.append((f"At {age}", known, f"{ours:.3f}", s.figure(round(ours, 2) == known)))
    s.table("M90, men's life expectancy | Known | Reserva | Verdict", rows)
    return s
