"""Read the file of scripts/demo, which also explains the options.

It prints each set as a line of JSON, after the number of the line that it came from, and tells on
standard error how it read them. What could be read in two ways is an error.
"""

import argparse
import json
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from setfile import NUMBER_LIKE, SEPARATORS, SetFile, SetFileError, counted, decode, is_heading
from tablefile import read_column
from tagfile import read_lines, read_tags

Sets = Sequence[tuple[int, Sequence[int | str]]]


def is_mostly_numeric(lines: Iterable[str]) -> bool:
    """Whether these were meant as integers, judging by the words or by the lines."""
    lines = [line for line in lines if re.search(r"\w", line)]
    words = re.findall(r"""[^\s,;|"'{}\[\]()]+""", "\n".join(lines))
    numbers = sum(bool(re.fullmatch(r"\W*\d[\W\d]*", word) or NUMBER_LIKE.fullmatch(word))
                  for word in words)
    return numbers > len(words) / 2 or sum(map(is_heading, lines)) < len(lines) / 2


def read_integers(data: bytes, notes: list[str]) -> Sets | None:
    """None for a file of words."""
    file = SetFile(data)
    try:
        sets = list(file)
    except SetFileError as error:
        if not any(map(str.strip, file.lines)):
            raise
        if is_mostly_numeric(file.lines):
            raise SetFileError(f"{error}\n  Most of it is numbers. To read it as tags, add --text;"
                               " to read one column, add --column.") from None
        return None
    if file.separator:
        notes.append(f"split at {SEPARATORS[file.separator]}")
    notes += [f"skipped {note}" for note in file.notes]
    if any("header" in note for note in file.notes):
        notes.append("every column is read as an element, also one that numbers the rows;"
                     " --column takes just one, and --text takes the words as tags")
    return sets


def text_lines(data: bytes, notes: list[str]) -> list[str]:
    try:
        text = decode(data, code_page="utf-8")
    except UnicodeDecodeError:
        text = decode(data, code_page="latin-1").encode("latin-1").decode("cp1252", "replace")
        notes.append("read it as Windows-1252, as it is not UTF-8; if accents look wrong, save it"
                     " as UTF-8")
    lines = re.split(r"\r*\n|\r", text.rstrip("\x1a"))
    return lines if lines[-1] else lines[:-1]


def as_integers(sets: Sequence[tuple[int, list[str]]]) -> Sets:
    """The sets with integers for tags, if every tag is one and nothing is lost by that."""
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", tag) for _, tags in sets for tag in tags):
        return [(line, list(map(int, tags))) for line, tags in sets]
    return sets


def read(data: bytes, column: str | None = None, separator: str | None = None,
         text: bool = False) -> tuple[Sets, list[str]]:
    """The sets, and notes on how they were read."""
    notes: list[str] = []
    if column is None and not separator and not text and (sets := read_integers(data, notes)):
        return sets, notes

    lines = text_lines(data, notes)
    if column is None:
        tags = read_lines(lines, separator, notes)
    else:
        tags = read_tags(read_column(lines, column, notes), separator, False, notes)
    if not any(elements for _, elements in tags):
        raise SetFileError("it holds no tags" + "".join(f"\n  {note}" for note in notes))
    return tags if text else as_integers(tags), notes


def one_character(text: str) -> str:
    text = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(text) != 1 or text == '"':
        raise argparse.ArgumentTypeError('give one character other than a quote, or "tab"')
    return text


def main() -> None:
    parser = argparse.ArgumentParser("demo", usage=argparse.SUPPRESS)
    parser.add_argument("--column")
    parser.add_argument("--separator", type=one_character)
    parser.add_argument("--text", action="store_true")
    parser.add_argument("file", type=Path)
    options = parser.parse_args()
    try:
        sets, notes = read(options.file.read_bytes(), options.column, options.separator,
                           options.text)
    except (OSError, SetFileError) as error:
        sys.exit(f"{options.file}: {error}")

    sys.stdout.writelines(json.dumps(row) + "\n" for row in sets)
    distinct = {element for _, elements in sets for element in elements}
    kind = "tag" if any(isinstance(element, str) for element in distinct) else "integer"
    notes.append(f"line {sets[0][0]} gave {', '.join(map(repr, sets[0][1][:6])) or 'nothing'}"
                 + ", ..." * (len(sets[0][1]) > 6))
    print(f"Read {counted(len(sets), 'row')} with {counted(len(distinct), f'distinct {kind}')}",
          *notes, sep="\n  ", file=sys.stderr)


if __name__ == "__main__":
    main()
