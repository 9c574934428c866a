"""What ``reserva doctor`` reports."""

from typing import NamedTuple


class Finding(NamedTuple):
    ok: bool
    subject: str
    #: What was found and, if it is not ok, the fix.
    detail: str
