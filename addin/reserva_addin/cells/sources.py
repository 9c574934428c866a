"""Points the engine's refusals at the cells that caused them, and finds files beside a workbook."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from reserva import InputError
from reserva_addin.cells.grid import Cell, Grid

Source = tuple[Cell | Grid, Sequence[Cell]]

_sources: ContextVar[dict[str, Source] | None] = ContextVar("sources", default=None)
_folder: ContextVar[Path | None] = ContextVar("folder", default=None)


@contextmanager
def located() -> Iterator[None]:
    """Put the cell in front of an engine error raised inside.

    Nested blocks share what was noted, so a job can blame a cell that an earlier call read.
    """
    outer = _sources.get()
    noted = {} if outer is None else outer
    token = _sources.set(noted)
    try:
        yield
    except InputError as error:
        if error.field not in noted:
            raise
        whole, elements = noted[error.field]
        known = error.index is not None and error.index < len(elements)
        raise (elements[error.index or 0] if known else whole).refusal(str(error)) from None
    finally:
        _sources.reset(token)


def note(field: str, whole: Cell | Grid, elements: Sequence[Cell] = ()) -> None:
    """Record where the engine's ``field``, and each of its elements, was read."""
    noted = _sources.get()
    if noted is not None:
        # A name may be both a setting and a column: an error with an index is the column's.
        noted[field] = (whole, elements or noted.get(field, (whole, ()))[1])


@contextmanager
def beside(folder: str | Path | None) -> Iterator[None]:
    """Take relative file names from the workbook's ``folder``, if it has one."""
    token = _folder.set(Path(folder) if folder else None)
    try:
        yield
    finally:
        _folder.reset(token)


def folder() -> Path | None:
    """None for a workbook that is unsaved, or online."""
    return _folder.get()


def resolve(name: str) -> Path:
    # Windows' "Copy as path" adds quotes, and workbooks travel between systems.
    bare = name.strip().strip('"').replace("\\", "/")
    path = Path.home() / bare[2:] if bare.startswith("~/") else Path(bare)
    return (_folder.get() or Path()) / path
