"""The code inside Reserva.oxt, where this package is called ``reserva_calc``.

It runs in LibreOffice's Python, which may be 3.10, and imports nothing of Reserva.
"""

#: Saved .ods files name their functions by this, so it never changes.
FUNCTIONS_SERVICE = "reserva.calc.Functions"
MENU_SERVICE = "reserva.calc.Menu"
#: Users' own shortcuts and toolbar buttons store these addresses.
PROTOCOL = "reserva.calc:"
