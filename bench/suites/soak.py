"""ten minutes of writes and reads with autovacuum, a standby and cancelled statements"""

import math
import statistics
import time
from collections import defaultdict
from random import Random

import psycopg

from ..report import Section, mb, ms, number
from ..results import Results
from ..runner import Runner
from ..session import BenchError, Session

NEEDS = ["standby"]
DATA = "five-tags"
ROWS = 200_000
SECONDS = 600
ROUNDS_A_SECOND = 25
BATCH = 20  # a round inserts and deletes this many rows, and updates twice as many
INTERVALS = 40
NAPTIME = "5s"
FLAT = 1.25
CHECK_TRIES = 5

INDEXES = {"settrie": "settrie (tags, created)", "setinv": "setinv (tags, created)",
           "gin": "gin (tags)"}
WRITES, READS = ["insert", "update", "delete"], ["count", "feed"]
# What the curves show, for each interval.
CURVES = ["write", "slowest write", *READS, "size"]


class Soak:
    """Each index has a table, and all get the same statements in turns.

    The ids of the live rows are always a range, and a row's id is also the time it was created.
    """

    def __init__(self, primary: Runner, standby: Session) -> None:
        self.session, self.standby, self.results = primary.session, standby, primary.results
        self.sets, self.random = primary.sets(DATA), Random(0)
        self.live = range(max(primary.scaled(ROWS), 4 * BATCH))
        self.tables = {name: f"scratch.soak_{name}" for name in filter(primary.wants, INDEXES)}
        self.events: dict[str, int] = defaultdict(int)
        for name, table in self.tables.items():
            self.session.run(f"DROP TABLE IF EXISTS {table}")
            primary.create(table, "(id int PRIMARY KEY, created int8, tags text[])", self.fill)
            self.session.create_indexes(table,
                                        {"created": "btree (created)", "tags": INDEXES[name]})
            self.session.run(f"ALTER TABLE {table} RESET (autovacuum_enabled)")
        self.session.run("SET synchronous_commit = off")

    def fill(self, table: str) -> None:
        self.session.copy_text(table, (f"{row}\t{row}\t{self.tags(row % len(self.sets))}\n"
                                       for row in self.live))

    def tags(self, row: int, count: int | None = None) -> str:
        elements = self.sets[row].tolist()
        chosen = self.random.sample(elements, count) if count else elements
        return "{" + ",".join(f"tag-{element}" for element in chosen) + "}"

    def random_tags(self, count: int | None = None) -> str:
        return f"'{self.tags(self.random.randrange(len(self.sets)), count)}'::text[]"

    def next_writes(self) -> dict[str, str]:
        """In these statements, as in the reads, TABLE stands for a table's name."""
        new = range(self.live.stop, self.live.stop + BATCH)
        changed = self.random.sample(self.live, 2 * BATCH)
        self.live = range(self.live.start + BATCH, new.stop)
        return {
            "insert": "INSERT INTO TABLE VALUES "
                      + ",".join(f"({row},{row},{self.random_tags()})" for row in new),
            "update": "UPDATE TABLE t SET tags = new.tags FROM (VALUES "
                      + ",".join(f"({row},{self.random_tags()})" for row in changed)
                      + ") new (id, tags) WHERE t.id = new.id",
            "delete": f"DELETE FROM TABLE WHERE id >= {self.live.start - BATCH}"
                      f" AND id < {self.live.start}"}

    def next_reads(self) -> dict[str, str]:
        return {"count": f"SELECT count(*) FROM TABLE WHERE tags @> {self.random_tags(1)}",
                "feed": f"SELECT id FROM TABLE WHERE tags @> {self.random_tags(1)}"
                        " ORDER BY created DESC LIMIT 20"}

    def play_round(self, timed: dict[tuple[str, str], list[float]]) -> None:
        for kind, statement in (self.next_writes() | self.next_reads()).items():
            answers = set()
            for name, table in self.tables.items():
                seconds, rows = self.session.time_rows(statement.replace("TABLE", table))
                timed[name, kind].append(seconds)
                answers.add(tuple(rows))
            if len(answers) > 1:
                raise BenchError(f"the indexes disagree on: {statement}")

    def cancel_something(self) -> None:
        """Stop an update of the whole table or a VACUUM, at a random moment."""
        # The order of the tags changes no answer, should the update ever finish.
        statement = self.random.choice(["UPDATE TABLE SET tags = tags[2:] || tags[1]",
                                        "VACUUM (INDEX_CLEANUP on) TABLE"])
        timeout = self.random.randint(2, 30)
        for table in self.tables.values():
            seconds = self.time_with_timeout(statement.replace("TABLE", table), timeout)
            self.events["cancelled"] += math.isinf(seconds)

    def time_with_timeout(self, statement: str, milliseconds: int) -> float:
        """The timeout may also hit the statements that set it, so they too may be cancelled."""
        self.session.time(f"SET statement_timeout = {milliseconds}")
        seconds = self.session.time(statement).seconds
        while math.isinf(self.session.time("RESET statement_timeout").seconds):
            pass
        return seconds

    def check_answers(self) -> None:
        reads = self.next_reads()
        for session in [self.session, self.standby]:
            for table in self.tables.values():
                try:
                    for statement in reads.values():
                        session.check_against_scan(statement.replace("TABLE", table))
                        self.events["checked"] += 1
                except (psycopg.errors.SerializationFailure, psycopg.errors.DeadlockDetected):
                    if session is not self.standby:
                        raise
                    self.events["conflicts"] += 1

    def run_interval(self, interval: int, seconds: float) -> None:
        timed: dict[tuple[str, str], list[float]] = defaultdict(list)
        start, rounds = time.monotonic(), 0
        self.cancel_something()
        self.check_answers()
        while rounds == 0 or time.monotonic() < start + seconds:
            self.play_round(timed)
            rounds += 1
            time.sleep(max(0, start + rounds / ROUNDS_A_SECOND - time.monotonic()))
        self.events["rounds"] += rounds
        for name, table in self.tables.items():
            writes = [figure for kind in WRITES for figure in timed[name, kind]]
            self.results[name, "write", interval] = statistics.fmean(writes)
            self.results[name, "slowest write", interval] = max(writes)
            for kind in READS:
                self.results[name, kind, interval] = statistics.fmean(timed[name, kind])
            self.results[name, "size", interval] = self.session.size(f"{table}_tags")

    def check_index(self, session: Session, index: str) -> None:
        """A standby may still be replaying the last VACUUM, and then asks for another try."""
        for tries_left in reversed(range(CHECK_TRIES)):
            try:
                session.run(f"SELECT setidx_check('{index}', heapallindexed => true)")
                return
            except psycopg.errors.SerializationFailure:
                if session is not self.standby or tries_left == 0:
                    raise
                self.events["conflicts"] += 1

    def finish(self) -> None:
        for name, table in self.tables.items():
            self.events["autovacuums"] += self.session.value(
                f"SELECT pg_stat_get_autovacuum_count('{table}'::regclass)")
            for session in [self.session, self.standby] if name != "gin" else []:
                self.check_index(session, f"{table}_tags")
        for event in ["rounds", "cancelled", "checked", "conflicts", "autovacuums"]:
            self.results[event, ] = self.events[event]


def wait_for_standby(primary: Session, standby: str) -> None:
    position = primary.value("SELECT pg_switch_wal()::text")
    deadline = time.monotonic() + 120
    # The benchmark's database may not have arrived yet.
    with psycopg.connect(standby, autocommit=True) as connection:
        while not connection.execute("SELECT WHERE pg_last_wal_replay_lsn() >= %s::pg_lsn",
                                     [position]).rowcount:
            if time.monotonic() > deadline:
                raise BenchError("the standby does not catch up with the primary")
            time.sleep(0.05)


def measure(runner: Runner) -> None:
    seconds, standby_server = runner.options.seconds or SECONDS, runner.other_server("standby")
    with runner.on_server("primary") as primary:
        wait_for_standby(primary.session, standby_server)
        with Session(standby_server) as standby:
            soak = Soak(primary, standby)
            wait_for_standby(primary.session, standby_server)
            with primary.session.autovacuum(NAPTIME):
                for interval in range(INTERVALS):
                    if interval % 10 == 0:
                        runner.progress(f"interval {interval + 1} of {INTERVALS}")
                    soak.run_interval(interval, seconds / INTERVALS)
            wait_for_standby(primary.session, standby_server)
            soak.finish()
    runner.results["seconds", ] = seconds


def curve(results: Results, name: str, what: str) -> list[float]:
    return [results[name, what, interval] for interval in range(INTERVALS)]


def report(results: Results) -> Section:
    def in_quarter(name: str, what: str, quarter: int) -> float:
        own = curve(results, name, what)[(quarter - 1) * INTERVALS // 4:quarter * INTERVALS // 4]
        return max(own) if what == "slowest write" else statistics.fmean(own)

    def count(event: str) -> str:
        return number(results[event, ])

    seconds = results["seconds", ]
    section = Section("A soak")
    section.plot("soak", "Latency and size over time, beside GIN")
    section.text(f"""Three tables of {ROWS:,} rows with five text tags get the same statements for
        {count('seconds')} seconds. Up to {ROUNDS_A_SECOND} times a second, {BATCH} rows are
        inserted, {2 * BATCH} updated and the oldest {BATCH} deleted, one tag is counted, and one
        tag's feed is read; the three answers must agree. setidx indexes `(tags, created)`, GIN
        `(tags)`, and every table has a btree on `(created)`. Autovacuum's naptime is {NAPTIME}.""")
    section.text(f"""This run had {count('rounds')} such rounds and {count('autovacuums')}
        autovacuums, and cancelled {count('cancelled')} large updates and VACUUMs. It compared
        {count('checked')} answers with a scan's, on the primary and on a standby, where
        {count('conflicts')} more were lost to recovery conflicts. It ended with `setidx_check` on
        both. Cells show the second quarter of the run, then the last, in milliseconds and MB.""")
    section.table(["index", *CURVES], [
        [name, *(" / ".join((mb if what == "size" else ms)(in_quarter(name, what, quarter))
                            for quarter in [2, 4]) for what in CURVES)]
        for name in INDEXES if results[name, "size", 0] > 0])
    shortened = f" of only {seconds:.0f} seconds" if seconds < SECONDS else ""
    for name in ["settrie", "setinv"]:
        for what in ["write", *READS, "size"]:
            section.at_most(f"{name}'s {what} in a soak{shortened}, last quarter to second",
                            in_quarter(name, what, 4) / in_quarter(name, what, 2), FLAT)
    return section
