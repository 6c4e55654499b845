#!/usr/bin/env python3
"""Runs one problem with each method, and writes a chart and a table of time against memory.

usage: perf/time_against_memory.py KILN [--cells 256] [--repeats 3] [--output docs/time-against-memory]
"""
import argparse
import json
import math
import subprocess
from dataclasses import dataclass
from pathlib import Path

PROBLEM = Path(__file__).resolve().with_name("porous-medium.toml")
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
WIDTH, HEIGHT = 680, 420
LEFT, RIGHT, TOP, BOTTOM = 70, 660, 40, 365


@dataclass
class Point:
    name: str
    seconds: float
    mebibytes: float
    arrays: float
    error: float


def measure(kiln: str, name: str, cells: int, repeats: int) -> Point:
    settings = [f"--set={pair}" for pair in (f"grid.cells=[{cells},{cells}]", *METHODS[name])]
    runs = []
    for _ in range(repeats):
        process = subprocess.run(
            [kiln, "run", PROBLEM, "--json", *settings], capture_output=True, check=False
        )
        runs.append(json.loads(process.stdout))
        if runs[-1]["status"] != "ok":
            raise SystemExit(f"{name}: {runs[-1]['message']}")
    best = min(runs, key=lambda run: run["seconds"])
    size = best["arena_bytes"]
    return Point(
        name,
        best["seconds"],
        size / 2**20,
        size / best["memory"]["solution"],
        best["fields"]["u"]["max_error"],
    )


class Scale:
    """A logarithmic axis from pixel `start` to `end`, with ticks at 1, 2 and 5 times a power of ten."""

    def __init__(self, values: list[float], start: float, end: float) -> None:
        self.low, self.high = min(values) / 1.5, max(values) * 1.5
        self.start, self.end = start, end
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)))
        ticks = (digit * 10.0**power for power in powers for digit in (1, 2, 5))
        self.ticks = [tick for tick in ticks if self.low <= tick <= self.high]

    def __call__(self, value: float) -> float:
        share = math.log(value / self.low) / math.log(self.high / self.low)
        return round(self.start + share * (self.end - self.start), 1)


def text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{words}</text>'


def chart(points: list[Point], title: str) -> str:
    across = Scale([point.mebibytes for point in points], LEFT, RIGHT)
    up = Scale([point.seconds for point in points], BOTTOM, TOP)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" '
        'font-size="13">',
        '<rect width="100%" height="100%" fill="white"/>',
        text(WIDTH / 2, 22, title),
        text((LEFT + RIGHT) / 2, HEIGHT - 12, "memory (MiB)"),
        text(8, TOP - 8, "seconds", "start"),
    ]
    for tick in across.ticks:
        parts += [
            f'<path d="M{across(tick)} {TOP}V{BOTTOM}" stroke="#ddd"/>',
            text(across(tick), BOTTOM + 18, f"{tick:g}"),
        ]
    for tick in up.ticks:
        parts += [
            f'<path d="M{LEFT} {up(tick)}H{RIGHT}" stroke="#ddd"/>',
            text(LEFT - 8, up(tick) + 4, f"{tick:g}", "end"),
        ]
    labels: list[tuple[float, float]] = []
    for point in sorted(points, key=lambda point: -point.seconds):
        x, y = across(point.mebibytes), up(point.seconds)
        # A label moves down until it is clear of those above it.
        line = max([y + 4] + [other_y + 14 for other_x, other_y in labels if abs(other_x - x) < 200])
        labels.append((x, line))
        label = (
            text(x + 9, line, point.name, "start")
            if x < RIGHT - 200
            else text(x - 9, line, point.name, "end")
        )
        parts += [f'<circle cx="{x}" cy="{y}" r="4.5" fill="#b4451f"/>', label]
    return "\n".join([*parts, "</svg>", ""])


def table(points: list[Point]) -> str:
    rows = [
        f"| {point.name} | {point.mebibytes:.1f} | {point.arrays:.1f} "
        f"| {point.seconds:.2f} | {point.error:.2e} |"
        for point in points
    ]
    return "\n".join(["| method | MiB | grid arrays | seconds | error |", "|---|--:|--:|--:|--:|", *rows, ""])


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
    picture.write_text(chart(points, title), encoding="utf-8")
    page = f"# Time against memory\n\n{title}, by `perf/time_against_memory.py`.\n\n"
    page += f"![{title}]({picture.name})\n\n"
    arguments.output.with_suffix(".md").write_text(page + table(points), encoding="utf-8")
    print(table(points), end="")


if __name__ == "__main__":
    main()
