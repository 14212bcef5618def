"""The reader of "scripts/demo FILE", on tags and on the columns of tables."""

import csv
import gzip
import io
import json
import random
import unittest
from collections.abc import Callable
from typing import Any

from demofile import read
from setfile import SetFileError

TAGS = [["red", "dark blue"], ["cr\xe8me", "o'clock", "red"], ["#green"]]
ODD_TAGS = ["a b", "cr\xe8me", "it's", '5" nail', "back\\slash", "NULL", "{x}", "[y]", "a,b", "c;d",
            "e|f", "'); DROP TABLE sets; --", "%s", "\u65e5\u672c"]


def sets(data: str | bytes, **options: Any) -> list[list[int | str]]:
    found, _ = read(data.encode() if isinstance(data, str) else data, **options)
    return [list(elements) for _, elements in found]


def table(cells: list[str], delimiter: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [["id", "Tags", "title"], *([i, cell, 'A "b", c;\nd'] for i, cell in enumerate(cells))])
    return text.getvalue()


def array(tags: list[str]) -> str:
    return "{" + ",".join(json.dumps(tag, ensure_ascii=False) for tag in tags) + "}"


Spelling = Callable[[list[str]], str]
LISTS: list[Spelling] = [array, json.dumps]
SPELLINGS: list[Spelling] = [", ".join, "; ".join, "|".join, "\n".join, repr, *LISTS]


class LinesTest(unittest.TestCase):
    def test_separators(self) -> None:
        for separator in [",", ", ", ";", " ; ", "|", "\t", ",\t"]:
            text = "".join(separator.join(tags) + "\n" for tags in TAGS)
            self.assertEqual(sets(text), TAGS, repr(separator))
        self.assertEqual(sets("red blue\ngreen\n"), [["red", "blue"], ["green"]])

    def test_encodings(self) -> None:
        text = "".join(",".join(tags) + "\r\n" for tags in TAGS)
        for encoding in ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]:
            self.assertEqual(sets(gzip.compress(text.encode(encoding))), TAGS, encoding)
        self.assertEqual(sets(text.replace("\xe8", "e\u0300")), TAGS)
        self.assertEqual(sets("\u0153uf,\u20ac\n".encode("cp1252")), [["\u0153uf", "\u20ac"]])

    def test_spellings(self) -> None:
        for text in ['a,b c,,\n,,,\nd,,,\n', '"a","b c"\n"d",""\n', '"a, b c"\nd\n', "a,b c,a\rd",
                     '{a,"b c"}\n{d,NULL}\n', '"{a,""b c""}"\n{d}\n', '["a","b c"]\n["d"]\n',
                     "['a', 'b c']\n{'d'}\n", "[a, b c]\nd\n", "sep=;\na;b c\nd\n",
                     "# note\na,b\xa0c\0\nd\n"]:
            self.assertEqual(sets(text), [["a", "b c"], ["d"]], repr(text))

    def test_quotes_and_brackets_within_tags(self) -> None:
        self.assertEqual(sets('"salt, fine",5" nail,12" pan\n[old] a,b [c]\n'),
                         [["salt, fine", '5" nail', '12" pan'], ["[old] a", "b [c]"]])

    def test_integers_keep_their_reader(self) -> None:
        self.assertEqual(sets("a,b\n1,02\n3\n"), [[1, 2], [3]])
        with self.assertRaisesRegex(SetFileError, "line 2: 'x' is not an integer"):
            sets("1,2\n3,x\n4\n")
        self.assertEqual(sets("1,02\n3,x\n", text=True), [["1", "02"], ["3", "x"]])
        self.assertEqual(sets("a,2020\nb,c\n"), [["a", "2020"], ["b", "c"]])

    def test_names_what_is_ambiguous(self) -> None:
        for text, message in {
            "a;b\nc|d\n": "line 1 has semicolons and line 2 has bars",
            "a\tb,c\n": "has tabs and line 1 has commas.*--column",
            "{a}\n{b,c\n": "line 2: its '{' is never closed",
            '[["a"],["b"]]\n': "line 1: .*one flat list",
            '["a\\u0000b"]\n': "line 1: .*cannot hold",
        }.items():
            with self.assertRaisesRegex(SetFileError, message):
                sets(text)
        self.assertEqual(sets("a;b\nc|d\n", separator="|"), [["a;b"], ["c", "d"]])


class ColumnTest(unittest.TestCase):
    def test_spellings_of_a_cell(self) -> None:
        for spell in SPELLINGS:
            for delimiter in ",;\t|":
                text = table([spell(tags) for tags in TAGS], delimiter)
                self.assertEqual(sets(text, column="tAGS"), TAGS, text)

    def test_odd_tags_survive_every_format(self) -> None:
        generator = random.Random(1)
        wanted = [generator.sample(ODD_TAGS, generator.randint(0, 4)) for _ in range(200)]
        for spell in LISTS:
            cells = [spell(tags) for tags in wanted]
            copied = "".join(f'"{i}\t' + cell.replace("\\", "\\\\") + "\n"
                             for i, cell in enumerate(cells))
            for text in [table(cells), table(cells, "\t"), "id\ttags\n" + copied]:
                self.assertEqual(sets(text, column="tags"), wanted)

    def test_commas_belong_to_tags_beside_semicolons(self) -> None:
        self.assertEqual(sets(table(["salt, fine", "a; b"]), column="tags"),
                         [["salt, fine"], ["a", "b"]])

    def test_one_column(self) -> None:
        for text in ['tags\n"a, b"\nc\n', "Tags\na, b\nc\n", 'tags\n"a\nb"\nc\n']:
            self.assertEqual(sets(text, column="tags"), [["a", "b"], ["c"]], repr(text))

    def test_integers(self) -> None:
        self.assertEqual(sets(table(["1, 2", "{3}"]), column="tags"), [[1, 2], [3]])
        self.assertEqual(sets(table(["01, 1"]), column="tags"), [["01", "1"]])

    def test_says_how_it_read(self) -> None:
        text = "Tags;\n;\nid;tags\n1;a|b, c\n;\nid;tags\n2;\n3\n"
        self.assertEqual(read(text.encode(), "tags"), ([(4, ["a", "b, c"]), (7, []), (8, [])], [
            "took column 2, 'tags', of 2 between semicolons", "skipped 1 line above the header",
            "skipped 1 blank line", "skipped 1 repeated header",
            "took the last cells as empty in 1 short row, first at line 8",
            "split at bars, first seen at line 4; commas belong to the tags",
            "2 rows without tags"]))

    def test_errors(self) -> None:
        for text, message in {
            "id,labels\n1,a\n": "no column 'tags'; its header seems to be 'id', 'labels'",
            "TAGS,Tags\na,b\n": "columns 1 and 2 are both called",
            "id,tags\n1,a,b\n": "line 2 has 3 cells, but the header has 2",
            'id,tags\n1,"a\n2,b\n': "line 2: a quote is not closed",
            'tags\n"a\nb\n': "line 2: a quote is never closed",
            "id,tags\n1,\n": "no tags", "": "empty",
        }.items():
            with self.assertRaisesRegex(SetFileError, message):
                sets(text, column="tags")


if __name__ == "__main__":
    unittest.main()
