"""Runs the examples of every page of the manual as a reader would, and follows its links."""
import importlib.util
import math
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

from harness import KILN, CommandTest
from manual import BLOCK, PAGES, ROOT, Block, anchors, bare, blocks, settings

# What a fragment is added to, unless its page names a file.
PLATE = """
grid.cells = [32, 32]
fields.u = { diffusion = "1 + u^2", source = 1, boundary.all = { value = 0 } }
time.end = 0.125
"""
COMMAND = re.compile(r"(?:\w+=\S+ +)*(?:mpi(?:run|exec) .*?)?(?:build/bin/)?kiln (.*)")
NUMBER = r"-?\d+\.?\d*(?:e[-+]?\d+)?"
PATH = f"{Path(KILN).parent}:{Path(sys.executable).parent}:{os.environ['PATH']}"

HAS_PACKAGE = importlib.util.find_spec("kiln") is not None


def shows(shown: str, line: str) -> bool:
    """Whether a line of output is the one shown, where `...` is anything and numbers agree to four digits."""
    pieces = re.split(rf"(\.\.\.|{NUMBER})", " ".join(shown.split()))
    pattern = "".join(
        re.escape(piece) if n % 2 == 0 else ".*" if piece == "..." else f"({NUMBER})"
        for n, piece in enumerate(pieces)
    )
    found = re.fullmatch(pattern, " ".join(line.split()))
    numbers = [float(piece) for piece in pieces[1::2] if piece != "..."]
    return bool(found) and all(
        math.isclose(a, float(b), rel_tol=1e-4) for a, b in zip(numbers, found.groups())
    )


class Examples(CommandTest):
    def begin_page(self) -> None:
        """A scratch folder that looks like a checkout after ./quickstart."""
        self.setUp()
        self.top, self.prelude, self.output = self.folder, "", ""
        for name in ("configs", "perf", "tests"):
            (self.top / name).symlink_to(ROOT / name)
        (self.top / "build").mkdir()
        (self.top / "build" / "bin").symlink_to(Path(KILN).parent)

    def shell(self, line: str) -> subprocess.CompletedProcess:
        return subprocess.run(
            ["bash", "-e", "-o", "pipefail", "-c", self.prelude + line],
            cwd=self.top,
            env={**os.environ, "PATH": PATH},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=600,
        )

    def try_python(self, code: str) -> None:
        process = self.shell(f"python3 - <<'END'\n{code}\nEND")
        self.assertEqual(process.returncode, 0, process.stdout)
        self.output += process.stdout

    def try_problem(self, block: Block) -> None:
        action = "plan" if block.marker == "plan" else "run"
        if {"grid", "mesh"} & tomllib.loads(block.text).keys() and not block.marker.startswith("fragment"):
            path = self.folder / self.write(block.text, Path(block.file or "p.toml").name)
            if action == "run" and "# expect:" in block.text:
                self.check_file(path)
            else:
                self.summary(action, path)
        else:
            whole = block.marker.partition("fragment of ")[2] or block.file or self.write(PLATE, "whole.toml")
            self.summary(action, whole, *settings(block.text))

    def try_command(self, line: str, arguments: str, marker: str) -> None:
        if re.search(r"\bFILE\b|\[--", arguments):
            usage = self.kiln(arguments.split()[0], "--help").stdout
            for option in re.findall(r"--[a-z]+", arguments):
                self.assertIn(option, usage)
            return
        ranks = re.search(r"mpi(?:run|exec) .*?-np? (\d+)", line)
        if marker == "plan" or (ranks and not os.environ.get("KILN_MPIEXEC")):
            arguments = re.sub(r" --profile\b", "", arguments.split(maxsplit=1)[1])
            line = "kiln plan " + (f"--ranks {ranks[1]} " if ranks else "") + arguments
        process = self.shell(line)
        self.output += process.stdout
        code = int(marker.removeprefix("exit ")) if marker.startswith("exit ") else 0
        self.assertEqual(process.returncode, code, f"{line}\n{process.stdout}")

    def try_shell(self, block: Block) -> None:
        for line in block.text.replace("\\\n", " ").splitlines():
            if re.match(r"(export|cd|mkdir -p) ", line):
                self.prelude += line + "\n"
                self.folder = Path(self.shell("pwd").stdout.strip())
            elif found := COMMAND.match(line):
                self.try_command(line, found[1], block.marker)

    def try_block(self, block: Block) -> None:
        self.assertRegex(block.marker, r"^(|plan|exit \d+|fragment( of \S+)?|output)$")
        if block.marker == "output":
            for shown in block.text.splitlines():
                found = any(shows(shown, line) for line in self.output.splitlines())
                self.assertTrue(found, f"{shown}\nis not in\n{self.output}")
            return
        self.output = ""
        for call in re.findall(r"`(numpy\.save\(.*?\))`", block.prose):
            self.try_python("import numpy\n" + call)
        if block.language == "toml" or (not block.language and re.match(r"\[[a-z.]+\]\n", block.text)):
            self.try_problem(block)
        elif block.language in ("", "sh", "bash"):
            self.try_shell(block)
        elif block.language == "python" and (HAS_PACKAGE or "kiln" not in block.text):
            self.try_python(block.text)
        elif block.language == "csv" and block.file:
            self.write(block.text, block.file)

    def test_problems_and_commands_run(self) -> None:
        for page in PAGES:
            self.begin_page()
            for block in blocks(page):
                with self.subTest(f"{page.relative_to(ROOT)}:{block.line}"):
                    self.try_block(block)

    def test_the_tutorial_is_understood(self) -> None:
        found = {block.marker or block.language for block in blocks(ROOT / "docs" / "tutorial.md")}
        self.assertEqual(found, {"sh", "toml", "python", "output", "exit 2"})
        self.assertTrue(shows("T min 1.0, ... rms 2e-3", "T   min 1.00001, max 7, rms 0.002"))
        self.assertFalse(shows("T min 1.0, ...", "T min 1.001, max 7"))

    def test_the_readme_shows_the_problem_that_it_runs(self) -> None:
        shown = next(block for block in blocks(ROOT / "README.md") if block.language == "toml")
        whole = (ROOT / "configs" / "heat-sink.toml").read_text(encoding="utf-8")
        self.assertEqual(tomllib.loads(shown.text), tomllib.loads(whole))

    def test_code_is_taken_from_compiled_files(self) -> None:
        patterns = {"cpp": "*.[ch]pp", "c": "*.[ch]", "fortran": "*.f90", "cmake": "CMakeLists.txt"}
        for language, pattern in patterns.items():
            paths = [
                path for folder in ("drivers", "tests", "lib") for path in (ROOT / folder).rglob(pattern)
            ]
            sources = [bare(path.read_text(encoding="utf-8")) for path in paths]
            for page in PAGES:
                for block in (block for block in blocks(page) if block.language == language):
                    parts = [bare(part) for part in re.split(r"(?m)^ *(?://|!|#) \.\.\.$", block.text)]
                    with self.subTest(f"{page.relative_to(ROOT)}:{block.line}"):
                        found = any(all(part in source for part in parts) for source in sources)
                        self.assertTrue(found, f"no compiled file has\n{block.text}")


class Links(CommandTest):
    def test_links_lead_somewhere(self) -> None:
        for page in PAGES:
            prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
            for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
                with self.subTest(f"{page.relative_to(ROOT)}: {name}#{anchor}"):
                    target = page.parent / name if name else page
                    self.assertTrue(target.exists())
                    self.assertTrue(not anchor or anchor in anchors(target))
            for name in re.findall(r'<img src="([^"]*)"', prose):
                self.assertTrue((page.parent / name).exists(), f"{page.relative_to(ROOT)}: {name}")

    def test_the_gallery_has_a_whole_index(self) -> None:
        index = (ROOT / "configs" / "README.md").read_text(encoding="utf-8")
        for path in (ROOT / "configs").glob("*.toml"):
            self.assertIn(f"({path.name})", index)
            self.assertIn(f'src="pictures/{path.stem}.png"', index)


class Gallery(CommandTest):
    def test_each_problem_has_a_small_picture(self) -> None:
        pictures = list((ROOT / "configs" / "pictures").iterdir())
        wanted = {f"{path.stem}.png" for path in (ROOT / "configs").glob("*.toml")}
        self.assertEqual({path.name for path in pictures}, wanted)
        self.assertLess(sum(path.stat().st_size for path in pictures), 1.5e6)

    def test_the_script_draws_a_picture(self) -> None:
        script = ROOT / "configs" / "draw_gallery.py"
        command = [sys.executable, "-B", str(script), KILN, "heated-cavity", "--output", str(self.folder)]
        subprocess.run(command, check=True, timeout=600)
        self.assertEqual([path.name for path in self.folder.iterdir()], ["heated-cavity.png"])
        self.assertEqual((self.folder / "heated-cavity.png").read_bytes()[:4], b"\x89PNG")
