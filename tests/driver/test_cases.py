"""Runs every problem file that the project ships, and checks its `# expect:` lines."""
from pathlib import Path

from harness import CommandTest

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


class Cases(CommandTest):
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

    def test_materials(self) -> None:
        self.check_folder(HERE / "cases" / "materials")

    def test_right_answers(self) -> None:
        self.check_folder(HERE / "cases" / "right-answers")

    def test_shapes(self) -> None:
        self.check_folder(HERE / "cases" / "shapes")

    def test_events(self) -> None:
        self.check_folder(HERE / "cases" / "events")

    def test_methods(self) -> None:
        self.check_folder(HERE / "cases" / "methods")

    def test_configs(self) -> None:
        self.check_folder(ROOT / "configs")
