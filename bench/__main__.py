"""The benchmark's command line."""

import argparse
import math
import sys
import time
import traceback
from pathlib import Path

from . import datasets, document
from .results import Results
from .runner import Options, Runner
from .session import BenchError
from .suites import SUITES

ROOT = Path(__file__).resolve().parent.parent
PUBLISHED = ROOT / "bench" / "results"
DRAFTS = ROOT / "build" / "bench"


def parse_arguments() -> argparse.Namespace:
    def names(text: str) -> list[str]:
        return text.split(",")

    parser = argparse.ArgumentParser(
        prog="bench/run", formatter_class=argparse.RawDescriptionHelpFormatter,
        description="Time setidx beside its peers, compare their answers and print the ratios.\n"
        "Without --publish, figures gather in build/bench, so that peers need not be run again.",
        epilog="suites:\n" + "\n".join(f"  {name:12}{suite.summary}"
                                       for name, suite in SUITES.items()))
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help="all by default")
    add("--data", type=Path, metavar="FOLDER",
        help="holds NAME.dat.gz; without it only generated data is used")
    add("--sets", type=names, default=[], metavar="A,B", help="only these data sets or joins")
    add("--methods", type=names, default=[], metavar="A,B",
        help="only these methods or algorithms, as the tables name them")
    add("--skip", type=names, default=[], metavar="A,B", help="not these, such as scan,gin,rum")
    add("--scale", type=float, default=1, help="a share of the rows, for a quick check")
    add("--server", metavar="CONNINFO",
        help="a running server that has setidx ('' takes PGHOST and so on); data stays loaded"
        " in its database setidx_bench")
    add("--small-server", metavar="CONNINFO", help="another, with 8MB of shared_buffers")
    add("--publish", action="store_true",
        help="save the suites in bench/results and rebuild docs/benchmarks.md")
    add("--report", action="store_true", help="only rebuild docs/benchmarks.md")

    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"there is no suite {', '.join(unknown)}")
    if not 0 < arguments.scale < math.inf:
        parser.error("--scale must be above 0")
    if arguments.data and not arguments.data.is_dir():
        parser.error(f"{arguments.data} is not a folder")
    if arguments.publish:
        if arguments.sets or arguments.methods or arguments.skip or arguments.scale != 1:
            parser.error("--publish takes whole suites at full scale")
        if not arguments.data or not all(datasets.file_of(name, arguments.data).exists()
                                         for name in datasets.FILES):
            parser.error(f"--publish needs --data with {', '.join(datasets.FILES)}")
    return arguments


def run_suite(runner: Runner, name: str, publish: bool) -> None:
    path = (PUBLISHED if publish else DRAFTS / f"scale-{runner.options.scale:g}") / f"{name}.json"
    started = time.monotonic()
    runner.results = Results()
    runner.reconnect()
    SUITES[name].measure(runner)

    results = runner.results
    if not results.figures:
        raise BenchError("nothing was measured; check --data, --sets and --methods")
    results.notes |= document.circumstances(runner.session, time.monotonic() - started)
    earlier = Results() if publish else Results.read(path)
    reused = earlier.figures.keys() - results.figures.keys()
    results.figures = earlier.figures | results.figures
    results.notes = earlier.notes | results.notes
    results.write(path)

    print(SUITES[name].report(results).markdown(prose=False), flush=True)
    if reused:
        print(f"{len(reused)} of these figures are from earlier runs, in {path}\n")


def main() -> int:
    arguments = parse_arguments()
    failed = []
    if not arguments.report:
        runner = Runner(arguments.server, Options(
            arguments.data, arguments.scale, arguments.sets, arguments.methods, arguments.skip,
            arguments.small_server))
        for name in arguments.suites or SUITES:
            runner.progress(f"suite {name}")
            try:
                run_suite(runner, name, arguments.publish)
            except Exception as error:  # the other suites are still worth their time
                if not isinstance(error, BenchError):
                    traceback.print_exc()
                print(f"The suite {name} failed: {error}", file=sys.stderr)
                failed.append(name)
        runner.progress(f"failed: {', '.join(failed)}" if failed else "done")
    if arguments.publish or arguments.report:
        document.write(PUBLISHED, ROOT / "docs")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
