#!/usr/bin/env python3
"""Runs one problem with each method, and writes a chart and a table of time against memory.

usage: perf/time_against_memory.py KILN [--cells 256] [--repeats 3] [--output docs/time-against-memory]
"""
import argparse
from dataclasses import dataclass
from pathlib import Path

from chart import draw
from runs import Failed, grid, markdown, solve

CASE = "porous-medium"
METHODS = {
    "Newton, robust multigrid": ["solver.hierarchy=robust"],
    "Newton, ILU multigrid": ["solver.hierarchy=ilu"],
    "ILU, 1 iteration of 2 cycles": ["solver.hierarchy=ilu", "solver.fixed_work={iterations=1, cycles=2}"],
    "Newton, geometric multigrid": ["solver.hierarchy=geometric", "solver.krylov=off"],
    "FAS, red-black": ["solver.method=fas"],
    "FAS, Chebyshev": ["solver.method=chebyshev"],
    "RKR on two grids, 2 cycles": ["solver.method=richardson", "solver.richardson.cycles=2"],
    "RKC, order 1": ["time.scheme=rkc1"],
}


@dataclass
class Point:
    name: str
    seconds: float
    mebibytes: float
    arrays: float
    error: float


def measure(kiln: str, name: str, cells: int, repeats: int) -> Point:
    try:
        runs = [solve(kiln, CASE, [grid(CASE, cells), *METHODS[name]]) for _ in range(repeats)]
    except Failed as failure:
        raise SystemExit(f"{name}: {failure}") from failure
    best = min(runs, key=lambda run: run["seconds"])
    size = best["arena_bytes"]
    return Point(
        name,
        best["seconds"],
        size / 2**20,
        size / best["memory"]["solution"],
        best["fields"]["u"]["max_error"],
    )


def table(points: list[Point]) -> str:
    rows = [
        [one.name, f"{one.mebibytes:.1f}", f"{one.arrays:.1f}", f"{one.seconds:.2f}", f"{one.error:.2e}"]
        for one in points
    ]
    return markdown(["method", "MiB", "grid arrays", "seconds", "error"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kiln", help="the kiln command")
    parser.add_argument("--cells", type=int, default=256, help="along each axis")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each method; the fastest counts")
    parser.add_argument(
        "--output", type=Path, default=Path("docs/time-against-memory"), help="without extension"
    )
    arguments = parser.parse_args()
    points = [measure(arguments.kiln, name, arguments.cells, arguments.repeats) for name in METHODS]
    title = f"Ten first-order steps of du/dt = Laplace(u^5) on {arguments.cells} x {arguments.cells} cells"
    picture = arguments.output.with_suffix(".svg")
    series = {point.name: [(point.mebibytes, point.seconds)] for point in points}
    picture.write_text(draw(title, "memory (MiB)", series), encoding="utf-8")
    page = f"# Time against memory\n\n{title}, by `perf/time_against_memory.py`.\n\n"
    page += f"![{title}]({picture.name})\n\n"
    arguments.output.with_suffix(".md").write_text(page + table(points), encoding="utf-8")
    print(table(points), end="")


if __name__ == "__main__":
    main()
