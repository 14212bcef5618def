"""Read sets of integers, one a line, as editors and spreadsheets save them."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator

MAX_HEADER_LINES = 20
MAX_ELEMENTS = 10_000_000

# The UTF-32 marks come first, as one begins like UTF-16's.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
}
OTHER_FORMATS = {
    b"PK\3\4": "a zip archive or a workbook", b"\xd0\xcf\x11\xe0": "a workbook",
    b"BZh": "compressed by bzip2", b"\xfd7zXZ": "compressed by xz",
    b"\x28\xb5\x2f\xfd": "compressed by zstd",
}
LOOKALIKES = {
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"), ""),
    **dict.fromkeys(map(ord, "'\u2018\u2019\u201c\u201d\u201e"), '"'),
    ord("\u2212"): "-",
    **{0xfee0 + code: chr(code) for code in range(0x21, 0x7f)},  # full-width forms
}
SEPARATORS = {";": "semicolons", "|": "bars", "\t": "tabs", ",": "commas", " ": "spaces"}
BRACKETS = ["{}", "[]", "()"]

EMPTY_CELLS = re.compile(r'(?:[\s,;|]|""(?![^\s,;|]))*')
PLAIN = re.compile(r"[0-9]{1,18}(?: [0-9]{1,18})+ ?")
# Data frames write whole numbers as 7.0. Three zeros could be a thousands group.
INTEGER = re.compile(r"([+-]?[0-9]+)(?:\.00?)?")
GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:[\s,][0-9]{3})+")
NUMBER_LIKE = re.compile(r"[-+.\d]+e[-+]?\d+|0x[0-9a-f]+|null|nan", re.IGNORECASE)


class SetFileError(Exception):
    pass


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:37] + "...")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def decode(data: bytes, code_page: str) -> str:
    """The file's text. The code page is for bytes that are in no encoding of Unicode."""
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error) as error:
            raise SetFileError(f"its gzip compression is damaged: {error}") from error
    for magic, what in OTHER_FORMATS.items():
        if data.startswith(magic):
            raise SetFileError(f"it is {what}; save it as CSV or plain text, gzipped or not")

    encoding = next((name for mark, name in BYTE_ORDER_MARKS.items() if data.startswith(mark)), "")
    # In UTF-16 each line end has a zero byte, which tells it from text with a stray one.
    wide_ends = max(data.count(b"\n\0"), data.count(b"\0\n"))
    if not encoding and 0 in data[:200] and wide_ends >= data.count(b"\n") / 2:
        zeros_first = data[:200:2].count(0) > data[1:200:2].count(0)
        encoding = "utf-16-be" if zeros_first else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise SetFileError(f"it is not text in {encoding}: {error.reason}") from error
        return data.decode(code_page)


def trim(line: str) -> str:
    """Remove the empty cells with which a spreadsheet pads a row, at both ends."""
    for _ in range(2):
        line = EMPTY_CELLS.sub("", line, count=1)[::-1]
    return line


def unquote(text: str) -> str:
    """Remove one pair of quotes from a CSV cell, also as a spreadsheet's ="..." has them."""
    inner = re.fullmatch(r'=?"((?:[^"]|"")*)"', text)
    return inner[1].replace('""', '"').strip() if inner else text


def is_heading(line: str) -> bool:
    """Whether a line reads as a title or as column names, rather than as a set with a fault."""
    words = re.findall(r'[^\s,;|"{}\[\]()]+', line)
    names = [word for word in words
             if re.search(r"[^\W\d]", word) and not NUMBER_LIKE.fullmatch(word)]
    if not names:
        return not re.search(r"\w|[{}\[\]()]", line)
    integers = sum(bool(INTEGER.fullmatch(word)) for word in words)
    return integers < len(words) / 2 or (integers == len(words) / 2 and words[0] in names)


def parse_element(cell: str) -> int:
    text = unquote(cell.strip())
    if integer := INTEGER.fullmatch(text):
        if len(text) > 100 or not -2**63 <= int(integer[1]) < 2**63:
            raise SetFileError(f"{quoted(text)} does not fit in 64 bits")
        return int(integer[1])
    if not text:
        raise SetFileError("an element is missing between two separators")
    if GROUPED.fullmatch(text):
        raise SetFileError(f"{quoted(text)} may be one number or several; write numbers without"
                           " thousands separators, and use one kind of separator")
    raise SetFileError(f"{quoted(text)} is not an integer")


def split_cells(text: str) -> tuple[str | None, list[str]]:
    """The separator, if there is one, and the cells. A quoted cell stays whole."""
    outside_quotes = re.sub(r'"[^"]*"', "0", text)
    for separator in ";|,\t":
        if separator in outside_quotes:
            # Tabs beside commas are padding, unless they part two numbers.
            if separator == "," and re.search(r"\d *\t\s*[-+\d]", outside_quotes):
                continue
            return separator, re.findall(
                rf'((?:"[^"]*"|[^{separator}])*)[{separator}]', text + separator)
    # Numbers are grouped by no-break spaces in some countries, so those part only other cells.
    cells = [part for word in re.findall(r'(?:"[^"]*"|[^ ])+', text)
             for part in ([word] if GROUPED.fullmatch(unquote(word)) else word.split())]
    return " " if len(cells) > 1 else None, cells


def parse_set(text: str) -> tuple[str | None, list[int]]:
    """The separator, if there is one, and the elements."""
    text = unquote(text)
    if text[:1] + text[-1:] in BRACKETS:
        text = text[1:-1].strip()
    if re.search(r"[{}\[\]()]", text):
        raise SetFileError("its brackets do not enclose one whole set")
    separator, cells = split_cells(text)
    if separator == "," and (group := re.search(r"(?<![0-9])[1-9][0-9]?,0[0-9]{2}\b", text)):
        cells = [group[0]]  # no one pads a number beside one that is not padded
    if len(cells) > MAX_ELEMENTS:
        raise SetFileError(f"a set may have at most {MAX_ELEMENTS:,} elements")
    return separator, [parse_element(cell) for cell in cells]


class SetFile:
    """Iterate over it for line numbers and sets; "notes" then tells what was skipped."""

    def __init__(self, data: bytes) -> None:
        # Digits and separators are the same in every code page; only titles can look wrong.
        self.lines = re.split(r"\r*\n|\r|\u2028", decode(data, "latin-1").translate(LOOKALIKES))
        if not self.lines[-1]:
            self.lines.pop()
        self.notes: list[str] = []
        self.separator: str | None = None

    def parse(self, text: str) -> list[int]:
        separator, elements = parse_set(text)
        if separator and self.separator:
            # Else "1,5" could pass for two elements where it is a decimal.
            if separator != self.separator and not (separator + self.separator).isspace():
                raise SetFileError(f"it has {SEPARATORS[separator]} between elements, but earlier"
                                   f" lines have {SEPARATORS[self.separator]}")
        self.separator = self.separator or separator
        return elements

    def __iter__(self) -> Iterator[tuple[int, list[int]]]:
        sets = blank = comments = 0
        for number, line in enumerate(self.lines, 1):
            if self.separator == " " and len(line) < MAX_ELEMENTS and PLAIN.fullmatch(line):
                yield number, list(map(int, line.split()))
            elif not (text := trim(line)):
                blank += 1
            elif re.match(r"#(?![A-Z/0]{3,}[!?]|N/A)|//|%|-- ", text):  # but not #REF! and its kin
                comments += 1
            elif not sets and len(self.notes) < MAX_HEADER_LINES and is_heading(text):
                self.notes.append(f"line {number}, a title or header: {quoted(text)}")
            else:
                try:
                    yield number, self.parse(text)
                except SetFileError as error:
                    raise SetFileError(f"line {number}: {error}, in {quoted(text)}") from None
                sets += 1
        self.notes += [counted(count, what)
                       for count, what in [(blank, "blank line"), (comments, "comment")] if count]
        if not sets:
            raise SetFileError("it holds no set of integers" + "".join(
                f"\n  skipped {note}" for note in self.notes))
