"""Run the SQL of the manual's pages and report as TAP.

Each page gets a fresh database and one psql session. If the next fenced block of the same
section is marked "text", it must be what psql prints; otherwise the SQL must raise no error.
"<!-- not run -->" on the line before a block skips it. The database has the extension, unless
the page creates it.
"""

import difflib
import re
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

DATABASE = "docs"
MARK = "<<< next block >>>"
PART = re.compile(
    r"(?P<skip><!-- not run -->\s*)?^ *```(?P<language>\w*)\n(?P<body>.*?)^ *```$|^#+ ",
    re.MULTILINE | re.DOTALL,
)


@dataclass
class Example:
    line: int
    sql: str
    output: str | None = None


def read_examples(page: str) -> list[Example]:
    examples: list[Example] = []
    follows_example = False
    for part in PART.finditer(page):
        language = None if part["skip"] else part["language"]
        if language == "sql":
            line = page.count("\n", 0, part.start()) + 1
            examples.append(Example(line, textwrap.dedent(part["body"])))
        elif language == "text" and follows_example:
            examples[-1].output = textwrap.dedent(part["body"])
        follows_example = language == "sql"
    return examples


def run_examples(examples: list[Example]) -> list[str]:
    """What psql printed for each example; fewer if it lost its connection."""
    subprocess.run(
        ["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-c", "SET client_min_messages = warning",
         "-c", f"DROP DATABASE IF EXISTS {DATABASE}", "-c", f"CREATE DATABASE {DATABASE}"],
        check=True,
    )
    script = "".join(f"{example.sql}\\echo '{MARK}'\n" for example in examples)
    if not re.search(r"^CREATE EXTENSION setidx", script, re.MULTILINE):
        script = "CREATE EXTENSION setidx;\n" + script
    printed = subprocess.run(
        ["psql", "-Xq", DATABASE], input=script, encoding="utf-8",
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
    ).stdout
    return printed.split(MARK + "\n")[:-1]


def visible_lines(text: str) -> list[str]:
    return [line.rstrip() for line in text.splitlines() if line.strip()]


def complaints(example: Example, printed: str | None) -> list[str]:
    if printed is None:
        return ["psql ended before this block did"]
    lines = visible_lines(printed)
    if example.output is None:
        return lines if re.search(r"^(ERROR|invalid command)", printed, re.MULTILINE) else []
    shown = visible_lines(example.output)
    return list(difflib.unified_diff(shown, lines, "page", "psql", lineterm=""))


def main(pages: list[str]) -> int:
    failed = False
    for page in pages:
        examples = read_examples(Path(page).read_text(encoding="utf-8"))
        if not examples:
            print(f"ok - {page} # SKIP it has no SQL")
            continue
        outputs = iter(run_examples(examples))
        for example in examples:
            problems = complaints(example, next(outputs, None))
            print(f"{'not ok' if problems else 'ok'} - {page}:{example.line}")
            print("".join(f"# {line}\n" for line in problems), end="")
            failed |= bool(problems)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
