"""Runs every problem file that the project ships, and checks its `# expect:` lines.

Each line is a Python expression over the summary's keys and the fields by name.
"""
import re
from pathlib import Path
from types import SimpleNamespace

from harness import CommandTest

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


class Cases(CommandTest):
    def check_file(self, path: Path) -> None:
        claims = re.findall(r"^# expect: (.+)$", path.read_text(encoding="utf-8"), re.MULTILINE)
        self.assertTrue(claims, "the file expects nothing")
        summary = self.summary("run", path, status=None if "status" in " ".join(claims) else "ok")
        names = dict(summary, near=lambda value, wanted, tolerance: abs(value - wanted) <= tolerance)
        for name, figures in summary.get("fields", {}).items():
            names[name] = SimpleNamespace(**figures)
        for claim in claims:
            self.assertTrue(eval(claim, names), f"{claim}\n{summary}")

    def check_folder(self, folder: Path) -> None:
        paths = sorted(folder.glob("*.toml"))
        self.assertTrue(paths)
        for path in paths:
            with self.subTest(path.name):
                self.check_file(path)

    def test_main_job(self) -> None:
        self.check_folder(HERE / "cases" / "main-job")

    def test_hard_inputs(self) -> None:
        self.check_folder(HERE / "cases" / "hard-inputs")

    def test_methods(self) -> None:
        self.check_folder(HERE / "cases" / "methods")

    def test_configs(self) -> None:
        self.check_folder(ROOT / "configs")

    def test_manual(self) -> None:
        page = (ROOT / "docs" / "problem-files.md").read_text(encoding="utf-8")
        examples = re.findall(r"^```toml\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
        self.assertTrue(examples)
        for example in examples:
            with self.subTest(example.splitlines()[0]):
                self.check_file(self.folder / self.write(example))
