"""The benchmark's generator, model and verdicts, on which its figures rest."""

import json
import math
import tempfile
import unittest
from collections import Counter
from pathlib import Path
from unittest.mock import Mock

import numpy as np

from bench.document import current_version, read_runs, shortfalls_section
from bench.posts import Posts
from bench.report import Section, error_factor
from bench.results import Results
from bench.searches import OPERATORS, make_workload
from bench.session import BenchError, check_answer
from bench.sets import generate
from bench.suites import SUITES
from bench.suites.melnik import formulas
from bench.turns import WARM_UP, Question, Side, time_sides


class FakeSide(Side):
    """Takes a fixed time for each of 32 questions, and remembers which it was asked."""

    def __init__(self, seconds: float) -> None:
        super().__init__(Mock(), [Question("", ())] * 32)
        self.seconds = seconds
        self.asked: list[int] = []

    def ask(self, start: int, stop: int) -> list[float]:
        self.asked += range(start, stop)
        return [self.seconds] * (stop - start)


class BenchTest(unittest.TestCase):
    def test_generated_sets_have_their_shape(self) -> None:
        sets = generate(1, 5_000, (5, 15), 100, 1)
        self.assertEqual((sets.sizes.min(), sets.sizes.max()), (5, 15))
        self.assertTrue(all((np.diff(sets[row]) > 0).all() for row in range(len(sets))))
        counts = np.sort(sets.inverted.sizes)[::-1]
        self.assertEqual(len(counts), 100)
        self.assertAlmostEqual(counts[20:30].mean() / counts[45:55].mean(), 2, delta=0.3)

    def test_model_agrees_with_python_sets(self) -> None:
        sets = generate(2, 500, (1, 6), 12, 0.5)
        rows = [set(sets[row].tolist()) for row in range(len(sets))]
        for kind in [*OPERATORS, "overlaps_by", "missing_at_most"]:
            for search in make_workload(sets, kind, 8):
                q = set(search.keys.tolist())
                ids = [place for place, s in enumerate(rows) if {
                    "<@": s <= q, "@>": s >= q, "=": s == q, "&&": bool(s & q),
                    "overlaps_by": len(s & q) >= len(q) - 1, "missing_at_most": len(s - q) <= 1,
                }[kind]]
                self.assertEqual(search.answer, (len(ids), sum(ids)))

    def test_a_wrong_answer_fails(self) -> None:
        check_answer("SELECT", (3, 10**13), (3, 10**13))
        with self.assertRaises(BenchError):
            check_answer("SELECT", (3, 10**13 + 1), (3, 10**13))

    def test_verdicts(self) -> None:
        section = Section("title")
        section.at_least("fast", 12, 12)
        section.at_least("timed out", 1 / math.inf, 3)
        section.at_most("not measured", math.nan, 1)
        section.at_most("estimate", error_factor(5, 2_000, 100), 10)
        self.assertEqual([(target.name, target.met) for target in section.targets],
                         [("fast", True), ("timed out", False), ("estimate", False)])

    def test_posts_model_agrees_with_the_rows_that_are_loaded(self) -> None:
        posts = Posts(generate(3, 400, (2, 5), 30, 0.9))
        rows = [line.split("\t") for line in "".join(posts.copy_chunks()).splitlines()]
        for draw in posts.draws(10):
            a, b = posts.words[draw.a], posts.words[draw.b]
            tagged = [row for row in rows if a in json.loads(row[5])]
            self.assertEqual(posts.with_all(draw.a, draw.b).tolist(),
                             [int(row[0]) for row in tagged if b in json.loads(row[5])])
            found = posts.with_all(draw.a)
            self.assertEqual(posts.newest(found),
                             sorted(((row[2], row[6]) for row in tagged), reverse=True)[:20])
            counts = Counter(tag for row in tagged for tag in json.loads(row[5]))
            self.assertEqual([(tag, int(count)) for tag, count in posts.facets(found)],
                             sorted(counts.items(), key=lambda item: (-item[1], item[0]))[:10])

    def test_slow_and_fast_sides_get_the_same_questions(self) -> None:
        for budget, questions, passes in [(0, 4, 1), (30, 8, 3), (1_000, 32, 5)]:
            fast, slow = FakeSide(0.001), FakeSide(1)
            timed = time_sides({"fast": fast, "slow": slow}, budget, least=4)
            self.assertEqual(fast.asked, slow.asked)
            self.assertEqual(len(fast.asked), WARM_UP + questions + (1 + questions) * (passes - 1))
            self.assertEqual(timed, {"fast": [0.001] * questions, "slow": [1] * questions})

    def test_a_side_that_times_out_is_asked_no_more(self) -> None:
        fast, stuck = FakeSide(0.001), FakeSide(math.inf)
        timed = time_sides({"fast": fast, "stuck": stuck}, 1)
        self.assertEqual(timed, {"fast": [0.001] * 32, "stuck": [math.inf]})
        self.assertEqual(len(stuck.asked), WARM_UP)

    def test_pages_say_which_version_was_measured(self) -> None:
        with tempfile.TemporaryDirectory() as name:
            folder, results = Path(name), Results()
            results["seconds", ] = 60
            results["settrie", "rate"], results["gin", "rate"] = 3_000, 1_000
            for version, file in [("0.0.1", "mixed.json"), (current_version(), "mixed.pg18.json")]:
                results.notes = {"setidx": version, "server": "PostgreSQL 18.1 with a cache",
                                 "machine": "a laptop", "narrowing": "--skip setinv"}
                results.write(folder / file)
            old, new = read_runs(folder)
        self.assertIn("These figures are of setidx 0.0.1", old.provenance())
        self.assertIn(f"Measured with setidx {current_version()}", new.provenance())
        self.assertIn("--skip setinv", " ".join(new.provenance().split()))
        missed = shortfalls_section([old, new]).blocks[-2].splitlines()[2:]
        self.assertEqual(["(setidx 0.0.1)" in line for line in missed], [True, False])

    def test_every_suite_reports_on_no_figures(self) -> None:
        for name, suite in SUITES.items():
            with self.subTest(name):
                parts = suite.report(Results()).with_parts()
                self.assertEqual([target for part in parts for target in part.targets], [])

    def test_factors_are_the_papers(self) -> None:
        self.assertAlmostEqual(formulas("psj", 128)[0], 0.54, places=2)
        self.assertAlmostEqual(formulas("dcj", 128)[0], 0.33, places=2)
        self.assertLess(formulas("dcj", 128)[1], formulas("lsj", 128)[1])


if __name__ == "__main__":
    unittest.main()
