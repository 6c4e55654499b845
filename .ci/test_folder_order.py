"""Shows that the check of the folder order can fail, and for the right reasons."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SCRIPT = Path(__file__).with_name("folder_order.py")


def check(files: dict[str, str]) -> tuple[int, str]:
    """The exit status and the message for a library made of these files."""
    with tempfile.TemporaryDirectory() as lib:
        for name, text in files.items():
            path = Path(lib, "kiln", name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        result = subprocess.run([sys.executable, SCRIPT, lib], capture_output=True, text=True)
    return result.returncode, result.stderr.strip()


class FolderOrder(unittest.TestCase):
    def test_earlier_folders_and_its_own_are_allowed(self) -> None:
        files = {
            "grid/a.hpp": '#include <vector>\n#include <kiln/core/a.hpp>\n#include "kiln/grid/detail/b.hpp"',
            "kiln.hpp": "#include <kiln/detail/a.hpp>",
            "detail/a.hpp": "#include <kiln/time/a.hpp>",
            "../kiln_io/readers/a.cpp": "#include <kiln/kiln.hpp>\n#include <kiln_io/formula/a.hpp>",
        }
        self.assertEqual(check(files), (0, ""))

    def test_later_folders_and_peers_are_refused(self) -> None:
        for source, header in [
            ("core/a.hpp", "grid/b.hpp"),
            ("grid/detail/a.cpp", "time/b.hpp"),
            ("time/a.hpp", "kiln.hpp"),
            ("time/a.hpp", "detail/b.hpp"),
            ("flow/a.hpp", "spacetime/b.hpp"),
        ]:
            with self.subTest(source):
                self.assertEqual(
                    check({source: f'\n#include "kiln/{header}"'}),
                    (1, f"kiln/{source}:2: may not include kiln/{header}"),
                )

    def test_the_solver_includes_no_reader(self) -> None:
        self.assertEqual(
            check({"kiln.hpp": "#include <kiln_io/formula/b.hpp>"}),
            (1, "kiln/kiln.hpp:1: may not include kiln_io/formula/b.hpp"),
        )

    def test_a_relative_path_is_followed(self) -> None:
        self.assertEqual(
            check({"core/a.hpp": '#include "../grid/b.hpp"', "grid/b.hpp": ""}),
            (1, "kiln/core/a.hpp:1: may not include kiln/grid/b.hpp"),
        )

    def test_an_unlisted_folder_is_refused(self) -> None:
        self.assertEqual(
            check({"utils/a.hpp": ""}), (1, "kiln/utils/a.hpp: the folder utils has no place in the order")
        )

    def test_an_empty_library_is_refused(self) -> None:
        self.assertEqual(check({})[0], 1)
