"""Reserva's own folder, and writing files whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs


def home() -> Path:
    """Where recipes, the log and the built add-in are kept."""
    return Path(
        os.environ.get("RESERVA_HOME") or platformdirs.user_data_dir("reserva", appauthor=False)
    )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file beside ``path`` that takes its place if the block succeeds."""
    draft = path.with_name(f".reserva-{secrets.token_hex(6)}.tmp")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
