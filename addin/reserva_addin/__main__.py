from reserva_addin.cli import app

app(prog_name="reserva")
