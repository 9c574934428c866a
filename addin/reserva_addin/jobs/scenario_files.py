"""Export scenarios. It is a job and no formula, because a recalculation must never write a file."""

import re

import reserva
from reserva_addin.cells import sources
from reserva_addin.cells.settings import read_settings, setting_cell
from reserva_addin.functions.scenario_files import EXPORT_FILE, EXPORT_SETTINGS
from reserva_addin.jobs import pages, real_world
from reserva_addin.jobs.book import SCENARIO_TABLES, Book
from reserva_addin.jobs.inputs.scenario_file import imported_measure
from reserva_addin.jobs.job import Job, Outcome
from reserva_addin.jobs.pages import Column, Page
from reserva_addin.store import Stored

_SHOWN = {
    "file": "File",
    "measure": "Measure",
    "paths": "Paths",
    "years": "Years",
    "steps_per_year": "Steps a year",
    "rows": "Rows",
    "variables": "Variables",
    "bytes": "Bytes",
    "within_import_limit": "Small enough for Reserva to import",
    "format": "Format version",
}


def _scenarios(book: Book, measure: str | None) -> Stored:
    imported = imported_measure(book)
    if imported and measure in (None, imported):
        return book.scenarios
    only_real_world = book.has("RealWorldModel") and not book.has("Model")
    if measure == "real_world" or (not measure and only_real_world):
        return real_world.scenarios_of(book)
    return book.simulated(book.model())


def _export(book: Book) -> Outcome:
    table = book.required("ScenarioExport")
    settings = read_settings(table, EXPORT_SETTINGS)
    cell = setting_cell(table, EXPORT_FILE)
    if "file" not in settings:
        raise cell.refusal("file is blank. Name the file to write, such as scenarios.parquet.")
    scenarios = _scenarios(book, settings.get("measure")).object
    # Again, since the tables read meanwhile have settings of the same names.
    settings = read_settings(table, EXPORT_SETTINGS)
    settings.pop("measure", None)
    # The cell's own text, since spaces inside a file name matter.
    settings["file"] = sources.resolve(str(cell.only_cell().value))
    if "variables" in settings:
        listed = re.split("[,;]", settings["variables"])
        settings["variables"] = [name.strip() for name in listed if name.strip()]
    written = dict(reserva.export_scenarios(scenarios, **settings))
    values = [written[key] for key in _SHOWN]
    formats = [pages.TEXT if isinstance(value, str | bool) else pages.COUNT for value in values]
    columns = [Column("Item", list(_SHOWN.values())), Column("Value", values, formats)]
    note = "The file has a row for each trial and timestep, and a column for each variable."
    return Outcome([Page("Exported scenarios", "Exported scenarios", note, columns)])


def _wanted(book: Book) -> bool:
    return book.has("ScenarioExport") and "file" in read_settings(
        book.required("ScenarioExport"), EXPORT_SETTINGS
    )


JOBS = (
    Job(
        "export_scenarios",
        "Export scenarios",
        "Write the scenarios to the CSV, Parquet or Excel file that ScenarioExport names.",
        (*SCENARIO_TABLES, *real_world.JOBS[0].reads, "ScenarioExport"),
        _wanted,
        _export,
    ),
)
