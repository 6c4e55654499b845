#!/usr/bin/env python3
"""Times two builds in turn, and names the benchmarks, stages and levels that have slowed.

The exit code is 1 if something has slowed, and 2 if something could not be run.
"""
import argparse
import math
import re
import statistics
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from runs import Failed, grid, markdown, positive, run_json, solve

STEPS = ["time.end=0.008", "time.step=0.001", "time.scheme=bdf1"]
# Runs of the command: the case, its cells and its settings.
RUNS: dict[str, tuple[str, int, list[str]]] = {
    "run/constant-2d": ("constant-2d", 2048, []),
    "run/variable-2d": ("variable-2d", 2048, []),
    "run/variable-3d": ("variable-3d", 128, []),
    "run/conduction-2d": ("conduction-2d", 256, []),
    "run/robust": ("variable-2d", 512, ["solver.hierarchy=robust"]),
    "run/ilu": ("variable-2d", 512, ["solver.hierarchy=ilu"]),
    "run/fas": ("conduction-2d", 256, [*STEPS, "solver.method=fas"]),
    "run/chebyshev": ("conduction-2d", 256, [*STEPS, "solver.method=chebyshev"]),
}
SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0}
LEAST_SHARE = 0.01  # of its run, for a stage to count
STANDARD_ERRORS = 3

Times = dict[str, float]  # by part; "" is the whole
Job = Callable[[Path], Times]


def time_run(case: str, cells: int, settings: list[str], build: Path) -> Times:
    summary = solve(build / "bin" / "kiln", case, [grid(case, cells), *settings], profile=True)
    times = {"": summary["seconds"]}
    for entry in summary["profile"]:
        times[entry["stage"] + (f", level {entry['level']}" if "level" in entry else "")] = entry["seconds"]
    return times


def time_benchmark(name: str, build: Path) -> Times:
    options = [f"--benchmark_filter=^{name}$", "--benchmark_format=json", "--benchmark_min_time=0.03"]
    (result,) = run_json([build / "bin" / "kiln-perf", *options], OMP_PROC_BIND="false")["benchmarks"]
    if result.get("error_occurred"):
        raise Failed(result["error_message"])
    return {"": result["real_time"] * SECONDS[result["time_unit"]]}


def benchmarks(build: Path) -> list[str]:
    program = build / "bin" / "kiln-perf"
    if not program.exists():
        print(f"there is no {program}, so no benchmark is compared", file=sys.stderr)
        return []
    listing = subprocess.run([program, "--benchmark_list_tests"], capture_output=True, text=True, check=True)
    return listing.stdout.splitlines()


@dataclass
class Change:
    old: float
    new: float
    ratio: float  # the median of new over old, round by round
    noise: float  # the factor by which chance might move that ratio

    @classmethod
    def of(cls, old: list[float], new: list[float]) -> "Change":
        logs = [math.log(after / before) for before, after in zip(old, new)]
        middle = statistics.median(logs)
        # For normal scatter, the standard error of a median is 1.86 median deviations over the root of n.
        error = 1.86 * statistics.median(abs(log - middle) for log in logs) / math.sqrt(len(logs))
        noise = math.exp(STANDARD_ERRORS * error)
        return cls(statistics.median(old), statistics.median(new), math.exp(middle), noise)

    def exceeds(self, threshold: float) -> bool:
        return self.ratio > max(1 + threshold, self.noise)


def measure(job: Job, old: Path, new: Path, rounds: int) -> dict[str, Change]:
    """The builds take turns to go first. A part that one of them lacks shows only in the whole."""
    pairs = [(job(old), job(new)) if n % 2 == 0 else (job(new), job(old))[::-1] for n in range(rounds)]
    changes = {
        part: Change.of([before[part] for before, _ in pairs], [after[part] for _, after in pairs])
        for part in pairs[0][0]
        if all(times.get(part, 0) > 0 for pair in pairs for times in pair)
    }
    return {part: change for part, change in changes.items() if change.new >= LEAST_SHARE * changes[""].new}


def judge(job: Job, old: Path, new: Path, rounds: int, threshold: float) -> tuple[Change, dict[str, Change]]:
    """The whole, and the parts that slowed. Among hundreds some seem to, so each must do it twice."""
    changes = measure(job, old, new, rounds)
    suspects = {part for part, change in changes.items() if change.exceeds(threshold)}
    if suspects:
        changes = measure(job, old, new, 2 * rounds)
    return changes[""], {
        p: change for p, change in changes.items() if p in suspects and change.exceeds(threshold)
    }


def line(name: str, change: Change) -> list[str]:
    times = [f"{1e3 * seconds:.4g}" for seconds in (change.old, change.new)]
    return [name, *times, f"{change.ratio:.2f}", f"{change.noise - 1:.0%}"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old", type=Path, help="a build folder")
    parser.add_argument("new", type=Path, help="another")
    parser.add_argument(
        "--filter", default="^(run|kernel)/", help="a regular expression (default: %(default)s)"
    )
    parser.add_argument("--rounds", type=positive, default=7, help="at least 5 (default: %(default)s)")
    parser.add_argument("--threshold", type=float, default=0.05, help="the least slowing that counts")
    arguments = parser.parse_args()
    if arguments.rounds < 5:
        parser.error("--rounds: fewer than 5 cannot gauge the noise")
    jobs: dict[str, Job] = {name: partial(time_run, *run) for name, run in RUNS.items()}
    known = benchmarks(arguments.old)
    jobs |= {name: partial(time_benchmark, name) for name in benchmarks(arguments.new) if name in known}
    try:
        jobs = {name: job for name, job in jobs.items() if re.search(arguments.filter, name)}
    except re.error as error:
        parser.error(f"--filter: {error}")
    if not jobs:
        parser.error("--filter matches nothing that both builds have")

    wholes, slowed, failures = [], [], []
    for name, job in jobs.items():
        try:
            whole, parts = judge(job, arguments.old, arguments.new, arguments.rounds, arguments.threshold)
        except Failed as failure:
            failures.append(f"{name} could not be run: {failure}")
            continue
        wholes.append(line(name, whole))
        slowed += [line(f"{name}: {part}" if part else name, change) for part, change in parts.items()]
    heads = ["old ms", "new ms", "new over old", "noise"]
    print(markdown(["timed", *heads], wholes))
    print(markdown(["slowed", *heads], slowed) if slowed else f"None of these {len(wholes)} has slowed.")
    for message in failures:
        print(message, file=sys.stderr)
    return 2 if failures else 1 if slowed else 0


if __name__ == "__main__":
    sys.exit(main())
