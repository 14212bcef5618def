"""The manual's three pages of figures, from the saved results of the suites."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from . import datasets
from .report import (CHOOSING, DETAILS, PAPERS, Section, Target, markdown_table, ms, paragraph,
                     target_table)
from .results import Results
from .runner import Runner
from .session import SETTINGS
from .suites import SUITES
from .suites.simd import supported_levels
from .turns import MOST_PASSES, WARM_UP, Question, Side, mean_times

ROOT = Path(__file__).resolve().parent.parent
USUAL_MAJOR = 15


def current_version() -> str:
    return (ROOT / "setidx.control").read_text().split("default_version = '")[1].split("'")[0]


def last_release() -> str:
    """The commit of the newest release before this version."""
    releases = re.findall(r"^(\d\S*) (\w+)", (ROOT / "releases" / "commits").read_text(), re.M)
    return str([commit for version, commit in releases if version != current_version()][-1])


def file_name(suite: str, major: int) -> str:
    """Results from another major version of the server stand beside the usual ones."""
    return f"{suite}.json" if major == USUAL_MAJOR else f"{suite}.pg{major}.json"


def circumstances(runner: Runner) -> dict[str, str]:
    """What a suite ran on, to be saved with its figures."""
    session = runner.session
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    processor = f"{model[1] if model else platform.machine()} with {supported_levels(session)[-1]}"
    trip = mean_times({"": Side(session, [Question("SELECT 1", (1,))] * 128)}, 1)[""]
    return {
        "setidx": session.extension_version(),
        "machine": f"{processor}, {os.cpu_count()} cores, {memory:.0f} GB",
        "server": f"PostgreSQL {session.value('SHOW server_version').split()[0]} with"
                  f" `shared_buffers` {session.value('SHOW shared_buffers')} and"
                  f" `fsync` {session.value('SHOW fsync')}",
        "narrowing": runner.options.narrowing(),
        "round trip": ms(trip),
    }


@dataclass(frozen=True)
class Run:
    """One saved run of a suite."""

    suite: str
    results: Results
    sections: list[Section]
    usual: bool  # whether this is the suite's first run on the pages, which has the plots

    @property
    def version(self) -> str:
        return self.results.notes["setidx"]

    @property
    def outdated(self) -> bool:
        return self.version != current_version()

    @property
    def server(self) -> str:
        return self.results.notes["server"].split(" with ")[0]

    @property
    def targets(self) -> list[Target]:
        return [target for section in self.sections for target in section.targets]

    def label(self, what: str) -> str:
        """For a list that mixes runs: it says which are not the usual ones of this version."""
        remarks = [f"setidx {self.version}"] * self.outdated + [self.server] * (not self.usual)
        return f"{what} ({', '.join(remarks)})" if remarks else what

    def provenance(self) -> str:
        notes = self.results.notes
        command = " ".join(filter(None, ["bench/run", self.suite, notes.get("narrowing")]))
        version = (f"**These figures are of setidx {self.version}, not of {current_version()}.**"
                   " Measured" if self.outdated else f"Measured with setidx {self.version}")
        partial = ", which leaves out a part of the suite" if notes.get("narrowing") else ""
        return paragraph(f"""{version} on {self.server} ({notes['machine']}) by
            `{command}`{partial}. {notes.get('caveat', '')}""")


def read_runs(folder: Path) -> list[Run]:
    runs = []
    for name, suite in SUITES.items():
        paths = [folder / f"{name}.json", *sorted(folder.glob(f"{name}.pg*.json"))]
        for place, path in enumerate(filter(Path.exists, paths)):
            results = Results.read(path)
            run = Run(name, results, suite.report(results).with_parts(), place == 0)
            for section in run.sections:
                if not run.usual:
                    section.title += f" ({run.server.split('.')[0]})"
                    section.page = DETAILS
                    section.blocks = section.without_prose()
                if section.blocks:
                    section.blocks.insert(0, run.provenance())
            runs.append(run)
    return runs


def shortfalls_section(runs: Sequence[Run]) -> Section:
    section = Section("Where setidx loses", CHOOSING)
    section.text("""`sigfile`, `gist` and most of the papers' joins are often slower than GIN or
        than setidx's best, as their tables show. Beyond that, a peer is more than 10% better
        here:""")
    section.table(["setidx", "the peer", "is better by"], [
        [run.label(what), *rest] for run in runs for part in run.sections
        for what, *rest in part.losses], 2)

    counts = []
    for version in sorted({run.version for run in runs}, reverse=True):
        targets = [target for run in runs if run.version == version for target in run.targets]
        counts.append(f"Version {version} meets {sum(target.met for target in targets)} of the"
                      f" {len(targets)} that were measured with it.")
    missed = [replace(target, name=run.label(target.name))
              for run in runs for target in run.targets if not target.met]
    section.text(f"""The project sets itself [targets]({DETAILS}.md#targets). {' '.join(counts)}
        {'These are missed:' if missed else ''}""")
    if missed:
        section.blocks.append(target_table(missed))
    current = [run for run in runs if run.usual and not run.outdated]
    absent = [name for name in SUITES if name not in {run.suite for run in current}]
    partial = [run.suite for run in current if run.results.notes.get("narrowing")]
    for names, how in [(absent, "have not been measured"), (partial, "were measured only in part")]:
        if names:
            section.text(f"""These suites {how} with setidx {current_version()}, so that they may
                miss targets too: {', '.join(f'`{name}`' for name in names)}.""")
    return section


def targets_section(runs: Iterable[Run]) -> Section:
    section = Section("Targets")
    section.text("Each is a ratio of two figures from one run.")
    for run in runs:
        if run.targets:
            section.heading(f"Targets of `{run.suite}`, with setidx {run.version} on {run.server}")
            section.blocks.append(target_table(run.targets))
    return section


def method_section(runs: Sequence[Run]) -> Section:
    setups = sorted({run.results.notes["server"].split(" with ")[1] for run in runs})
    settings = ", ".join(f"`{name}` {SETTINGS[name]}"
                         for name in ["work_mem", "maintenance_work_mem", "random_page_cost"])
    section = Section("Method")
    section.text(f"""`bench/run --data FOLDER --publish SUITE` measures a suite and rewrites these
        pages; [Development](development.md#the-benchmark) has its options. Unless a section says
        otherwise, the server has {'; or '.join(setups)}, {settings}, and JIT, autovacuum and
        parallel workers off. Tables are vacuumed, analyzed and cached.""")
    section.text(f"""A statement is sent alone over a Unix socket and planned anew, and runs by the
        plan that the planner chooses. Client and backend share one core, where `SELECT 1` takes
        {runs[0].results.notes['round trip']} ms. Its answer is compared with a model in the
        benchmark's own memory, or with that of the other plans, and a difference fails the
        suite.""")
    section.text(f"""The methods that a table compares get the same statements and the same number
        of passes over them, and take turns. {WARM_UP} untimed statements come before the first pass
        and one before each of the others. There are from 1 to {MOST_PASSES} passes, as the time of
        all the methods together allows, and each statement counts with its median. The machine is a
        shared virtual one whose speed drifts, so a ratio may differ by a third from run to run.""")
    section.text("""A search is `SELECT count(*), sum(id) FROM t WHERE s OP '{...}'` on a table
        `(id int, s ...)`. `<@` seeks the union of three random rows, `=` a row, `@>` three elements
        of a row and `&&` two. A workload has 128 searches. Where a peer is slow, all methods get a
        smaller sample of them, spread evenly by the size of the answer. A search is stopped after 5
        seconds.""")
    return section


def data_section() -> Section:
    section = Section("Data")
    section.text("""The public data sets are not part of setidx. `FOLDER/NAME.dat.gz` holds one set
        a line, as ascending integers between spaces.""")
    section.blocks.append(markdown_table(
        ["data", "what it is, and whose"], [list(item) for item in datasets.FILES.items()], 2))
    section.text("""The rest are generated: element k is drawn with weight 1 / k^skew, and labels
        are shuffled.""")
    section.table(["data", "rows", "set size", "domain", "skew"], [
        [name, f"{shape.rows:,}", " to ".join(f"{size:,}" for size in sorted(set(shape.sizes))),
         f"{shape.domain:,}", f"{shape.skew:g}"] for name, shape in datasets.GENERATED.items()])
    return section


# Each page's title and opening.
PAGES = {
    CHOOSING: ("Benchmarks", f"""What setidx gains over the server's own indexes, and where it
        loses. Every ratio compares the same rows in the same run, with the answers checked.
        [Measurements]({DETAILS}.md) has the [method]({DETAILS}.md#method), the
        [data]({DETAILS}.md#data) and the full tables, and [The papers]({PAPERS}.md) repeats the
        experiments of the work that setidx builds on."""),
    DETAILS: ("Measurements", f"""The full tables behind [Benchmarks]({CHOOSING}.md), the project's
        targets, and how it is all measured."""),
    PAPERS: ("The papers", f"""The main experiments of
        [the papers that setidx implements](architecture.md#the-papers), repeated inside PostgreSQL.
        [Measurements]({DETAILS}.md#method) has the method and the data."""),
}


def anchor(title: str) -> str:
    return re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")


def page_text(page: str, sections: Sequence[Section]) -> str:
    title, opening = PAGES[page]
    return "\n\n".join([
        f"# {title}", "<!-- Written by bench/run; change bench/, not this page. -->",
        paragraph(opening),
        " ·\n".join(f"[{section.title}](#{anchor(section.title)})" for section in sections),
        *(block for section in sections for block in [f"## {section.title}", *section.blocks]),
    ]) + "\n"


def write(results_folder: Path, docs: Path) -> None:
    from .plots import draw_plots  # matplotlib is slow to load

    runs = read_runs(results_folder)
    if not runs:
        raise SystemExit(f"{results_folder} holds no results")
    sections = [section for run in runs for section in run.sections if section.blocks]
    sections += [shortfalls_section(runs), targets_section(runs), method_section(runs),
                 data_section()]
    for page in PAGES:
        text = page_text(page, [section for section in sections if section.page == page])
        (docs / f"{page}.md").write_text(text, encoding="utf-8")

    (docs / "images").mkdir(exist_ok=True)
    for run in runs:
        if run.usual:
            draw_plots(run.suite, run.results, f"setidx {run.version}, {run.server}",
                       docs / "images")
