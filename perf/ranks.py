#!/usr/bin/env python3
"""Prints how Kiln's time depends on the ranks, what a cycle sends, and a model of many more ranks."""
import argparse
import math
import re
from functools import partial

from runs import (
    HERE,
    Failed,
    Summary,
    alternate,
    grid,
    markdown,
    median,
    positive,
    run_json,
    solve,
    usable_cores,
)

CASE = "variable-3d"
# A V(2,2) level exchanges x after its start, its eight half-sweeps and its interpolation, and b once. One of
# these halos is two layers deep.
EXCHANGES = 11
LAYERS = 12


def on_ranks(kiln: str, ranks: int, *settings: str) -> Summary:
    launcher = ["mpiexec", "--oversubscribe", "-n", str(ranks)] if ranks > 1 else []
    options = [f"--set={pair}" for pair in settings]
    return run_json([*launcher, kiln, "run", HERE / f"{CASE}.toml", "--json", *options], OMP_NUM_THREADS="1")


def scaling(kiln: str, cells: int, rounds: int) -> str:
    cores = len(usable_cores())
    whole = grid(CASE, cells)
    part = [f"grid.cells={[cells, cells, cells // cores]}", f"grid.upper=[1, 1, {1 / cores}]"]
    jobs = {
        f"1 rank, {cells}^3": partial(on_ranks, kiln, 1, whole),
        f"{cores} ranks, {cells}^3": partial(on_ranks, kiln, cores, whole),
        f"{cores} threads, {cells}^3": partial(solve, kiln, CASE, [whole], cores),
        f"1 rank, 1/{cores} of it": partial(on_ranks, kiln, 1, *part),
    }
    results = alternate(jobs, rounds)
    rows = [[name, f"{median(runs):.3g}", str(runs[0]["cycles"])] for name, runs in results.items()]
    one, ranks, threads, share = map(median, results.values())
    return markdown([CASE, "seconds", "cycles"], rows) + (
        f"\nStrong scaling {one / ranks / cores:.2f}, weak scaling {share / ranks:.2f}, "
        f"ranks over threads {ranks / threads:.2f}\n"
    )


def predicted(cells: int, surface: float, neighbours: int) -> tuple[int, float]:
    """Messages and bytes of a rank in a cycle. Grids of 16 cells and less are on one rank."""
    levels = round(math.log2(cells)) - 4
    return levels * EXCHANGES * neighbours, LAYERS * surface * 4 * 4 / 3


def traffic(kiln: str, cells: int) -> str:
    """Of rank 0, in a corner, from two runs that differ only in the cycles of their one Newton iteration."""
    rows = []
    for ranks in (2, 8):
        few, more = (
            on_ranks(kiln, ranks, grid(CASE, cells), f"solver.tolerance={tol}") for tol in (0.5, 1e-3)
        )
        cycles = more["cycles"] - few["cycles"]
        if cycles < 1 or more["newton_iterations"] != few["newton_iterations"]:
            raise Failed("the two runs do not differ by cycles alone")
        messages, size, sums = (
            (more[key] - few[key]) / cycles for key in ("messages", "message_bytes", "synchronisations")
        )
        shape = re.findall(r"\d+ x \d+ x \d+", more["stages"])[0]
        cut = [int(parts) for parts in shape.split(" x ") if parts != "1"]
        model = predicted(cells, sum(cut) * cells**2 / ranks, 2 ** len(cut) - 1)
        rows.append(
            [shape, f"{messages:.0f} ({model[0]})", f"{size / 1e3:.0f} ({model[1] / 1e3:.0f})", f"{sums:.0f}"]
        )
    return markdown([f"ranks on {cells}^3", "messages (model)", "kB (model)", "global sums"], rows)


def model(node: float, latency: float, bandwidth: float) -> str:
    rows = []
    for width in (64, 256):
        row = [f"{width}^3"]
        for ranks in (1e3, 1e4, 1e5):
            messages, size = predicted(round(width * ranks ** (1 / 3)), 6 * width**2, 26)
            work = node * width**3
            seconds = work + (messages + 2 * math.log2(ranks)) * latency + size / bandwidth
            row.append(f"{1e3 * seconds:.3g} ms ({work / seconds:.2f})")
        rows.append(row)
    return markdown(["nodes on a rank", "1e3 ranks", "1e4 ranks", "1e5 ranks"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kiln", help="the kiln command")
    parser.add_argument("--rounds", type=positive, default=5)
    parser.add_argument(
        "--node", type=float, default=12e-9, help="for the model: a core's seconds per node and cycle"
    )
    parser.add_argument("--latency", type=float, default=1.5e-6, help="for the model: seconds per message")
    parser.add_argument(
        "--bandwidth", type=float, default=1e9, help="for the model: a rank's bytes per second"
    )
    arguments = parser.parse_args()
    print(scaling(arguments.kiln, 256, arguments.rounds))
    print(traffic(arguments.kiln, 128))
    print(model(arguments.node, arguments.latency, arguments.bandwidth), end="")


if __name__ == "__main__":
    try:
        main()
    except Failed as failure:
        raise SystemExit(str(failure)) from failure
