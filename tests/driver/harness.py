"""Runs the kiln command, named by the environment variable KILN, in a scratch folder."""
import functools
import json
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path
from types import SimpleNamespace
from typing import Any

KILN = str(Path(os.environ["KILN"]).resolve())
# For runs in which another library leaks.
IGNORE_LEAKS = {"LSAN_OPTIONS": "detect_leaks=0"}
EXIT_CODES = {
    "ok": 0,
    "bad_input": 2,
    "not_converged": 3,
    "out_of_memory": 4,
    "write_failed": 5,
    "interrupted": 6,
}

# u = exp(-t) (1 + x + 2 y), which the grid holds exactly.
DECAY = """
[parameters]
solution = "exp(-t)*(1 + x + 2*y)"
[grid]
cells = [6, 4]
[fields.u]
diffusion = 1
source = "-u"
initial = "solution"
exact = "solution"
boundary.all = { value = "solution" }
[time]
end = 1
tolerance = 1e-8
"""


@functools.cache
def is_built_with(*names: bytes) -> bool:
    """Whether the command holds one of these names of a symbol or a library."""
    program = Path(KILN).read_bytes()
    return any(name in program for name in names)


def is_sanitized() -> bool:
    return is_built_with(b"__asan_init")


def refuse_constant(name: str) -> None:
    raise ValueError(f"{name} is not JSON")


class CommandTest(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def kiln(self, *arguments: Any, **options: Any) -> subprocess.CompletedProcess:
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        return subprocess.run([KILN, *arguments], cwd=self.folder, timeout=600, errors="replace", **options)

    def summary(self, *arguments: Any, status: str | None = "ok", **options: Any) -> dict:
        """The JSON object, which must be all of the output and agree with the exit code."""
        process = self.kiln(*arguments, "--json", **options)
        summary = json.loads(process.stdout, parse_constant=refuse_constant)
        self.assertEqual(process.returncode, EXIT_CODES[summary["status"]])
        if status is not None:
            self.assertEqual(summary["status"], status, summary["message"])
        return summary

    def write(self, text: str, name: str = "p.toml") -> str:
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(text, encoding="utf-8")
        return name

    def solve(self, text: str, *settings: str, **options: Any) -> dict:
        return self.summary("run", self.write(text), *(f"--set={pair}" for pair in settings), **options)

    def check_file(self, path: Path) -> None:
        """Each `# expect:` line is a Python expression over the summary's keys and the fields by name."""
        claims = re.findall(r"^# expect: (.+)$", path.read_text(encoding="utf-8"), re.MULTILINE)
        self.assertTrue(claims, "the file expects nothing")
        summary = self.summary("run", path, status=None if "status" in " ".join(claims) else "ok")
        names = dict(summary, near=lambda value, wanted, tolerance: abs(value - wanted) <= tolerance)
        for name, figures in summary.get("fields", {}).items():
            names[name] = SimpleNamespace(**figures)
        for claim in claims:
            self.assertTrue(eval(claim, names), f"{claim}\n{summary}")
