"""perf/compare.py, on mock builds whose times are given."""
import subprocess
import sys
from pathlib import Path

from harness import CommandTest

COMPARE = Path(__file__).resolve().parents[2] / "perf" / "compare.py"

# Each mock program prints the next line of its script.
PROGRAM = """#!/bin/sh
[ "$1" != --benchmark_list_tests ] || exec echo kernel/restrict
echo >>"$0.calls"
sed -n "$(wc -l <"$0.calls")p" "$0.script"
"""
RUN = (
    '{{"seconds": 100, "profile": [{{"stage": "descend", "level": 0, "seconds": 50}}, '
    '{{"stage": "descend", "level": 1, "seconds": {0}}}, {{"stage": "survey", "seconds": {0}e-3}}]}}\n'
)
BENCHMARK = '{{"benchmarks": [{{"real_time": {0}, "time_unit": "us"}}]}}\n'
STEADY = [10.0] * 15


class Compare(CommandTest):
    def compare(self, times: list[float], only: str, code: int) -> str:
        for build, script in (("old", STEADY), ("new", times)):
            (self.folder / build / "bin").mkdir(parents=True)
            for program, line in (("kiln", RUN), ("kiln-perf", BENCHMARK)):
                (self.folder / self.write(PROGRAM, f"{build}/bin/{program}")).chmod(0o755)
                self.write("".join(map(line.format, script)), f"{build}/bin/{program}.script")
        command = [sys.executable, "-B", COMPARE, "old", "new", "--rounds=5", f"--filter={only}"]
        process = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=600)
        self.assertEqual(process.returncode, code, process.stdout + process.stderr)
        return process.stdout + process.stderr

    def test_names_the_stage_and_level(self) -> None:
        output = self.compare([11.9, 12.0, 12.1] * 5, "run/ilu", code=1)
        self.assertRegex(output, r"\| run/ilu: descend, level 1 \|.*\| 1\.20 \|")
        self.assertEqual(output.count("run/ilu:"), 1)

    def test_names_the_benchmark(self) -> None:
        output = self.compare([12.0] * 15, "kernel/", code=1)
        self.assertRegex(output, r"\| slowed .*\n.*\n\| kernel/restrict \| 0.01 \| 0.012 \| 1.20 \|")

    def test_passes_what_is_within_the_noise(self) -> None:
        self.compare([7.0, 9.0, 12.0, 15.0, 18.0] * 3, "run/ilu", code=0)

    def test_passes_what_is_below_the_threshold(self) -> None:
        self.compare([10.3] * 15, "run/ilu", code=0)

    def test_passes_what_does_not_repeat(self) -> None:
        self.compare([20.0] * 5 + [10.0] * 10, "run/ilu", code=0)

    def test_a_run_that_fails_is_no_pass(self) -> None:
        self.assertIn("run/ilu could not be run", self.compare([], "run/ilu", code=2))
