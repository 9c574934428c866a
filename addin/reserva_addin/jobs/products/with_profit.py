"""PLACEHOLDER."""

from reserva_addin.jobs.job import Outcome


def details(book, valuation):
    return Outcome([])
