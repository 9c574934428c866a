"""The workbooks that Reserva ships."""

from pathlib import Path

from reserva import InputError, names

_PACKAGED = Path(__file__).parent / "workbooks"
# A wheel carries the workbooks inside the package; a checkout has them at its top.
FOLDER = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "workbooks"


def available() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("[a-z]*.xlsx"))


def copy(template: str, path: Path | None = None) -> Path:
    """Copy a template to ``path``, a new file or an existing folder."""
    name = f"{names.match(template, available(), 'template')}.xlsx"
    path = path or Path()
    if path.is_dir():
        path /= name
    elif path.suffix.lower() != ".xlsx":
        raise InputError(f"'{path}' must end in .xlsx.")
    content = (FOLDER / name).read_bytes()
    try:
        with path.open("xb") as file:
            file.write(content)
    except FileExistsError:
        raise InputError(f"'{path}' exists already, and is kept. Choose another name.") from None
    except OSError as error:
        raise InputError(f"'{path}' cannot be written: {error.strerror}.") from None
    return path


def or_home(folder: Path) -> Path:
    """A host's documents folder need not exist."""
    return folder if folder.is_dir() else Path.home()


def fresh_copy(template: str, folder: Path) -> Path:
    """Copy a template under a name that is not taken."""
    folder = or_home(folder)
    path, count = folder / f"{template}.xlsx", 1
    while path.exists():
        count += 1
        path = folder / f"{template} {count}.xlsx"
    return copy(template, path)
