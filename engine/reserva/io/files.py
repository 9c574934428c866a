"""Opening users' files and workbooks, with errors that say what to do."""

import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from xml.etree.ElementTree import ParseError
from zlib import error as ZlibError

from python_calamine import CalamineError, PasswordError

from reserva.errors import InputError
from reserva.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES

_watcher: ContextVar[Callable[[Path], None] | None] = ContextVar("files", default=None)


@contextmanager
def watching(watcher: Callable[[Path], None]) -> Iterator[None]:
    """Tell ``watcher`` of each user's file that is about to be read inside."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def announce(path: Path) -> None:
    """For a reader that does not use ``read_bytes``."""
    if watcher := _watcher.get():
        watcher(path)


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"There is no file '{path}'. Check its name and folder.", "file")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"'{path}' is over the limit of {MAX_FILE_BYTES:,} bytes.", "file")
        announce(path)
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"'{path}' cannot be read: {error.strerror}. Close it elsewhere, or use a copy.", "file"
        ) from None


def open_zip(content: bytes, name: str) -> zipfile.ZipFile:
    """An archive or a zipped workbook, once it is known to unpack within the limit."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"'{name}' unpacks to over {MAX_UNPACKED_BYTES:,} bytes.", "file")
    return archive


@contextmanager
def reading_workbook(name: str) -> Iterator[None]:
    """Turn the ways in which a workbook can be unreadable into an ``InputError``."""
    try:
        yield
    except PasswordError:
        raise InputError(f"'{name}' has a password. Save a copy without one.", "file") from None
    except (CalamineError, zipfile.BadZipFile, ZlibError, ParseError, KeyError) as error:
        raise InputError(
            f"'{name}' cannot be read as a workbook ({error}). Open it and save it as .xlsx.",
            "file",
        ) from None


def cell_name(row: int, column: int) -> str:
    """``A1`` for row 0, column 0."""
    letters = ""
    while column >= 0:
        column, last = divmod(column, 26)
        letters, column = chr(ord("A") + last) + letters, column - 1
    return f"{letters}{row + 1}"
