"""The benchmark's generator, model and verdicts, on which its figures rest."""

import math
import unittest

import numpy as np

from bench.report import Section, error_factor
from bench.searches import OPERATORS, make_workload
from bench.session import BenchError, check_answer
from bench.sets import generate
from bench.suites.melnik import formulas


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

    def test_factors_are_the_papers(self) -> None:
        self.assertAlmostEqual(formulas("psj", 128)[0], 0.54, places=2)
        self.assertAlmostEqual(formulas("dcj", 128)[0], 0.33, places=2)
        self.assertLess(formulas("dcj", 128)[1], formulas("lsj", 128)[1])


if __name__ == "__main__":
    unittest.main()
