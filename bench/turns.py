"""Timing the sides of a comparison alike: the same questions, as often, and in turns."""

import math
import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from .session import Answer, BenchError, Plan, Rows, Session, Settings, check_answer

WARM_UP = 2
MOST_PASSES = 5
WANTED_PASSES = 3


@dataclass(frozen=True)
class Question:
    """A statement, its right answer, and what runs untimed before it.

    The answer is a tuple of the numbers in its one row, or a list of its rows as they are printed.
    """

    statement: str
    answer: Answer | Rows
    setup: str = ""


@dataclass
class Side:
    session: Session
    questions: Sequence[Question]
    settings: Settings = field(default_factory=dict)

    def _ask(self, question: Question) -> float:
        if question.setup:
            self.session.run(question.setup)
        if isinstance(question.answer, tuple):
            timing = self.session.time(question.statement)
            check_answer(question.statement, timing.answer, question.answer)
            return timing.seconds
        seconds, rows = self.session.time_rows(question.statement)
        if math.isfinite(seconds) and rows != question.answer:
            raise BenchError(f"got {str(rows)[:300]} instead of {str(question.answer)[:300]}"
                             f" from: {question.statement[:300]}")
        return seconds

    def ask(self, start: int, stop: int) -> list[float]:
        """The seconds of these questions, with each answer checked. A time-out ends the list."""
        seconds = []
        with self.session.settings(self.settings):
            for question in self.questions[start:stop]:
                seconds.append(self._ask(question))
                if math.isinf(seconds[-1]):
                    break
        return seconds

    def plans(self, count: int) -> list[list[Plan]]:
        """Those of the first questions."""
        plans = []
        with self.session.settings(self.settings):
            for question in self.questions[:count]:
                if question.setup:
                    self.session.run(question.setup)
                plans.append(self.session.explain(question.statement))
        return plans

    def scans(self) -> str:
        """How the questions' plans read their table, with counts if they differ."""
        counts = Counter(map(scan_name, self.plans(len(self.questions))))
        return ", ".join(name if len(counts) == 1 else f"{name} {count}"
                         for name, count in counts.most_common())


def scan_name(plan: list[Plan]) -> str:
    """A node of setidx's, or else the server's scan with the last word of each index's name."""
    for node in plan:
        if "Custom Plan Provider" in node:
            return str(node["Custom Plan Provider"])
    indexes = sorted({node["Index Name"].split("_")[-1] for node in plan if "Index Name" in node})
    scan = next(node["Node Type"] for node in plan if "Relation Name" in node)
    return f"{scan} ({', '.join(indexes)})" if indexes else str(scan)


def time_sides(sides: Mapping[str, Side], budget: float,
               least: int | None = None) -> dict[str, list[float]]:
    """For each side, the seconds of each question that was asked: its median over the passes.

    All sides get the same untimed warm-up, questions and passes. The budget, in seconds for all
    of them together, decides only how many. There is at least one pass, over at least "least"
    questions, or over all by default. That number is doubled while there would still be time for
    WANTED_PASSES. A side that times out is asked no more, and gets one infinite figure.
    """
    running = dict(sides)

    def take_turns(start: int, stop: int, warm_up: int = 0) -> dict[str, list[float]]:
        seconds = {}
        for name, side in list(running.items()):
            if math.inf not in side.ask(0, warm_up):
                seconds[name] = side.ask(start, stop)
            if math.inf in seconds.get(name, [math.inf]):
                del running[name]
        return seconds

    def cost(one_pass: dict[str, list[float]]) -> float:
        return sum(sum(one_pass[name]) for name in running)

    available = min((len(side.questions) for side in sides.values()), default=0)
    count = min(least or available, available)
    passes = [take_turns(0, count, WARM_UP)]
    while count < available and 2 * cost(passes[0]) * WANTED_PASSES <= budget:
        stop = min(2 * count, available)
        for name, more in take_turns(count, stop).items():
            passes[0][name] += more
        count = stop
    while len(passes) < MOST_PASSES and (len(passes) + 1) * cost(passes[0]) <= budget:
        # The side before has filled the processor's caches, which the first question would pay for.
        passes.append(take_turns(0, count, warm_up=1))
    return {name: [statistics.median_low(runs) for runs in zip(*(one[name] for one in passes))]
            if name in running else [math.inf] for name in sides}


def mean_times(sides: Mapping[str, Side], budget: float,
               least: int | None = None) -> dict[str, float]:
    """As time_sides(), but the mean of each side's questions."""
    return {name: statistics.fmean(seconds)
            for name, seconds in time_sides(sides, budget, least).items()}
