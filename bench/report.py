"""A suite's part of the report: Markdown that also reads well in a terminal."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

MISSING = "-"
TIMED_OUT = "timed out"

# The manual's pages: what helps a user choose, the papers' experiments, and all the rest.
CHOOSING, PAPERS, DETAILS = "benchmarks", "papers", "measurements"


def number(value: float, unit: str = "") -> str:
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return TIMED_OUT
    if value >= 99.5 or value == int(value):
        return f"{value:,.0f}{unit}"
    return f"{value:.{max(1, (1 if value < 1 else 2) - math.floor(math.log10(abs(value))))}f}{unit}"


def ms(seconds: float) -> str:
    return number(seconds * 1000)


def mb(size: float) -> str:
    return number(size / 2**20)


def percent(share: float) -> str:
    return number(round(share * 100, 1), "%")


def times(factor: float) -> str:
    return TIMED_OUT if factor == 0 else number(factor, "x")


def best(values: Iterable[float]) -> float:
    """The least of those that were measured."""
    return min((value for value in values if not math.isnan(value)), default=math.nan)


def worst(values: Iterable[float]) -> float:
    return -best(-value for value in values)


def geometric_mean(values: Iterable[float]) -> float:
    """Of those that were measured. A time-out carries through, as 0 or infinity."""
    known = [value for value in values if not math.isnan(value)]
    return math.pow(math.prod(known), 1 / len(known)) if known else math.nan


def error_factor(estimate: float, actual: float, least: int) -> float:
    """By what factor an estimate is off, with counts below "least" taken as that."""
    if math.isnan(estimate + actual):
        return math.nan
    low, high = sorted([max(estimate, least), max(actual, least)])
    return high / low


def markdown_table(header: Sequence[str], rows: Sequence[Sequence[str]], labels: int = 1) -> str:
    """The first columns are labels, and the rest are aligned right."""
    lines = [[cell.replace("|", "\\|") for cell in line] for line in [header, *rows]]
    widths = [max(4, *map(len, column)) for column in zip(*lines)]
    lines.insert(1, ["-" * width if place < labels else "-" * (width - 1) + ":"
                     for place, width in enumerate(widths)])
    return "\n".join(
        "| " + " | ".join(cell.ljust(width) if place < labels else cell.rjust(width)
                          for place, (cell, width) in enumerate(zip(line, widths))) + " |"
        for line in lines)


def paragraph(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 100, break_on_hyphens=False)


@dataclass(frozen=True)
class Target:
    name: str
    value: float
    goal: float
    at_least: bool
    unit: str = "x"

    @property
    def met(self) -> bool:
        return self.value >= self.goal if self.at_least else self.value <= self.goal


def target_table(targets: Iterable[Target]) -> str:
    return markdown_table(["target", "goal", "measured", ""], [
        [target.name,
         f"{'at least' if target.at_least else 'at most'} {target.goal:g}{target.unit}",
         times(target.value) if target.unit == "x" else number(target.value, target.unit),
         "met" if target.met else "**missed**"] for target in targets])


@dataclass
class Section:
    """Rows, targets and losses whose figures were not measured are left out."""

    title: str
    page: str = DETAILS
    parts: list["Section"] = field(default_factory=list)
    blocks: list[str] = field(default_factory=list)
    targets: list[Target] = field(default_factory=list)
    losses: list[list[str]] = field(default_factory=list)

    def part(self, title: str, page: str) -> "Section":
        """A further section of the same suite, usually for another page."""
        self.parts.append(Section(title, page))
        return self.parts[-1]

    def with_parts(self) -> list["Section"]:
        return [self, *(section for part in self.parts for section in part.with_parts())]

    def text(self, text: str) -> None:
        self.blocks.append(paragraph(text))

    def heading(self, title: str) -> None:
        self.blocks.append(f"### {title}")

    def plot(self, name: str, description: str) -> None:
        self.blocks.append(f"![{description}](images/{name}.png)")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> None:
        kept = [row for row in rows
                if len(row) == labels or any(cell != MISSING for cell in row[labels:])]
        if kept:
            self.blocks.append(markdown_table(header, kept, labels))

    def verdict(self, claim: str, holds: dict[str, bool], reason: str) -> None:
        """Say where a paper's claim holds here. The reason is given if it fails somewhere."""
        held, failed = (", ".join(case for case in holds if holds[case] == outcome)
                        for outcome in (True, False))
        if not holds:
            return
        if not failed:
            self.text(f"**{claim}:** true here.")
        else:
            finding = f"true for {held}; not for {failed}" if held else "not true here"
            self.text(f"**{claim}:** {finding}. The likely cause: {reason}")

    def at_least(self, name: str, value: float, goal: float) -> None:
        if not math.isnan(value):
            self.targets.append(Target(name, value, goal, True))

    def at_most(self, name: str, value: float, goal: float, unit: str = "x") -> None:
        if not math.isnan(value):
            self.targets.append(Target(name, value, goal, False, unit))

    def compare(self, what: str, ours: float, peers: dict[str, float]) -> None:
        """Note a loss if some peer costs less than we do, by more than noise."""
        least = best(peers.values())
        if ours > 1.1 * least:
            winner = next(name for name, cost in peers.items() if cost == least)
            self.losses.append([what, winner, times(ours / least)])

    def without_prose(self) -> list[str]:
        return [block for block in self.blocks if block.startswith(("|", "#"))]

    def tables(self) -> str:
        """This section and its parts without their prose, for a terminal."""
        blocks = []
        for section in self.with_parts():
            blocks += [f"## {section.title}", *section.without_prose()]
        if targets := [target for section in self.with_parts() for target in section.targets]:
            blocks.append(target_table(targets))
        return "\n\n".join(blocks) + "\n"
