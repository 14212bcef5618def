"""The lint for the direction of includes."""

import tempfile
import unittest
from pathlib import Path

from includes import faults


def check(files: dict[str, str]) -> list[str]:
    """Each file is given by the names that it includes."""
    with tempfile.TemporaryDirectory() as folder:
        for name, includes in files.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_text("".join(f'#include "{i}"\n' for i in includes.split()))
        return list(faults(Path(folder)))


class IncludesTest(unittest.TestCase):
    def test_accepts_includes_that_point_down(self) -> None:
        self.assertEqual(check({
            "core/a.h": "", "core/a.c": "core/a.h", "store/b.h": "core/a.h",
            "store/c.c": "postgres.h store/b.h setidx.h", "setidx.h": "",
            "setidx.c": "setidx.h store/b.h"}), [])

    def test_finds_the_wrong_direction(self) -> None:
        self.assertEqual(check({"store/a.c": "planner/b.h", "planner/b.h": ""}),
                         ["wrong direction: store/a.c includes planner/b.h"])

    def test_finds_a_cycle_of_modules(self) -> None:
        self.assertEqual(
            check({"store/a.h": "", "store/a.c": "store/b.h", "store/b.h": "c.h",
                   "store/c.h": "store/a.h"}),
            ["cycle: store/a.c includes store/b.h; store/b.h includes store/c.h;"
             " store/c.h includes store/a.h"])

    def test_finds_a_cycle_of_folders(self) -> None:
        self.assertEqual(
            check({"join/x/a.c": "join/y/b.h", "join/y/b.h": "", "join/y/c.c": "join/x/d.h",
                   "join/x/d.h": ""}),
            ["cycle: join/x/a.c includes join/y/b.h; join/y/c.c includes join/x/d.h"])

    def test_finds_the_server_in_plain_c(self) -> None:
        self.assertEqual(check({"core/a.c": "postgres.h"}),
                         ["not plain C: core/a.c includes postgres.h"])

    def test_wants_a_place_for_a_new_folder(self) -> None:
        self.assertIn("has no place", check({"new/a.c": "core/b.h", "core/b.h": ""})[0])


if __name__ == "__main__":
    unittest.main()
