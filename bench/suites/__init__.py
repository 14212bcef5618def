"""The suites. Each module has measure(), which records figures, and report(), which shows them."""

from collections.abc import Callable
from dataclasses import dataclass

from ..report import Section
from ..results import Results
from ..runner import Runner
from . import (arrays, cores, crack, diag, floor, growth, indexes, joins, melnik, operators, pairs,
               savnik, scale, search, shapes, simd, similarity, spill, wang, writes)


@dataclass(frozen=True)
class Suite:
    summary: str
    measure: Callable[[Runner], None]
    report: Callable[[Results], Section]


# In the order of the report.
SUITES = {
    module.__name__.split(".")[-1]: Suite(str(module.__doc__), module.measure, module.report)
    for module in [search, indexes, joins, spill, writes, arrays, similarity, operators, pairs,
                   floor, simd, cores, scale, shapes, growth, diag, crack, savnik, wang, melnik]
}
