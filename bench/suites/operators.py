"""intset's operators and sizes beside intarray's"""

from ..methods import INTARRAY, INTSET_SCAN, Method
from ..report import Section, best, number, times, worst
from ..results import Results
from ..runner import Runner
from ..sets import generate
from ..turns import Question, Side, mean_times

ROWS = {10: 100_000, 1_000: 1_000, 100_000: 10}

# Each operator's right operand, chosen so that no test can stop early.
OPERANDS = {"<@": "united", "=": "same", "&&": "apart", "|": "b", "&": "b", "-": "b"}
TESTS = ["<@", "=", "&&"]


def operand_tables(runner: Runner, size: int) -> dict[Method, str]:
    rows = runner.scaled(ROWS[size])
    runner.need_extension("intarray")
    source = runner.create_from(f"kept.operands_{size}_{rows}",
                                generate(size, 2 * rows, (size, size), 10 * size, 0))
    arrays = runner.create(f"{source}_int4", f"""AS
        SELECT a.s AS a, b.s AS b, a.s AS same, a.s OPERATOR(peers.|) b.s AS united,
            b.s OPERATOR(peers.-) a.s AS apart
        FROM {source} a JOIN {source} b ON b.id = a.id + {rows}""")
    intsets = runner.create(f"scratch.operands_{size}", f"""AS
        SELECT a::intset, b::intset, same::intset, united::intset, apart::intset FROM {arrays}""")
    return {INTARRAY: arrays, INTSET_SCAN: intsets}


def statement(table: str, method: Method, operator: str) -> str:
    value = f"a {method.operator(operator)} {OPERANDS[operator]}"
    if operator in TESTS:
        return f"SELECT count(*) FROM {table} WHERE {value}"
    return f"SELECT sum(cardinality({value})) FROM {table}"


def measure(runner: Runner) -> None:
    for size in ROWS:
        tables = operand_tables(runner, size)
        runner.progress(f"operators at {size} elements")
        for operator in OPERANDS:
            texts = {method.column: statement(table, method, operator)
                     for method, table in tables.items()}
            answer = (float(runner.session.value(texts["int4"])),)
            sides = {column: Side(runner.session, [Question(text, answer)])
                     for column, text in texts.items()}
            for column, seconds in mean_times(sides, budget=1).items():
                runner.results[size, column, operator] = seconds / runner.scaled(ROWS[size])
        for method, table in tables.items():
            runner.results[size, method.column, "bytes"] = float(
                runner.session.value(f"SELECT avg(pg_column_size(a)) FROM {table}"))


def report(results: Results) -> Section:
    def gain(size: int, figure: str) -> float:
        return results[size, "int4", figure] / results[size, "intset", figure]

    section = Section("Operators")
    section.text("""Microseconds a row to scan a table and apply the operator to two stored sets,
        with intset's speed over intarray's. A set takes a tenth of its range of values, and no test
        can stop early.""")
    rows = []
    for size in ROWS:
        for column, name in [("int4", "intarray"), ("intset", "intset")]:
            rows.append([f"{size:,}", name,
                         *(number(results[size, column, op] * 1e6) for op in OPERANDS),
                         number(results[size, column, "bytes"])])
        rows.append([f"{size:,}", "gain", *(times(gain(size, op)) for op in [*OPERANDS, "bytes"])])
        for operator in OPERANDS:
            section.compare(f"`{operator}` at {size:,} elements", results[size, "intset", operator],
                            {"intarray": results[size, "int4", operator]})
        section.at_least(f"operators over intarray's at {size:,} elements, the worst case",
                         best(gain(size, operator) for operator in OPERANDS), 1)
    section.table(["elements", "", *(f"`{operator}`" for operator in OPERANDS), "bytes"], rows, 2)
    section.at_most("intset's size to that of `int4[]`, the worst case",
                    worst(1 / gain(size, "bytes") for size in ROWS), 1)
    return section
