"""Diag-Join on orders and their lines"""

import math

from ..joins import join_node, node_name
from ..report import PAPERS, Section, best, number, times
from ..results import Results
from ..runner import Runner
from ..session import BenchError, Settings, check_answer
from ..turns import Question, Side, mean_times

ORDERS = 1_500_000
DRIFT = 32_767
LINES = ["clustered", "shuffled"]
SUMS = "count(*), sum(o.customer), sum(l.quantity)"

# The order of the lines, and what is selected.
CASES = {"clustered": ("clustered", SUMS),
         "payload": ("clustered", f"{SUMS}, max(length(o.note))"),
         "shuffled": ("shuffled", SUMS)}
BUDGET = 15
WORK_MEM = "16MB"
FORCED: Settings = {"work_mem": WORK_MEM, "setidx.diag_join": "on"}
SERVER: Settings = {"work_mem": WORK_MEM, "setidx.diag_join": "off"}
SERVER_PLANS: dict[str, Settings] = {
    "hash join": {"enable_mergejoin": "off", "enable_nestloop": "off"},
    "merge join": {"enable_hashjoin": "off", "enable_nestloop": "off"},
    "nested loop": {"enable_hashjoin": "off", "enable_mergejoin": "off"},
}
COUNTERS = ["Window Rows", "Mishits"]


def orders_table(runner: Runner) -> str:
    count = runner.scaled(ORDERS)
    return runner.create(
        f"kept.orders_{count}",
        f"""AS SELECT hashint8extended(n, 1) AS key, n % 1000 AS customer, repeat('o', 80) AS note
            FROM generate_series(1, {count}) n""",
        lambda table: runner.session.run(f"ALTER TABLE {table} ADD PRIMARY KEY (key)"))


def lines_table(runner: Runner, order: str) -> str:
    count = runner.scaled(ORDERS)
    place = f"n + random() * {runner.scaled(DRIFT)}" if order == "clustered" else "random()"
    runner.session.run("SELECT setseed(0.5)")
    with runner.session.settings({"work_mem": "1GB"}):
        return runner.create(f"kept.lines_{count}_{order}", f"""AS
            SELECT hashint8extended(n, 1) AS order_key, line AS quantity, repeat('l', 80) AS note
            FROM (SELECT n, generate_series(1, 1 + (hashint4(n) & 65535) % 7) AS line
                  FROM generate_series(1, {count}) n) lines
            ORDER BY {place}""")


def load(runner: Runner) -> None:
    orders_table(runner)
    for order in LINES:
        lines_table(runner, order)


def measure_case(runner: Runner, case: str) -> None:
    session, results = runner.session, runner.results
    order, selected = CASES[case]
    lines, orders = lines_table(runner, order), orders_table(runner)
    statement = f"SELECT {selected} FROM {orders} o JOIN {lines} l ON l.order_key = o.key"
    results[case, "scans"] = sum(session.time(f"SELECT count(*) FROM {table}").seconds
                                 for table in [orders, lines])

    with session.settings(FORCED):
        node = join_node(session.explain(statement, analyze=True))
        if node_name(node) != "DiagJoin":
            raise BenchError(f"Diag-Join was not used for: {statement}")
        answer = session.time(statement).answer
    assert answer is not None
    for counter in COUNTERS:
        results[case, counter] = node[counter]
    with session.settings({"work_mem": WORK_MEM}):
        choice = node_name(join_node(session.explain(statement)))
    results.notes[f"{case} choice"] = choice
    results[case, "auto takes it"] = choice == "DiagJoin"

    runner.progress(f"{case}: DiagJoin and hash join")
    question = [Question(statement, answer)]
    seconds = mean_times({
        "diag": Side(session, question, FORCED),
        "hash join": Side(session, question, {**SERVER, **SERVER_PLANS["hash join"]})}, BUDGET)
    for name in filter(runner.wants, SERVER_PLANS.keys() - seconds.keys()):
        runner.progress(f"{case}: {name}")
        with session.settings({**SERVER, **SERVER_PLANS[name],
                               "statement_timeout": math.ceil(seconds["hash join"] * 1000)}):
            timing = session.time(statement)
        check_answer(statement, timing.answer, answer)
        seconds[name] = timing.seconds
    for name, value in seconds.items():
        results[case, name] = value


def measure(runner: Runner) -> None:
    for case in runner.datasets(CASES):
        measure_case(runner, case)


def report(results: Results) -> Section:
    def gain(case: str) -> float:
        return best(results[case, name] for name in SERVER_PLANS) / results[case, "diag"]

    section = Section("Diag-Join", PAPERS)
    section.text(f"""{ORDERS:,} orders with scattered `int8` keys and 1 to 7 lines each, both about
        100 bytes wide, with `work_mem` at 16MB. A clustered line lies up to {DRIFT:,} orders after
        its order's place. "payload" is the clustered join that also selects `max(length(o.note))`.
        Times are in seconds; a merge join or nested loop is stopped once it is slower than the hash
        join. Helmer measured up to 2.5x over a GRACE hash join, and no gain without clustering.""")
    section.table(
        ["lines", "DiagJoin", *SERVER_PLANS, "gain", "both scans", "window rows", "mishits",
         "auto chooses"],
        [[case, *(number(results[case, name]) for name in ["diag", *SERVER_PLANS]),
          times(gain(case)), *(number(results[case, name]) for name in ["scans", *COUNTERS]),
          results.notes.get(f"{case} choice", "-")] for case in CASES])
    section.at_least("Diag-Join over the server's best plan", gain("clustered"), 2.5)
    section.at_least("Diag-Join over that plan, with a payload", gain("payload"), 2.5)
    section.at_most("clustered joins for which `auto` leaves Diag-Join out",
                    2 - results["clustered", "auto takes it"] - results["payload", "auto takes it"],
                    0, "")
    section.at_most("Diag-Join to that plan, on shuffled lines", 1 / gain("shuffled"), 1.5)
    section.compare("Diag-Join, forced on shuffled lines", results["shuffled", "diag"],
                    {name: results["shuffled", name] for name in SERVER_PLANS})
    return section
