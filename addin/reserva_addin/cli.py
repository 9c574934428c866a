"""The ``reserva`` command. Each command imports what it needs, so that help is instant."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

import reserva

REFUSED, CHECK_FAILED = 1, 3

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except reserva.InputError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(REFUSED) from None


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(reserva.__version__)
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """From market quotes to a Solvency II balance sheet."""
    for stream in (sys.stdout, sys.stderr):
        # A redirected Windows stream has a code page that lacks most letters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


@app.command()
def new(
    template: Annotated[str, typer.Argument(help="For example with_profit.")],
    path: Annotated[Path | None, typer.Argument(help="Default: TEMPLATE.xlsx here.")] = None,
) -> None:
    """Copy an example workbook. An existing file is never overwritten."""
    from reserva_addin import templates

    with _refusing():
        typer.echo(f"Created {templates.copy(template, path)}")


@app.command()
def run(
    book: Annotated[Path, typer.Argument(help="A workbook with Reserva's input tables.")],
    out: Annotated[Path | None, typer.Option(help="Default: BOOK_report.xlsx beside it.")] = None,
) -> None:
    """Run a workbook's jobs and write a report. The workbook is not changed.

    Exits with 1 if the input is refused, and with 3 if the report is written but a check failed.
    """
    from reserva_addin.hosts.file.command import run_workbook

    with _refusing():
        if run_workbook(book, out).failed:
            raise typer.Exit(CHECK_FAILED)


@app.command()
def install() -> None:
    """Install the add-in for Excel and LibreOffice Calc, for this user and this Python."""
    from reserva_addin.hosts import installation

    with _refusing():
        for line in installation.install():
            typer.echo(line)


@app.command()
def uninstall() -> None:
    """Remove the add-in from Excel and LibreOffice Calc."""
    from reserva_addin.hosts import installation

    with _refusing():
        for line in installation.uninstall():
            typer.echo(line)


@app.command()
def doctor(
    book: Annotated[
        Path | None, typer.Argument(help="A workbook whose formulas do not find the add-in.")
    ] = None,
) -> None:
    """Find and explain what stops the add-in from working. Exits with 3 if something does."""
    from reserva_addin.hosts import installation

    healthy = True
    with _refusing():
        for finding in installation.diagnose(book):
            typer.echo(f"{'ok' if finding.ok else 'PROBLEM':8}{finding.subject}: {finding.detail}")
            healthy &= finding.ok
    if not healthy:
        raise typer.Exit(CHECK_FAILED)
