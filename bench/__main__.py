"""The benchmark's command line."""

import argparse
import math
import sys
import time
import traceback
from pathlib import Path

import psycopg

from . import datasets, document
from .results import Results
from .runner import Options, Runner
from .session import BenchError, Session
from .suites import SUITES

ROOT = Path(__file__).resolve().parent.parent
PUBLISHED = ROOT / "bench" / "results"
DRAFTS = ROOT / "build" / "bench"

# Servers beside the main one, each with an option --NAME-server.
OTHER_SERVERS = {
    "small": "another, with 8MB of shared_buffers",
    "earlier": "another, with an earlier build of setidx",
    "primary": "another, for the soak",
    "standby": "a hot standby of that one",
}


def names(text: str) -> list[str]:
    return text.split(",")


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be above 0")
    return int(text)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bench/run", formatter_class=argparse.RawDescriptionHelpFormatter,
        description="Time setidx beside its peers, compare their answers and print the ratios.\n"
        "Without --publish, figures gather in build/bench, so that peers need not be run again.",
        epilog="suites:\n" + "\n".join(f"  {name:14}{suite.summary}"
                                       for name, suite in SUITES.items()))
    parser.add_argument("suites", nargs="*", metavar="SUITE", help="all by default")

    add = parser.add_argument_group("what to measure").add_argument
    add("--data", type=Path, metavar="FOLDER",
        help="holds NAME.dat.gz; without it only generated data is used")
    add("--yardstick", type=Path, metavar="PROGRAM",
        help="a stand-alone self-join, for the suite 'yardstick'")
    add("--sets", type=names, default=[], metavar="A,B", help="only these data sets or joins")
    add("--methods", type=names, default=[], metavar="A,B",
        help="only these methods or algorithms, as the tables name them")
    add("--statements", type=names, default=[], metavar="A,B",
        help="only these statements or parts, in a suite that names them")
    add("--skip", type=names, default=[], metavar="A,B",
        help="not these methods or statements, such as scan,gin,rum")
    add("--scale", type=float, default=1, help="a share of the rows, for a quick check")
    add("--slow-draws", type=positive, metavar="N",
        help="fewer draws, on every side, for the two slowest statements of 'applications'")
    add("--seconds", type=positive, metavar="N", help="how long 'mixed' and 'soak' run")
    add("--rows", type=positive, metavar="N", help="the larger table of 'scale'")
    add("--cpu-time", action="store_true",
        help="time the backend's use of the processor, for tuning on a busy machine")
    add("--against", metavar="COMMIT", default=document.last_release(),
        help="the build that 'earlier' compares with; the last release by default")

    add = parser.add_argument_group("where").add_argument
    add("--keep", type=Path, metavar="FOLDER",
        help="keep the clusters there, so that the next run finds its data loaded")
    add("--server", metavar="CONNINFO",
        help="a running server that has setidx ('' takes PGHOST and so on); data stays loaded"
        " in its database setidx_bench")
    for name, what in OTHER_SERVERS.items():
        add(f"--{name}-server", metavar="CONNINFO", help=what)
    add("--reuse", action="store_true",
        help="keep the extension and the indexes that an earlier run made")

    add = parser.add_argument_group("what to do").add_mutually_exclusive_group().add_argument
    add("--load", action="store_true", help="only load the tables that are slow to make")
    add("--publish", action="store_true",
        help="replace the suites' figures in bench/results, and rebuild the manual's pages")
    add("--report", action="store_true", help="only rebuild the manual's pages")
    parser.add_argument("--print-needs", action="store_true", help=argparse.SUPPRESS)
    return parser


def can_run(suite: str, arguments: argparse.Namespace) -> bool:
    """With --server, bench/run starts none of the other servers that a suite cannot do without."""
    missing = [name for name in SUITES[suite].needs if name in ("earlier", "standby")
               and arguments.server is not None and getattr(arguments, f"{name}_server") is None]
    if missing:
        print(f"The suite {suite} is left out, as it needs --{missing[0]}-server", file=sys.stderr)
    return not missing


def parse_arguments() -> argparse.Namespace:
    parser = make_parser()
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"there is no suite {', '.join(unknown)}")
    if not 0 < arguments.scale < math.inf:
        parser.error("--scale must be above 0")
    if arguments.data and not arguments.data.is_dir():
        parser.error(f"{arguments.data} is not a folder")
    if arguments.publish:
        if arguments.scale != 1 or arguments.reuse or arguments.cpu_time:
            parser.error("--publish takes none of --scale, --reuse and --cpu-time")
        if not arguments.data or not all(datasets.file_of(name, arguments.data).exists()
                                         for name in datasets.FILES):
            parser.error(f"--publish needs --data with {', '.join(datasets.FILES)}")
    if not arguments.suites:
        arguments.suites = [name for name in SUITES if can_run(name, arguments)]
    return arguments


def print_needs(arguments: argparse.Namespace) -> None:
    """Tell bench/run where to keep the clusters, what else to build, and what to start."""
    print(arguments.keep.resolve() if arguments.keep else "")
    print(arguments.against)
    print("main", *{need for name in arguments.suites for need in SUITES[name].needs})


def options_of(arguments: argparse.Namespace) -> Options:
    servers = {name: getattr(arguments, f"{name}_server") for name in OTHER_SERVERS}
    return Options(
        data_folder=arguments.data, scale=arguments.scale, datasets=arguments.sets,
        methods=arguments.methods, statements=arguments.statements, skipped=arguments.skip,
        slow_draws=arguments.slow_draws, seconds=arguments.seconds, rows=arguments.rows,
        servers={name: server for name, server in servers.items() if server is not None},
        reuse=arguments.reuse, yardstick=arguments.yardstick)


def save(runner: Runner, name: str, publish: bool) -> None:
    """Save and print a suite's figures. Drafts add to those of earlier runs."""
    results = runner.results
    drafts = DRAFTS / f"scale-{runner.options.scale:g}{'-cpu' if Session.cpu_time else ''}"
    folder = PUBLISHED if publish else drafts
    path = folder / document.file_name(name, runner.major)
    earlier = Results() if publish else Results.read(path)
    reused = earlier.figures.keys() - results.figures.keys()
    results.figures = earlier.figures | results.figures
    results.notes = earlier.notes | results.notes
    results.write(path)

    print(SUITES[name].report(results).tables(), flush=True)
    if reused:
        print(f"{len(reused)} of these figures are from earlier runs, in {path}\n")


def run_suite(runner: Runner, name: str, publish: bool) -> None:
    runner.results = Results()
    runner.reconnect()
    runner.results.notes = document.circumstances(runner)
    started = time.monotonic()
    try:
        SUITES[name].measure(runner)
    except BaseException:
        # What was measured before the failure is shown, but never published.
        if runner.results.figures:
            save(runner, name, publish=False)
        raise
    if not runner.results.figures:
        raise BenchError("nothing was measured; check --data, --sets, --methods and --statements")
    runner.results.notes["seconds"] = f"{time.monotonic() - started:.0f}"
    save(runner, name, publish)


def run_suites(arguments: argparse.Namespace) -> list[str]:
    """Returns the names of those that failed."""
    Session.cpu_time = arguments.cpu_time
    try:
        runner = Runner(arguments.server, options_of(arguments))
    except (BenchError, psycopg.Error) as error:
        raise SystemExit(f"bench/run: {error}") from error
    failed = []
    for name in arguments.suites:
        runner.progress(f"suite {name}")
        try:
            if arguments.load:
                SUITES[name].load(runner)
            else:
                run_suite(runner, name, arguments.publish)
        except Exception as error:  # the other suites are still worth their time
            if not isinstance(error, BenchError):
                traceback.print_exc()
            print(f"The suite {name} failed: {error}", file=sys.stderr)
            failed.append(name)
    runner.progress(f"failed: {', '.join(failed)}" if failed else "done")
    return failed


def main() -> int:
    arguments = parse_arguments()
    if arguments.print_needs:
        print_needs(arguments)
        return 0
    failed = [] if arguments.report else run_suites(arguments)
    if arguments.publish or arguments.report:
        document.write(PUBLISHED, ROOT / "docs")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
