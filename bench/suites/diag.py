"""Diag-Join on orders and their lines"""

import math

from ..joins import join_node, node_name
from ..report import Section, best, number, times
from ..results import Results
from ..runner import Runner
from ..session import BenchError, Settings, check_answer, in_turns

ORDERS = 1_500_000
DRIFT = 32_767
LINES = ["clustered", "shuffled"]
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


def measure_order(runner: Runner, order: str) -> None:
    session, results = runner.session, runner.results
    lines, orders = lines_table(runner, order), orders_table(runner)
    statement = (f"SELECT count(*), sum(o.customer), sum(l.quantity)"
                 f" FROM {orders} o JOIN {lines} l ON l.order_key = o.key")
    results[order, "scans"] = sum(
        min(session.time(f"SELECT count(*) FROM {table}").seconds for _ in range(2))
        for table in [orders, lines])

    with session.settings(FORCED):
        node = join_node(session.explain(statement, analyze=True))
        if node_name(node) != "DiagJoin":
            raise BenchError(f"Diag-Join was not used for: {statement}")
        answer = session.time(statement).answer
    for counter in COUNTERS:
        results[order, counter] = node[counter]
    with session.settings({"work_mem": WORK_MEM}):
        results.notes[f"{order} choice"] = node_name(join_node(session.explain(statement)))

    def time_with(settings: Settings) -> float:
        with session.settings(settings):
            timing = session.time(statement)
        check_answer(statement, timing.answer, answer)
        return timing.seconds

    least = math.inf
    fastest = None
    for name in filter(runner.wants, SERVER_PLANS):
        runner.progress(f"{order}: {name}")
        results[order, name] = time_with({
            **SERVER, **SERVER_PLANS[name],
            "statement_timeout": 0 if math.isinf(least) else math.ceil(least * 1000)})
        if results[order, name] < least:
            least, fastest = results[order, name], name

    runner.progress(f"{order}: DiagJoin")
    if fastest is None:
        results[order, "diag"] = time_with(FORCED)
    else:
        peer = {**SERVER, **SERVER_PLANS[fastest]}
        results[order, "diag"], results[order, fastest] = in_turns(
            lambda: time_with(FORCED), lambda: time_with(peer))


def measure(runner: Runner) -> None:
    for order in runner.datasets(LINES):
        measure_order(runner, order)


def report(results: Results) -> Section:
    def gain(order: str) -> float:
        return best(results[order, name] for name in SERVER_PLANS) / results[order, "diag"]

    section = Section("Diag-Join")
    section.text(f"""{ORDERS:,} orders with scattered `int8` keys and 1 to 7 lines each, both about
        100 bytes wide, with `work_mem` at 16MB. A clustered line lies up to {DRIFT:,} orders after
        its order's place. Times are in seconds; a plan of the server's is stopped once it is slower
        than its best so far. Helmer measured up to 2.5x over a GRACE hash join, and no gain without
        clustering.""")
    section.table(
        ["lines", "DiagJoin", *SERVER_PLANS, "gain", "both scans", "window rows", "mishits",
         "auto chooses"],
        [[order, *(number(results[order, name]) for name in ["diag", *SERVER_PLANS]),
          times(gain(order)), *(number(results[order, name]) for name in ["scans", *COUNTERS]),
          results.notes.get(f"{order} choice", "-")] for order in LINES])
    section.at_least("Diag-Join over the server's best plan", gain("clustered"), 2.5)
    section.at_most("Diag-Join to that plan, on shuffled lines", 1 / gain("shuffled"), 1.5)
    section.compare("Diag-Join, forced on shuffled lines", results["shuffled", "diag"],
                    {name: results["shuffled", name] for name in SERVER_PLANS})
    return section
