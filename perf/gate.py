#!/usr/bin/python3
"""Compares the counts of small problems with gate-baseline.json. Any difference fails.

The runs have one thread, because the launches depend on the number. Other processors round differently, so
--update refuses a case whose counts move when its tolerance and its rounding errors are disturbed.
"""
import argparse
import json
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from images import IMAGES, write_image
from runs import HERE, Failed, dimension, solve

COUNTS = (
    "steps rejected_steps explicit_steps newton_iterations cycles residuals jacobians launches "
    "synchronisations arena_bytes"
)
Counts = dict[str, int]


@dataclass
class Case:
    file: str
    cells: list[int]
    settings: str  # separated by spaces
    tolerance: float
    key: str = "solver.tolerance"
    # The counts must hold over this factor in the tolerance, up and down. A solve that goes on from the
    # rounding errors of single precision needs the most, as their size depends on fused multiply-adds.
    margin: float = 1.3
    upper: tuple[float, ...] = (1, 1, 1)  # the corner of the box in its file

    def count(self, kiln: str, extra: list[str], nudge: float = 0) -> Counts:
        settings = [
            f"grid.cells={self.cells}",
            f"grid.upper={[end * (1 + 1e-5 * nudge) for end in self.upper[: dimension(self.file)]]}",
            f"{self.key}={self.tolerance * self.margin**nudge}",
        ]
        with tempfile.TemporaryDirectory() as folder:
            if self.file in IMAGES:
                settings.append(f"maps.k.file={write_image(self.file, self.cells[0], Path(folder))}")
            summary = solve(kiln, self.file, [*settings, *self.settings.split(), *extra], cores=1)
        return {name: summary[name] for name in COUNTS.split()}


def steps(settings: str, tolerance: float) -> Case:
    return Case("conduction-2d", [48, 40], f"time.end=0.04 time.step=0.01 {settings}", tolerance, margin=1.1)


def adaptive(file: str, settings: str, tolerance: float) -> Case:
    return Case(file, [32, 32], settings, tolerance, "time.tolerance", margin=1.002)


LAYERS = "fields.u.diffusion=if(x<0.35,1,1e4)"
SECOND_FIELD = "fields.v.diffusion=0.02 fields.v.source=u-v-v^3 fields.u.source=1+x*y-u-u*v"
CASES = {
    "constant-2d": Case("constant-2d", [256, 256], "", 1e-8),
    "variable-2d": Case("variable-2d", [131, 97], "", 3e-9),
    "variable-3d": Case("variable-3d", [32, 32, 32], "", 1e-8),
    "package-3d": Case("package-3d", [40, 40, 40], "", 1e-6),
    "aquifer-3d": Case("aquifer-3d", [40, 40, 40], "", 1e-8),
    "electrode-3d": Case("electrode-3d", [40, 40, 40], "", 1e-7),
    "light-2d": Case("constant-2d", [96, 80], LAYERS, 5e-8),
    "ball-3d": Case("ball-3d", [24, 25, 26], "", 1e-8, upper=(1.1, 1.1, 1.1)),
    "robust-2d": Case("constant-2d", [96, 80], f"{LAYERS} solver.hierarchy=robust", 1e-6),
    "robust-3d": Case("variable-3d", [20, 16, 18], "solver.hierarchy=robust", 3e-8),
    "ilu": Case("variable-2d", [64, 64], "solver.hierarchy=ilu", 1e-8),
    "system": Case("constant-2d", [48, 48], SECOND_FIELD, 1e-8),
    "bdf": adaptive("conduction-2d", "", 2.5e-4),
    "spots-2d": Case("spots-2d", [64, 64], "time.end=200", 3e-4, "time.tolerance", 1.002, (1.25, 1.25)),
    "laser-3d": Case(
        "laser-3d", [32, 8, 8], "time.end=5e-5", 1e-3, "time.tolerance", 1.002, (8e-4, 2e-4, 2e-4)
    ),
    "rkc": adaptive("fisher-2d", "time.scheme=rkc", 3e-4),
    "fas": steps("time.scheme=bdf2 solver.method=fas", 1e-6),
    "chebyshev": steps("time.scheme=bdf1 solver.method=chebyshev", 1e-6),
    "waveform": steps("time.scheme=bdf2 solver.method=waveform solver.window=4", 1e-6),
    "order-4": Case("variable-2d", [48, 40], "solver.order=4", 1e-6),
}


def differences(name: str, before: Counts, now: Counts) -> list[str]:
    return [
        f"{name}: {key} {'rose' if now[key] > before[key] else 'fell'} from {before[key]} to {now[key]}"
        for key in now
        if now[key] != before[key]
    ]


def check(name: str, arguments: argparse.Namespace, baseline: dict[str, Counts]) -> list[str]:
    """The complaints about a case. With --update, its counts go into the baseline."""
    counts = CASES[name].count(arguments.kiln, arguments.set)
    if not arguments.update:
        if baseline.get(name, {}).keys() != counts.keys():
            return [f"{name}: the baseline lacks its counts"]
        return differences(name, baseline[name], counts)
    baseline[name] = counts
    for nudge in (-1, -0.5, 0.5, 1):
        if moved := differences(name, counts, CASES[name].count(arguments.kiln, arguments.set, nudge)):
            return [f"{moved[0]} at a slight disturbance; give the case another tolerance"]
    return []


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kiln", help="the kiln command, built for a CPU")
    parser.add_argument("--update", action="store_true", help="store the counts as the baseline")
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES), help="these cases")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="as for kiln run")
    parser.add_argument("--baseline", type=Path, default=HERE / "gate-baseline.json")
    arguments = parser.parse_args()
    path = arguments.baseline
    try:
        baseline = {} if arguments.update and not path.exists() else json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        sys.exit(f"cannot read {path}: {error}")

    complaints = []
    for name in arguments.only:
        try:
            complaints += check(name, arguments, baseline)
        except Failed as failure:
            complaints.append(f"{name}: {failure}")
    if complaints:
        advice = "Nothing was stored." if arguments.update else "If that is meant, run perf/gate.py --update."
        sys.exit("\n".join([*complaints, advice]))
    if arguments.update:
        lines = [f'  "{name}": {json.dumps(baseline[name])}' for name in CASES if name in baseline]
        path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    print(f"The counts of {len(arguments.only)} cases {'are stored' if arguments.update else 'match'}.")


if __name__ == "__main__":
    main()
