"""The work and memory of small problems are exactly those of perf/gate-baseline.json."""
import json
import subprocess
import sys
from pathlib import Path

from harness import KILN, CommandTest

PERF = Path(__file__).resolve().parents[2] / "perf"


class Gate(CommandTest):
    def gate(self, *arguments: str, code: int) -> str:
        command = [sys.executable, "-B", PERF / "gate.py", KILN, *arguments]
        process = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=600)
        self.assertEqual(process.returncode, code, "\n" + process.stderr)
        return process.stderr

    def test_counts_match_the_baseline(self) -> None:
        self.gate(code=0)

    def test_weaker_smoothers_fail(self) -> None:
        for case, setting in (
            ("variable-3d", "solver.sweeps=1"),
            ("ilu", "solver.ilu.pattern=5"),
            ("chebyshev", "solver.sweeps=1"),
        ):
            with self.subTest(case):
                complaints = self.gate("--only", case, "--set", setting, code=1)
                self.assertRegex(complaints, rf"(?m)^{case}: cycles rose from \d+ to \d+$")

    def test_update(self) -> None:
        own = ("--baseline", "own.json", "--only", "ilu")
        self.gate(*own, "--update", code=0)
        self.gate(*own, code=0)
        self.assertIn("fas: the baseline lacks", self.gate(*own, "fas", code=1))
        baseline = json.loads((self.folder / "own.json").read_bytes())
        baseline["ilu"]["arena_bytes"] += 1
        self.write(json.dumps(baseline), "own.json")
        self.assertIn("ilu: arena_bytes fell", self.gate(*own, code=1))

    def test_update_refuses_counts_that_hang_by_a_thread(self) -> None:
        # Each cycle gains little on so strong an anisotropy, so any other tolerance changes their number.
        slow = ("--set", "fields.u.diffusion=[1,'1e-3+9*y^8']", "--set", "solver.hierarchy=geometric")
        slow += ("--set", "solver.krylov=off")
        own = ("--baseline", "own.json", "--only", "variable-2d")
        self.assertIn("another tolerance", self.gate(*own, *slow, "--update", code=1))
        self.assertFalse((self.folder / "own.json").exists())
