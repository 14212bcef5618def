"""Take one column from a CSV or TSV file, as spreadsheets and psql's \\copy save them."""

import csv
import io
import re
import sys
import unicodedata
from collections.abc import Iterator
from itertools import islice

from setfile import MAX_HEADER_LINES, SEPARATORS, SetFileError, counted, quoted

# A line number, and the text of a cell or the cells of a row.
Cell = tuple[int, str]
Row = tuple[int, list[str]]

INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x1a\0"
QUOTED = re.compile(r'\s*"((?:[^"]|"")*)"\s*')
COPY_ESCAPES = {"\\": "\\", "b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t", "v": "\v",
                "N": ""}

csv.field_size_limit(sys.maxsize)


def tidy(text: str) -> str:
    """Remove what cannot be seen at the ends, and give spaces and accents one spelling."""
    text = text.strip().strip(INVISIBLE).strip().replace("\xa0", " ")
    return unicodedata.normalize("NFC", text)


def folded(name: str) -> str:
    return " ".join(tidy(name).casefold().split())


def unescape(cell: str) -> str:
    pieces = re.split(r"\\(.)", cell)
    pieces[1::2] = [COPY_ESCAPES[escape] for escape in pieces[1::2]]
    return "".join(pieces)


def unquote_cells(rows: list[Row], notes: list[str]) -> list[Row]:
    """Undo CSV's quotes or, where there are none, the backslashes of COPY's text format."""
    cells = [cell for _, row in rows for cell in row]
    if any(QUOTED.fullmatch(cell) for cell in cells):
        return [(line, [inner[1].replace('""', '"') if (inner := QUOTED.fullmatch(cell)) else cell
                        for cell in row]) for line, row in rows]
    escapes = {escape for cell in cells for escape in re.findall(r"\\(.?)", cell)}
    if not escapes or not escapes <= COPY_ESCAPES.keys():
        return rows
    notes.append("read backslashes as \\copy writes them")
    return [(line, list(map(unescape, row))) for line, row in rows]


def whole_lines(lines: list[str], first: int, notes: list[str]) -> list[Cell]:
    """The cells of a table that has one column, from line number "first" on."""
    rows: list[Row] = []
    for number, line in enumerate(lines[first - 1:], first):
        # A quoted cell may go on over several lines.
        if rows and (open_cell := rows[-1][1][0]).startswith('"') and open_cell.count('"') % 2:
            rows[-1][1][0] += "\n" + line
        else:
            rows.append((number, [line]))
    if rows and "\n" in (last := rows[-1][1][0]) and last.count('"') % 2:
        raise SetFileError(f"line {rows[-1][0]}: a quote is never closed, in {quoted(last)}")
    if blank := sum(not tidy(row[0]) for _, row in rows):
        notes.append(f"skipped {counted(blank, 'blank line')}")
    return [(line, row[0])
            for line, row in unquote_cells([row for row in rows if tidy(row[1][0])], notes)]


def csv_rows(lines: list[str], first: int, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO("\n".join(lines[first - 1:])), delimiter=delimiter,
                        skipinitialspace=True, strict=True)
    line = first
    try:
        for row in reader:
            yield line, row
            line = first + reader.line_num
    except csv.Error:
        raise SetFileError(f"line {line}: a quote is not closed at the end of a cell, in"
                           f" {quoted(lines[line - 1])}") from None


def first_row(lines: list[str], number: int, delimiter: str) -> list[str]:
    """The row that starts at a line, read leniently, as the delimiter is still a guess."""
    text = io.StringIO("\n".join(lines[number - 1:number + MAX_HEADER_LINES]))
    return next(csv.reader(text, delimiter=delimiter, skipinitialspace=True), [])


def find_header(lines: list[str], name: str) -> tuple[int, str, list[str]]:
    """The line number, delimiter and cells of the row that names the column."""
    rows = [(number, delimiter, first_row(lines, number, delimiter))
            for number in range(1, min(len(lines), MAX_HEADER_LINES) + 1) for delimiter in "\t,;|"]
    headers = [row for row in rows if folded(name) in map(folded, row[2])]

    def names(row: tuple[int, str, list[str]]) -> list[str]:
        return [tidy(cell) for cell in row[2] if tidy(cell)]

    if not headers:
        found = ", ".join(map(quoted, max(map(names, rows), key=len, default=[])))
        raise SetFileError(f"it has no column {quoted(name)}" + (
            f"; its header seems to be {found}.  \\copy writes a header only WITH (HEADER)"
            if found else ", as it is empty"))
    # A title that is just the column's name may stand above a wider header.
    header = max((row for row in headers if row[0] == headers[0][0]), key=lambda row: len(row[2]))
    below = next((number for number in range(header[0] + 1, len(lines) + 1)
                  if lines[number - 1].strip(",;|\t ")), 0)
    if len(names(header)) == 1:
        header = next((row for row in headers if row[0] == below and len(names(row)) > 1), header)
    return header


def find_column(header: list[str], name: str) -> int:
    places = [i for i, cell in enumerate(header) if folded(cell) == folded(name)]
    exact = [i for i in places if tidy(header[i]) == tidy(name)]
    if len(places) > 1 and len(exact) != 1:
        raise SetFileError(f"columns {places[0] + 1} and {places[1] + 1} are both called"
                           f" {quoted(name)}; rename one")
    return (exact or places)[0]


def table_rows(lines: list[str], first: int, delimiter: str, notes: list[str]) -> list[Row]:
    """The header, which is at line number "first", and the rows below it."""
    if delimiter == "\t":
        # COPY's text format quotes nothing, so there a cell may start with a stray quote.
        rows = [(number, line.split("\t"))
                for number, line in enumerate(lines[first - 1:], first)]
        if all(len(row) == len(rows[0][1]) or row == [""] for _, row in rows):
            return unquote_cells(rows, notes)
    return list(csv_rows(lines, first, delimiter))


def read_column(lines: list[str], name: str, notes: list[str]) -> list[Cell]:
    """The cells below the name. What was skipped or assumed is added to the notes."""
    first, delimiter, header = find_header(lines, name)
    place = find_column(header, name)
    if titles := sum(bool(line.strip(",;|\t ")) for line in lines[:first - 1]):
        notes.append(f"skipped {counted(titles, 'line')} above the header")
    if len(header) == 1:
        notes.insert(0, f"took the only column, {quoted(tidy(header[0]))}")
        return whole_lines(lines, first + 1, notes)
    notes.insert(0, f"took column {place + 1}, {quoted(tidy(header[place]))}, of"
                    f" {len(header)} between {SEPARATORS[delimiter]}")

    cells: list[Cell] = []
    skipped = {"blank line": 0, "repeated header": 0}
    short: list[int] = []
    for line, row in islice(table_rows(lines, first, delimiter, notes), 1, None):
        if not any(map(tidy, row)):
            skipped["blank line"] += 1
        elif list(map(tidy, row)) == list(map(tidy, header)):
            skipped["repeated header"] += 1
        elif any(map(tidy, row[len(header):])):
            raise SetFileError(
                f"line {line} has {len(row)} cells, but the header has {len(header)}; a cell with"
                f" {SEPARATORS[delimiter]} needs quotes around it, in {quoted(lines[line - 1])}")
        else:
            short += [line] * (len(row) < len(header))
            cells.append((line, row[place] if place < len(row) else ""))
    notes += [f"skipped {counted(count, what)}" for what, count in skipped.items() if count]
    if short:
        notes.append(f"took the last cells as empty in {counted(len(short), 'short row')},"
                     f" first at line {short[0]}")
    return cells
