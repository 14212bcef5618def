"""The reader of "scripts/demo FILE"."""

import gzip
import unittest

from setfile import SetFile, SetFileError

SETS = [[1, 2, 3], [-4, 50], [6]]
CSV = "1,2,3\n-4,50\n6\n"


def read(data: bytes | str) -> list[list[int]]:
    return [elements for _, elements in SetFile(data.encode() if isinstance(data, str) else data)]


class SetFileTest(unittest.TestCase):
    def test_separators(self) -> None:
        for separator in [",", ", ", ",\t", ";", " ; ", "\t", " ", "   ", "|", "\xa0", "\uff0c"]:
            self.assertEqual(read(CSV.replace(",", separator)), SETS, repr(separator))

    def test_encodings(self) -> None:
        for encoding in ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32",
                         "cp1252"]:
            data = f"Paniers d'\xe9t\xe9\n{CSV}".encode(encoding)
            self.assertEqual(read(data), SETS, encoding)
            self.assertEqual(read(gzip.compress(data)), SETS, encoding)

    def test_spellings(self) -> None:
        for text in [
            "1,2,3\r\n-4,50\r\n6", "1,2,3\r-4,50\r6\r\x1a", "1;2;3\n;;\n-4;50;\n6;;\n",
            '"1","2","3"\n"-4","50",""\n"6","",""\n', '"1,2,3"\n"-4,50"\n6\n',
            "{1,2,3}\n[-4, 50],\n(6)\n", '"{""1"",""2"",""3""}"\n"{-4,50}"\n{6}\n',
            "+1,2.0,03\n\u22124,50\n='6'\n", "sep=;\na;b;c\n1;2;3\n-4;50\n6\n",
        ]:
            self.assertEqual(read(text), SETS, repr(text))

    def test_ends_of_the_range_and_the_empty_set(self) -> None:
        self.assertEqual(read(f"1 2\n{{}}\n{-2**63} {2**63 - 1}\n"),
                         [[1, 2], [], [-2**63, 2**63 - 1]])

    def test_says_what_it_skipped(self) -> None:
        sets = SetFile(b"Baskets 2024\n\nitem 1,item 2\n1,2\n# checked\n\n3\n")
        self.assertEqual(list(sets), [(4, [1, 2]), (7, [3])])
        self.assertEqual(sets.notes, [
            "line 1, a title or header: 'Baskets 2024'",
            "line 3, a title or header: 'item 1,item 2'", "2 blank lines", "1 comment"])

    def test_names_the_line_of_an_error(self) -> None:
        for line, message in {
            "1.5": "'1.5' is not an integer", "1e3": "'1e3' is not", "1-5": "'1-5' is not",
            "1,2,x": "'x' is not", "1,NULL": "'NULL' is not", "#N/A,2,3": "'#N/A' is not",
            "1,,2": "missing", "1,5;2": "'1,5' is not", "1.000": "'1.000' is not",
            '7,"1,234"': "thousands", "1,000": "thousands", "1\xa0234": "thousands",
            "1 234;5": "thousands", f"{2**63}": "64 bits", "{1,2": "brackets",
            '1,"{2,3}"': "brackets",
        }.items():
            for before in ["", "8\n"]:
                number = before.count("\n") + 1
                with self.assertRaisesRegex(SetFileError, f"^line {number}: .*{message}"):
                    read(f"{before}{line}\n9\n")

    def test_refuses_a_change_of_separator(self) -> None:
        with self.assertRaisesRegex(SetFileError, "line 2: it has commas .* have semicolons"):
            read("1;2\n1,5\n")

    def test_refuses_other_files(self) -> None:
        for data, message in [(b"", "no set"), (b"a\nb\n", "no set"), (b"PK\3\4", "workbook"),
                              (gzip.compress(CSV.encode())[:-6], "damaged")]:
            with self.assertRaisesRegex(SetFileError, message):
                read(data)


if __name__ == "__main__":
    unittest.main()
