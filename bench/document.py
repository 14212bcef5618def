"""docs/benchmarks.md, from the saved results of the suites."""

import os
import platform
import re
from collections import Counter
from pathlib import Path

from . import datasets
from .report import Section, markdown_table, ms, target_table
from .results import Results
from .session import ROUNDS, SETTINGS, Session
from .suites import SUITES
from .suites.simd import supported_levels


def circumstances(session: Session, seconds: float) -> dict[str, str]:
    """What a suite ran on, to be saved with its figures."""
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    processor = f"{model[1] if model else platform.machine()} with {supported_levels(session)[-1]}"
    return {
        "machine": f"{processor}, {os.cpu_count()} cores, {memory:.0f} GB",
        "server": f"PostgreSQL {session.value('SHOW server_version').split()[0]} with"
                  f" `shared_buffers` {session.value('SHOW shared_buffers')} and"
                  f" `fsync` {session.value('SHOW fsync')}",
        "round trip": ms(session.time_mean(["SELECT 1"] * 128, [(1,)] * 128, 1)),
        "seconds": f"{seconds:.0f}",
    }


def method_section(saved: dict[str, Results]) -> Section:
    def distinct(note: str) -> str:
        return "; ".join(sorted({results.notes[note] for results in saved.values()}))

    machines = Counter(results.notes["machine"] for results in saved.values())
    usual = machines.most_common(1)[0][0]
    others = "".join(f"; for {SUITES[name].report(results).title}, {results.notes['machine']}"
                     for name, results in saved.items() if results.notes["machine"] != usual)
    minutes = sum(float(results.notes["seconds"]) for results in saved.values()) / 60
    trip = next(iter(saved.values())).notes["round trip"]
    settings = ", ".join(f"`{name}` {SETTINGS[name]}"
                         for name in ["work_mem", "maintenance_work_mem", "random_page_cost"])
    section = Section("Method")
    section.text(f"""`bench/run --data FOLDER --publish` measures everything and writes this page,
        in about {minutes:.0f} minutes; [Development](development.md#the-benchmark) has its options.
        The machine: {usual}{others}. The server: {distinct('server')}, {settings}, JIT and
        parallel workers off. Tables are `(id int, s ...)`, vacuumed, analyzed and cached. setidx
        gets intset, and its peers `int4[]`.""")
    section.text(f"""A search is `SELECT count(*), sum(id) FROM t WHERE s OP '{{...}}'`, sent alone
        over a Unix socket and planned anew, by the plan that the planner chooses. Client and
        backend share one core, where `SELECT 1` takes {trip} ms. `<@` seeks the union of three
        random rows, `=` a row, `@>` three elements of a row and `&&` two. A figure is the mean of
        128 searches, or of fewer on the largest data. A slow method runs only the first 2, 4, 8,
        ... of them, an even sample by size of answer; a search is stopped after 5 seconds. A join's
        figure is the median of up to five runs, and one run if it takes long.""")
    section.text(f"""The machine is a shared virtual one, whose speed can drift by half within
        seconds, so a ratio may differ by a third from run to run. For the narrowest targets
        (`int4[]` to intset, a join to its floor, two cores, Diag-Join) the two sides take turns,
        and the median of {ROUNDS} rounds counts.""")
    section.text("""Every search's answer is compared with a model in the benchmark's own memory,
        and a join's with those of the other plans. A difference fails the suite.""")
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


def shortfalls_section(sections: list[Section]) -> Section:
    targets = [target for section in sections for target in section.targets]
    missed = [target for target in targets if not target.met]
    section = Section("Where setidx loses")
    section.text("""`sigfile`, `gist` and most of the papers' joins are often slower than GIN or
        than setidx's best, as their tables show. Beyond that, a peer is more than 10% better
        here:""")
    section.table(["setidx", "the peer", "is better by"],
                  [loss for other in sections for loss in other.losses], 2)
    section.text(f"""setidx meets {len(targets) - len(missed)} of its {len(targets)} targets, which
        close the sections above.{' It misses these:' if missed else ''}""")
    if missed:
        section.blocks.append(target_table(missed))
    return section


def anchor(title: str) -> str:
    return re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")


def write(results_folder: Path, docs: Path) -> None:
    from .plots import PLOTS  # matplotlib is slow to load

    saved = {name: Results.read(results_folder / f"{name}.json") for name in SUITES}
    saved = {name: results for name, results in saved.items() if results.figures}
    if not saved:
        raise SystemExit(f"{results_folder} holds no results")
    sections = [SUITES[name].report(results) for name, results in saved.items()]
    sections += [shortfalls_section(sections), method_section(saved)]

    (docs / "images").mkdir(parents=True, exist_ok=True)
    for suite, (name, draw) in PLOTS.items():
        if suite in saved:
            draw(saved[suite], docs / "images" / f"{name}.png")
    contents = " ·\n".join(f"[{section.title}](#{anchor(section.title)})" for section in sections)
    (docs / "benchmarks.md").write_text("\n".join([
        "# Benchmarks\n", "<!-- Written by bench/run; change bench/, not this page. -->\n",
        contents + "\n", *(section.markdown() for section in sections)]), encoding="utf-8")
