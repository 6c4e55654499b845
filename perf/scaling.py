#!/usr/bin/env python3
"""Prints how Kiln's time depends on the size of the grid, or on the threads for a small grid."""
import argparse
from functools import partial

from runs import Failed, alternate, dimension, grid, markdown, median, positive, solve

HEAT_STEPS = ["constant-2d", "variable-2d", "variable-3d"]


def by_size(kiln: str, sizes: list[float], rounds: int) -> str:
    rows = []
    for case in HEAT_STEPS:
        counts = [round(size ** (1 / dimension(case))) + 1 for size in sizes]
        jobs = {n: partial(solve, kiln, case, [grid(case, cells)]) for n, cells in enumerate(counts)}
        results = list(alternate(jobs, rounds).values())
        costs = [1e9 * median(runs) / runs[0]["unknowns"] for runs in results]
        figures = [f"{cost:.1f} ({runs[0]['cycles']})" for cost, runs in zip(costs, results)]
        rows.append([case, *figures, f"{max(costs) / min(costs):.2f}"])
    heads = [f"{size:.0e}".replace("e+0", "e") for size in sizes]
    return markdown(["ns per unknown (cycles)", *heads, "most over least"], rows)


def by_threads(kiln: str, cells: int, rounds: int) -> str:
    rows = []
    for case in ["constant-2d", "variable-2d", "conduction-2d"]:
        jobs = {threads: partial(solve, kiln, case, [grid(case, cells)], threads) for threads in (1, 2)}
        one, two = (1e3 * median(runs) for runs in alternate(jobs, rounds).values())
        rows.append([case, f"{one:.3g}", f"{two:.3g}", f"{two / one:.2f}"])
    return markdown([f"ms at {cells}^2", "one thread", "two threads", "two over one"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kiln", help="the kiln command")
    modes = parser.add_subparsers(dest="mode", required=True)
    sizes = modes.add_parser("sizes", help="time per unknown of the heat steps; 1e8 unknowns take 5 GiB")
    sizes.add_argument("--unknowns", type=float, nargs="+", default=[1e6, 1e7, 1e8])
    sizes.add_argument("--rounds", type=positive, default=5)
    threads = modes.add_parser("threads", help="a small grid on one thread and on two")
    threads.add_argument("--cells", type=positive, default=64)
    threads.add_argument("--rounds", type=positive, default=41)
    arguments = parser.parse_args()
    if arguments.mode == "threads":
        print(by_threads(arguments.kiln, arguments.cells, arguments.rounds), end="")
    elif all(1 <= size < 1e15 for size in arguments.unknowns):
        print(by_size(arguments.kiln, arguments.unknowns, arguments.rounds), end="")
    else:
        parser.error("--unknowns takes numbers from 1 to 1e15")


if __name__ == "__main__":
    try:
        main()
    except Failed as failure:
        raise SystemExit(str(failure)) from failure
