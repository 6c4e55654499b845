#!/usr/bin/python3
"""Races Kiln against hand-written explicit loops on one thread, where steps have to be short.

The exit code is 1 if a run fails or an answer is off. No time affects it.
"""
import argparse
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from runs import Failed, Summary, alternate, markdown, median, positive, run_json, solve


@dataclass(frozen=True)
class Race:
    case: str
    shape: tuple[int, ...]  # of the grid, in units of `cells`
    cells: int
    steps: int  # of the loop: about the fewest that are stable and as accurate as Kiln
    answer: Callable[[Summary], float]
    most_error: float  # relative
    required: float  # the loop's time over Kiln's


RACES = [
    Race("spots-2d", (1, 1), 256, 1300, lambda fields: fields["v"]["integral"], 3.5e-5, 0.4),
    Race("laser-3d", (4, 1, 1), 32, 1000, lambda fields: fields["T"]["probes"][0], 2e-3, 0.06),
]


def run(race: Race, programs: Path, cells: int, rounds: int) -> list[str]:
    def loop(steps: int) -> Summary:
        words = [race.case.split("-")[0], f"cells={cells}", f"steps={steps}"]
        return run_json([programs / "kiln-peers", *words], 1)

    grid = f"grid.cells={[cells * units for units in race.shape]}"
    jobs = {
        "kiln": partial(solve, programs / "kiln", race.case, [grid], 1),
        "loop": partial(loop, race.steps),
    }
    results = alternate(jobs, rounds)
    kiln = results["kiln"][0]
    limit = loop(8 * race.steps)["answer"]
    errors = [abs(found / limit - 1) for found in (race.answer(kiln["fields"]), results["loop"][0]["answer"])]
    if not max(errors) <= race.most_error:
        raise Failed(f"{race.case}: Kiln is off by {errors[0]:.1e} and the loop by {errors[1]:.1e}")
    ours, theirs = median(results["kiln"]), median(results["loop"])
    return [
        race.case,
        f"{ours:.3g} ({kiln['steps']})",
        f"{errors[0]:.0e}",
        f"{theirs:.3g} ({race.steps})",
        f"{errors[1]:.0e}",
        f"**{theirs / ours:.2g}** ({race.required})",
        f"{kiln['arena_bytes'] / kiln['unknowns']:.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a build folder with bin/kiln and bin/kiln-peers")
    parser.add_argument("--rounds", type=positive, default=5, help="runs of each (default: %(default)s)")
    parser.add_argument(
        "--quick", action="store_true", help="smaller grids and one round, to check the programs"
    )
    arguments = parser.parse_args()
    divisor, rounds = (2, 1) if arguments.quick else (1, arguments.rounds)
    rows = [run(race, arguments.build / "bin", race.cells // divisor, rounds) for race in RACES]
    heads = "case|Kiln: seconds (steps)|error|loop: seconds (steps)|error|ratio (target)|bytes per unknown"
    print(markdown(heads.split("|"), rows), end="")


if __name__ == "__main__":
    try:
        main()
    except Failed as failure:
        sys.exit(str(failure))
