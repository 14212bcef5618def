"""ten million rows, and an index larger than shared_buffers"""

from ..methods import GIN, OURS, SCAN
from ..report import Section
from ..results import Results
from ..runner import Runner
from ..searches import OPERATORS
from .tables import LEGEND, note_losses, profile_table

LARGE = "zipf-10m"
UNCACHED = "zipf-1m"
PEERS = [SCAN, GIN]


def profile(runner: Runner, data: str) -> None:
    for method in runner.methods([*OURS, *PEERS]):
        # A scan costs about the same for every operator.
        runner.profile(data, method, ["<@"] if method == SCAN else OPERATORS, budget=1, count=8)
    runner.forget(data)


def measure(runner: Runner) -> None:
    if runner.datasets([LARGE]):
        profile(runner, LARGE)
    if runner.datasets([UNCACHED]) and runner.options.small_server is not None:
        small = Runner(runner.options.small_server, runner.options)
        small.results, small.started = runner.results, runner.started
        profile(small, UNCACHED)
        small.session.close()


def report(results: Results) -> Section:
    section = Section("Scale")
    section.text(f"""{LARGE} has ten million rows. {UNCACHED} has one million, on a server
        with 8MB of `shared_buffers`, so that index and table come from the operating system's
        cache. {LEGEND}""")
    profile_table(section, results, [LARGE, UNCACHED], [*OURS, *PEERS], OPERATORS)
    note_losses(section, results, [LARGE, UNCACHED], OURS, PEERS, [*OPERATORS, "size", "build"])
    return section
