"""A section of the validation page, whose verdicts come from its figures."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Section:
    title: str
    blocks: list[str] = field(default_factory=list)
    figures: list[bool] = field(default_factory=list)
    findings: list[bool] = field(default_factory=list)

    def heading(self, title: str) -> None:
        self.blocks.append(f"### {title}")

    def text(self, text: str) -> None:
        for paragraph in text.strip().split("\n\n"):
            words = " ".join(paragraph.split())
            self.blocks.append(textwrap.fill(words, 100, break_on_hyphens=False))

    def table(self, header: str, rows: Iterable[Sequence[object]]) -> None:
        self.blocks.append(table(header, rows))

    def figure(self, agrees: Any) -> str:
        """The verdict on a published figure."""
        self.figures.append(bool(agrees))
        return "agrees" if agrees else "**differs**"

    def finding(self, holds: Any) -> str:
        """The verdict on a claim that is tried on other data than its author's."""
        self.findings.append(bool(holds))
        return "holds" if holds else "**does not hold**"

    def tally(self) -> str:
        counts = {"Figures that agree": self.figures, "Findings that hold": self.findings}
        return " ".join(f"{k}: {sum(v)} of {len(v)}." for k, v in counts.items() if v)

    def markdown(self) -> str:
        text = "\n\n".join([f"## {self.title}", f"*{self.tally()}*", *self.blocks])
        return re.sub(r"(?<=\d)%", " %", text)


def table(header: str, rows: Iterable[Sequence[object]]) -> str:
    """``header`` is the headings, with a bar between them."""
    headings = [heading.strip() for heading in header.split("|")]
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def estimate(value: float, error: float, digits: int) -> str:
    return f"{value:,.{digits}f} ({error:,.{digits}f})"


def listed(values: Iterable[float], form: str) -> str:
    return ", ".join(format(value, form) for value in values)
