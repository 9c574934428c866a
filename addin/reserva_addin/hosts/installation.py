"""``reserva install``, ``uninstall`` and ``doctor``, over every host."""

from collections.abc import Iterator
from pathlib import Path

import reserva
from reserva_addin import log
from reserva_addin.functions import FUNCTIONS
from reserva_addin.home import home, replacing
from reserva_addin.hosts.calc import install as calc
from reserva_addin.hosts.excel import doctor
from reserva_addin.hosts.excel import install as excel
from reserva_addin.hosts.excel.machine import Machine
from reserva_addin.hosts.findings import Finding


def install() -> Iterator[str]:
    yield "Compiling the kernels ..."
    compile_kernels()
    yield from excel.install(Machine.this())
    yield from calc.install() if calc.available() else ["LibreOffice: not found, so left out."]


def uninstall() -> Iterator[str]:
    yield from excel.uninstall(Machine.this())
    if calc.available():
        yield from calc.uninstall()
    yield f"Recipes and the log stay in {home()}. They may be deleted."


def compile_kernels() -> None:
    """Use every kernel once, so that no formula waits for the compiler."""
    for function in FUNCTIONS.values():
        if not function.example.needs_file():
            function.example.evaluate()
    model = reserva.HullWhite(reserva.interpolate([1], [0.02]), 0.1, 0.01)
    bonds = reserva.Asset("bonds", kind="bond", duration=2)
    reserva.validate(reserva.ScenarioSet(model, [bonds], paths=10, years=2))


def diagnose(workbook: Path | None) -> Iterator[Finding]:
    machine = Machine.this()
    yield _engine()
    yield _folder()
    if machine.windows or machine.mac:
        yield from doctor.diagnose(machine)
    if calc.available():
        yield from calc.diagnose()
    elif not (machine.windows or machine.mac):
        detail = "Not found. Formulas and the menu need version 25.2; 'reserva run' works without."
        yield Finding(False, "LibreOffice", detail)
    if workbook:
        yield doctor.diagnose_workbook(machine, workbook)


def _engine() -> Finding:
    try:
        compile_kernels()
    except Exception as error:
        return Finding(False, "Engine", log.failure("doctor", error))
    return Finding(True, "Engine", f"Reserva {reserva.__version__} calculates.")


def _folder() -> Finding:
    probe = home() / "writable"
    try:
        home().mkdir(parents=True, exist_ok=True)
        with replacing(probe) as draft:
            draft.touch()
        probe.unlink()
    except OSError as error:
        detail = (
            f"{home()} cannot be written: {error.strerror}. Set RESERVA_HOME to another folder."
        )
        return Finding(False, "Reserva's folder", detail)
    return Finding(True, "Reserva's folder", f"{home()}, with the log {log.path().name}.")
