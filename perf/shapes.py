#!/usr/bin/python3
"""Times a ball against its box, on the light hierarchy and as `auto` would solve the box."""
import argparse
import re
import sys
import tempfile
from functools import partial
from pathlib import Path

from runs import HERE, Failed, alternate, grid, markdown, median, positive, run_json

VALUE = "fields.u.boundary.all={value = 0}"
CASES: dict[str, tuple[int, list[str]]] = {
    "steady, with a flux": (1, []),
    "steady, with a value": (1, [VALUE]),
    "steady, nonlinear": (1, [VALUE, "fields.u.diffusion=1 + 10*u"]),
    "steady, two materials": (1, ["fields.u.diffusion=if(x < 0.3, 1, 1000)"]),
    "in time": (2, ["time.end=0.2"]),
}


def compare(kiln: Path, box: Path, body: list[str], settings: list[str], rounds: int) -> list[str]:
    def run(file: Path, *more: str) -> dict:
        command = [str(kiln), "run", str(file), "--json"]
        command += [f"--set={pair}" for pair in (*settings, *more)]
        # A virtual machine returns idle memory to its host, and is slow to get it back. Without a run just
        # before, only the job with the most memory would pay for that.
        run_json(command)
        return run_json(command)

    jobs = {
        "ball": partial(run, HERE / "ball-3d.toml", *body),
        "light": partial(run, box, "solver.hierarchy=light"),
        "auto": partial(run, box),
    }
    results = alternate(jobs, rounds)
    ratios = [
        median(results["ball"], key) / median(results[other], key)
        for other in ("light", "auto")
        for key in ("seconds", "arena_bytes")
    ]
    return [f"{median(results['ball']):.2f}", *(f"{ratio:.2f}" for ratio in ratios)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kiln", type=Path)
    parser.add_argument(
        "--cells", type=positive, default=128, help="half as many in time (default: %(default)s)"
    )
    parser.add_argument("--rounds", type=positive, default=5, help="runs of each (default: %(default)s)")
    parser.add_argument("--domain", help="a condition in place of the ball's")
    arguments = parser.parse_args()
    body = [f"grid.domain={arguments.domain}"] if arguments.domain else []
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        box = Path(folder) / "box.toml"
        box.write_text(re.sub("domain = .*", "", (HERE / "ball-3d.toml").read_text()))
        for name, (divisor, settings) in CASES.items():
            cells = grid("ball-3d", arguments.cells // divisor)
            rows.append([name, *compare(arguments.kiln, box, body, [cells, *settings], arguments.rounds)])
    heads = "|seconds|over the box, light: time|memory|over the box, `auto`: time|memory"
    print(markdown(heads.split("|"), rows), end="")


if __name__ == "__main__":
    try:
        main()
    except Failed as failure:
        sys.exit(str(failure))
