"""Split cells, or whole lines, into tags."""

import ast
import json
import re
import warnings
from collections import Counter

from setfile import SEPARATORS, SetFileError, counted, quoted
from tablefile import Cell, tidy, whole_lines

NO_TAGS = {"", "NULL", "\\N"}
QUOTED_TAG = re.compile(r'(?:^|(?<=[,;|\t\n])) *"(?:[^"]|"")*" *(?=[,;|\t\n]|$)')
STRING = r'"(?:[^"\\]|\\.)*"'
ARRAY_ELEMENT = re.compile(rf'\s*({STRING}|[^",{{}}]*?)\s*,', re.DOTALL)


def name_of(separator: str) -> str:
    return SEPARATORS.get(separator, repr(separator))


def read_array(text: str) -> list[str] | None:
    """PostgreSQL's {a,"b c"}. A NULL is no tag."""
    inner = text[1:-1] + ","
    tags = []
    position = 0
    while position < len(inner):
        if not (element := ARRAY_ELEMENT.match(inner, position)):
            return None
        if element[1].startswith('"'):
            tags.append(re.sub(r"\\(.)", r"\1", element[1][1:-1], flags=re.DOTALL))
        elif element[1].upper() != "NULL":
            tags.append(element[1])
        position = element.end()
    return tags


def read_literal(text: str) -> list[str] | None:
    """JSON's ["a","b"], or ['a', 'b'] as a data frame writes it."""
    try:
        values = json.loads(text, parse_int=str, parse_float=str)
    except (ValueError, RecursionError):
        try:
            with warnings.catch_warnings(action="ignore"):
                values = ast.literal_eval(f"[{text[1:-1]}]")
        except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
            return None
    if not isinstance(values, list) or any(
            isinstance(value, (list, dict, set, tuple)) for value in values):
        return None
    return [json.dumps(value) if isinstance(value, bool) else str(value)
            for value in values if value is not None]


def read_list(text: str) -> list[str] | None:
    """The tags of a cell that is a list in brackets; None for any other cell."""
    opener = text[:1]
    closer = {"{": "}", "[": "]"}.get(opener)
    if closer is None:
        return None
    if closer not in text:
        raise SetFileError(f"its {quoted(opener)} is never closed")
    # Such as "[draft] notes, [old]", whose brackets belong to its tags.
    outside_strings = re.sub(rf"{STRING}|'[^']*'", "", text)
    if not text.endswith(closer) or re.match(r".[^\[\]{}]*[\]}].", outside_strings):
        return None

    tags = read_literal(text) if opener == "[" or re.match(r"{\s*'", text) else None
    if tags is None and not re.search(r"[\[\]]", outside_strings[1:-1] if opener == "[" else ""):
        tags = read_array(text)
    if tags is None:
        raise SetFileError("its brackets do not hold one flat list")
    return tags


def split(text: str, separator: str) -> list[str]:
    """Line breaks separate too. Quotes around a whole tag protect it; others belong to it."""
    ends = "[\\s]" if separator == " " else f"[{re.escape(separator)}\\n]"
    padding = "" if separator == " " else " *"
    tags = re.findall(rf'{padding}"((?:[^"]|"")*)"{padding}(?:{ends}|\Z)|([^{ends[1:]}+)', text)
    return [inner.replace('""', '"') or bare for inner, bare in tags]


def first_uses(cells: list[Cell]) -> dict[str, int]:
    """For each possible separator, the first line that has it outside quotes."""
    uses: dict[str, int] = {}
    for line, text in cells:
        # A tab beside another separator is only padding.
        text = re.sub(r"\s*([,;|])\s*", r"\1", QUOTED_TAG.sub("tag", text))
        for separator in SEPARATORS:
            if separator in text:
                uses.setdefault(separator, line)
    return uses


def choose_separator(cells: list[Cell], are_lines: bool) -> tuple[str, str]:
    """The separator for cells that are no lists, and how to tell the user of it."""
    uses = first_uses(cells)
    found = [separator for separator in ";|\t," if separator in uses]
    if len(found) > 1 and found[1:] != [","] or found == ["\t", ","]:
        one, other = found[:2]
        raise SetFileError(
            f"line {uses[one]} has {name_of(one)} and line {uses[other]} has {name_of(other)}, so"
            " either may separate the tags; say which with --separator"
            + ", or name the column of a table with --column" * are_lines)
    if len(found) > 1:
        return found[0], (f"split at {name_of(found[0])}, first seen at line {uses[found[0]]};"
                          " commas belong to the tags")
    if found:
        return found[0], f"split at {name_of(found[0])}"
    if " " in uses and are_lines:
        return " ", "split at spaces, as there is no comma, semicolon, bar or tab"
    if any("\n" in text for _, text in cells):
        return "\n", "split at line breaks"
    return "\n", "found no comma, semicolon or bar, so each row has one tag" + (
        "; --separator ' ' splits at spaces" * (" " in uses))


def check_tag(tag: str) -> str:
    if unstorable := re.search("[\0\ud800-\udfff]", tag):
        raise SetFileError(f"PostgreSQL's text cannot hold the character {unstorable[0]!a}")
    return tag


def read_tags(cells: list[Cell], separator: str | None, are_lines: bool,
              notes: list[str]) -> list[tuple[int, list[str]]]:
    """Each cell's line number and distinct tags. How they were split is added to the notes."""
    def on_line(line: int, text: str, error: SetFileError) -> SetFileError:
        return SetFileError(f"line {line}: {error}, in {quoted(text)}")

    cells = [(line, "" if tidy(text) in NO_TAGS else tidy(text)) for line, text in cells]
    lists: dict[int, list[str]] = {}
    for line, text in cells:
        try:
            if (tags := read_list(text)) is not None:
                lists[line] = tags
        except SetFileError as error:
            raise on_line(line, text, error) from None
    if lists:
        notes.append(f"read {counted(len(lists), 'list')} in brackets")

    plain = [(line, text) for line, text in cells if text and line not in lists]
    if separator:
        notes.append(f"split at {name_of(separator)}")
    elif plain:
        separator, how = choose_separator(plain, are_lines)
        notes.append(how)

    sets = []
    for line, text in cells:
        tags = lists[line] if line in lists else split(text, separator or "\n")
        try:
            sets.append((line, [check_tag(tag) for tag in dict.fromkeys(map(tidy, tags)) if tag]))
        except SetFileError as error:
            raise on_line(line, text, error) from None
    if empty := sum(not tags for _, tags in sets):
        notes.append(f"{counted(empty, 'row')} without tags")
    return sets


def read_lines(lines: list[str], separator: str | None,
               notes: list[str]) -> list[tuple[int, list[str]]]:
    """One set a line, with no header."""
    first = 1
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0])):
        separator, first = separator or declared[1], 2
    # Without the space it is a tag, such as #news.
    comments = [line.startswith("# ") for line in lines]
    if any(comments):
        notes.append(f"took {counted(sum(comments), 'comment')} as blank")
    lines = ["" if is_comment else line for line, is_comment in zip(lines, comments)]
    # A spreadsheet pads its rows with empty cells.
    lines = [re.sub(r'^(?:[\s,;|]|""(?=[,;|\t]))+|(?<![\s,;|])(?:\s|[,;|\t](?:"")?)+$', "", line)
             for line in lines]

    # Quotes around whole lines are those of a table with one column, unless tags have their own.
    if first_uses([(0, line) for line in lines if line[:1] not in "{["]).keys() <= {" "}:
        cells = whole_lines(lines, first, notes)
    else:
        cells = [(number, line) for number, line in enumerate(lines[first - 1:], first) if line]
        if blank := len(lines) - first + 1 - len(cells):
            notes.append(f"skipped {counted(blank, 'blank line')}")
    sets = read_tags(cells, separator, True, notes)

    sizes = Counter(len(tags) for _, tags in sets)
    if len(sets) > 2 and len(sizes) == 1 and min(sizes) > 1:
        notes.append(f"every line has {min(sizes)} tags; if this is a table, name its column of"
                     " tags with --column")
    return sets
