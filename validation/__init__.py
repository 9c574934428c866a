"""Published figures beside Reserva's. ``python -m validation`` writes docs/validation.md."""
