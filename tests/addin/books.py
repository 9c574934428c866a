"""A small synthetic workbook to vary, and the command line to run it."""

import json
from copy import deepcopy

import openpyxl
import xlsxwriter
from typer.testing import CliRunner

from reserva_addin.cli import app

SETTINGS = ["Setting", "Value"]
BENEFITS = [100, 90, 80, 70, 60]
TABLES = {
    "CurveSettings": [SETTINGS, ["method", "interpolate"]],
    "CurveQuotes": [["Maturity", "Rate"], [1, 0.03], [20, 0.03]],
    "Model": [SETTINGS, ["model", "hull_white"], ["a", 0.1], ["sigma", 0.01]],
    "Scenarios": [SETTINGS, ["paths", 400], ["years", 5], ["seed", 7]],
    "Assets": [
        ["Name", "Kind", "Volatility", "Duration"],
        ["Shares", "equity", 0.2, None],
        ["Bonds", "bond", None, 3],
    ],
    "ProductSettings": [
        [*SETTINGS, "Note"],
        ["kind", "with_profit", None],
        ["guaranteed_rate", 0.02, None],
        ["policyholder_share", 0.8, None],
    ],
    "Liabilities": [["Year", "Benefit"], *map(list, enumerate(BENEFITS, 1))],
    "Mix": [["Asset", "Weight"], ["Shares", 0.2], ["Bonds", 0.8]],
    "Capital": [SETTINGS, ["regime", 2016]],
    "ReportRuns": [["Run", "Sections"], ["Base", "BEL, SCR"]],
}


def write(path, *changes, **tables):
    """Each table is at A1 of a sheet of its name. A change is a table, row label and value."""
    chosen = deepcopy({name: rows for name, rows in (TABLES | tables).items() if rows})
    for table, label, value in changes:
        next(row for row in chosen[table] if row[0] == label)[1] = value
    path.parent.mkdir(exist_ok=True)
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as book:
        for name, (header, *body) in chosen.items():
            options = {"name": name, "columns": [{"header": h} for h in header], "data": body}
            book.add_worksheet(name).add_table(0, 0, len(body), len(header) - 1, options)
    return path


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def answer(*arguments):
    result = command(*arguments, "--json")
    document = json.loads(result.stdout)
    assert document["exit_status"] == result.exit_code
    return document


def report(path, *changes, **tables):
    found = answer("run", write(path, *changes, **tables))
    assert "report" in found, found
    return path.with_name(f"{path.stem}_report.xlsx")


def edited(path, edit, copy):
    book = openpyxl.load_workbook(path)
    edit(book)
    book.save(copy)
    return copy


def find(sheet, label, column=0):
    """The row of cells that has ``label`` in ``column``."""
    return next(row for row in sheet.iter_rows() if row[column].value == label)
