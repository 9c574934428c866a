"""Where Reserva runs: Excel, LibreOffice Calc, and files with no spreadsheet program."""
