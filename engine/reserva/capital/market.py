"""Where the package's registry and the reference look for the standard formula."""

from reserva.capital.company import SETTINGS, StandardScr, standard_scr

__all__ = ["SETTINGS", "StandardScr", "standard_scr"]
