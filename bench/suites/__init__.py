"""The suites, which are found by their files.

A suite is a module with a one-line docstring and two functions: measure() records figures, and
report() shows them. It may also have load(), which makes its slow tables ahead of a run, and NEEDS,
which names what bench/run must provide beside the main server. Any other module here is a helper.
"""

import importlib
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..report import Section
from ..results import Results
from ..runner import Runner

# The order of the report. Suites that are not named here follow, by name.
ORDER = ["applications", "access", "search", "indexes", "arrays", "similarity", "joins",
         "yardstick", "spill", "plans", "mixed", "writes", "upkeep", "soak", "scale", "savnik",
         "wang", "pairs", "melnik"]


@dataclass(frozen=True)
class Suite:
    summary: str
    measure: Callable[[Runner], None]
    report: Callable[[Results], Section]
    load: Callable[[Runner], object]
    needs: Sequence[str]


def find_suites() -> dict[str, Suite]:
    found = sorted(module.name for module in pkgutil.iter_modules(__path__))
    found.sort(key=lambda name: ORDER.index(name) if name in ORDER else len(ORDER))
    modules = {name: importlib.import_module(f"{__name__}.{name}") for name in found}
    return {name: Suite(str(module.__doc__), module.measure, module.report,
                        getattr(module, "load", lambda _: None), getattr(module, "NEEDS", []))
            for name, module in modules.items() if hasattr(module, "measure")}


SUITES = find_suites()
