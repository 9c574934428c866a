"""Reserva's own folder."""

import os
from pathlib import Path

import platformdirs


def home() -> Path:
    """Where recipes, the log and the built add-in are kept."""
    return Path(
        os.environ.get("RESERVA_HOME") or platformdirs.user_data_dir("reserva", appauthor=False)
    )
