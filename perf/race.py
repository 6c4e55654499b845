#!/usr/bin/python3
"""Races Kiln against hypre and CVODE, and prints time, error and memory side by side.

The exit code is 1 if a run fails or an error is above its limit. No time affects it.
"""
import argparse
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from chart import draw
from images import IMAGES, write_image
from runs import (
    Failed,
    Summary,
    alternate,
    dimension,
    grid,
    markdown,
    median,
    positive,
    run_json,
    solve,
    usable_cores,
)

# The cheapest run of fourth order that is as accurate as CVODE's.
ORDER_4_CELLS = 56
ORDER_4_TOLERANCE = 1e-6

CONDUCTION = "conduction-2d"
# For Open MPI: stay on the cores given, which may be two threads of one, and run in a container too.
MPI_VARIABLES = {
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_hwloc_base_use_hwthreads_as_cpus": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}
# Huge pages for malloc, as Kiln's arena has them.
HUGE_PAGES = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}
# The peers as they are commonly set up: a symmetric cycle, every coefficient stored, CVODE's own tolerances.
PLAIN_OPTIONS = {
    "constant-2d": "relax=2 skip=0",
    "variable-2d": "relax=2 skip=0 variable=1",
    "variable-3d": "relax=2 variable=1 cg=1",
    CONDUCTION: "relax=2 linear_share=0.05",
} | {case: "relax=1 rap=0 skip=0" for case in IMAGES}


@dataclass(frozen=True)
class Run:
    """A case at one accuracy, for Kiln, or for the peer of that name with its `options`."""

    case: str
    cells: int
    tolerance: float  # of the time steps, or of a heat step's residual
    order: int = 2
    peer: str = ""
    options: str = ""

    def coarser(self, factor: float) -> "Run":
        """With about `factor` times the error of the discretisation."""
        cells = max(4, 2 * round(self.cells / factor ** (1 / self.order) / 2))
        return replace(
            self, cells=cells, tolerance=self.tolerance * (factor if self.case == CONDUCTION else 1)
        )


@dataclass(frozen=True)
class Row:
    name: str
    kiln: Run
    peer: Run
    required: float  # the peer's time over Kiln's
    most_error: float


def heat_step(case: str, cells: int, peer: str, options: str, required: float) -> Row:
    run = Run(case, cells, 1e-8)
    return Row(case, run, replace(run, peer=peer, options=options), required, 1e-6)


def image(case: str, options: str, required: float) -> Row:
    run = Run(case, 128, 1e-8)
    return Row(case, run, replace(run, peer="PFMG-CG", options=options), required, 1e-6)


CVODE = Run(CONDUCTION, 1024, 1e-6, peer="CVODE + GMRES + PFMG")
ROWS = [
    image("package-3d", "relax=1 rap=0", 2),
    image("aquifer-3d", "relax=2", 1.2),
    image("electrode-3d", "relax=1 rap=0", 1.2),
    heat_step("constant-2d", 2048, "PFMG", "constant_entries=1", 10),
    heat_step("variable-2d", 2048, "PFMG", "variable=1", 6),
    heat_step("variable-3d", 256, "PFMG-CG", "variable=1 cg=1", 6),
    Row(CONDUCTION, Run(CONDUCTION, 1024, 1e-6), CVODE, 10, 3e-6),
    Row("order-4", Run(CONDUCTION, ORDER_4_CELLS, ORDER_4_TOLERANCE, order=4), CVODE, 100, 1.2e-6),
]


def smaller(row: Row) -> Row:
    # With 16 voxels a side, the electrode has no path from wall to wall.
    factor = 16 if row.kiln.case in IMAGES else 64
    most_error = row.most_error * (2 * factor if row.kiln.case == CONDUCTION else 1)
    return replace(row, kiln=row.kiln.coarser(factor), peer=row.peer.coarser(factor), most_error=most_error)


@dataclass
class Track:
    programs: Path
    linear_cores: int
    rounds: int
    plain_peers: bool
    scratch: Path  # for the images

    def cores(self, run: Run) -> int:
        return 1 if run.case == CONDUCTION else self.linear_cores

    def run_kiln(self, run: Run) -> Summary:
        table = "time" if run.case == CONDUCTION else "solver"
        settings = [grid(run.case, run.cells), f"{table}.tolerance={run.tolerance}"]
        settings += [f"solver.order={run.order}"] * (run.order != 2)
        if run.case in IMAGES:
            settings.append(f"maps.k.file={write_image(run.case, run.cells, self.scratch)}")
        summary = solve(self.programs / "kiln", run.case, settings, self.cores(run))
        field = summary["fields"]["u"]
        if run.case in IMAGES:
            return summary | {"flow": -field["inflow"]["x_upper"]}
        return summary | (field if run.case == CONDUCTION else {"centre": field["probes"][0]})

    def run_peer(self, run: Run) -> Summary:
        cores = self.cores(run)
        problem = ["conduction"] if run.case == CONDUCTION else ["heat-step", f"dim={dimension(run.case)}"]
        if run.case in IMAGES:
            problem = ["image", str(write_image(run.case, run.cells, self.scratch))]
        options = PLAIN_OPTIONS[run.case] if self.plain_peers else run.options
        variables = MPI_VARIABLES | ({} if self.plain_peers else HUGE_PAGES)
        words = [*problem, f"cells={run.cells}", f"tolerance={run.tolerance}", *options.split()]
        launcher = ["mpiexec", "-n", str(cores)] * (cores > 1)
        return run_json([*launcher, self.programs / "kiln-peers", *words], cores, **variables)

    def measure(self, runs: list[Run]) -> dict[Run, Summary]:
        """For runs of one case, taken in turn: the summary, with the median time and an `error`."""
        jobs: dict[Run, Callable[[], Summary]] = {
            run: partial(self.run_peer if run.peer else self.run_kiln, run) for run in runs
        }
        results = {
            run: repeats[0] | {"seconds": median(repeats)}
            for run, repeats in alternate(jobs, self.rounds).items()
        }
        if runs[0].case == CONDUCTION:
            return {run: result | {"error": result["max_error"]} for run, result in results.items()}
        key = "flow" if runs[0].case in IMAGES else "centre"
        converged = self.run_kiln(replace(runs[0], tolerance=1e-13))[key]
        unit = converged if key == "flow" else 1
        for result in results.values():
            result["error"] = abs(result[key] - converged) / unit
        return results


def table(rows: list[Row], results: dict[Run, Summary], track: Track) -> str:
    lines = []
    for row in rows:
        for run in (row.peer, row.kiln):
            result = results[run]
            ratio = results[row.peer]["seconds"] / result["seconds"]
            lines.append(
                [
                    row.name if run.peer else "",
                    run.peer or "Kiln",
                    f"{run.cells}^{dimension(run.case)}",
                    str(track.cores(run)),
                    f"{result['seconds']:.3g}",
                    "" if run.peer else f"**{ratio:.1f}** ({row.required})",
                    str(result["cycles"]),
                    f"{result['error']:.1e}",
                    f"{result['peak_bytes'] / 2**20:.0f}",
                    f"{result.get('arena_bytes', result['peak_bytes']) / result['unknowns']:.0f}",
                ]
            )
    heads = "case|solver|cells|cores|seconds|ratio (target)|cycles|error|peak MiB|bytes per unknown"
    return markdown(heads.split("|"), lines, left=2)


def work_precision(rows: list[Row], results: dict[Run, Summary], track: Track) -> str:
    """Each run of the conduction case, and three coarser ones."""
    ends = {run: run.peer or f"Kiln, order {run.order}" for row in rows for run in (row.kiln, row.peer)}
    curves = {name: [run.coarser(factor) for factor in (64, 16, 4)] + [run] for run, name in ends.items()}
    results = results | track.measure([run for curve in curves.values() for run in curve[:-1]])
    series = {
        name: [(results[run]["error"], results[run]["seconds"]) for run in curve]
        for name, curve in curves.items()
    }
    return draw("du/dt = div((1 + u^2) grad u) + f to t = 1, on one thread", "largest error", series)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a build folder with bin/kiln and bin/kiln-peers")
    parser.add_argument("--only", nargs="+", choices=[row.name for row in ROWS], help="these rows")
    parser.add_argument("--rounds", type=positive, help="runs of each program (default: 5; 1 with --quick)")
    parser.add_argument(
        "--cores", type=positive, default=min(2, len(usable_cores())), help="for linear cases"
    )
    parser.add_argument("--chart", type=Path, help="write the work-precision chart to this SVG file")
    parser.add_argument("--plain-peers", action="store_true", help="their common settings, not their best")
    parser.add_argument("--quick", action="store_true", help="small grids, to check the programs")
    arguments = parser.parse_args()
    if arguments.cores > len(usable_cores()):
        parser.error(f"--cores: only {len(usable_cores())} are available")
    if arguments.chart and not arguments.chart.parent.is_dir():
        parser.error(f"--chart: there is no folder {arguments.chart.parent}")
    if arguments.chart and arguments.only and not {CONDUCTION, "order-4"} & set(arguments.only):
        parser.error(f"--chart needs the row {CONDUCTION} or order-4")
    return arguments


def main(scratch: Path) -> None:
    arguments = parse_arguments()
    rounds = arguments.rounds or (1 if arguments.quick else 5)
    track = Track(arguments.build / "bin", arguments.cores, rounds, arguments.plain_peers, scratch)
    rows = [row for row in ROWS if row.name in (arguments.only or [row.name])]
    rows = [smaller(row) for row in rows] if arguments.quick else rows
    results: dict[Run, Summary] = {}
    for case in dict.fromkeys(row.kiln.case for row in rows):
        print(f"racing {case}", file=sys.stderr)
        results |= track.measure([run for row in rows for run in (row.kiln, row.peer) if run.case == case])
    print(table(rows, results, track), end="", flush=True)
    if arguments.chart:
        chart = work_precision([row for row in rows if row.kiln.case == CONDUCTION], results, track)
        arguments.chart.write_text(chart, encoding="utf-8")
    # The peer has only to show that it solved the same problem.
    limits = [(row.name, row.kiln, row.most_error) for row in rows]
    limits += [(row.name, row.peer, 3 * row.most_error) for row in rows]
    wrong = [
        f"{name}: the error of {run.peer or 'Kiln'} is {results[run]['error']:.2e}, above {limit:.2e}"
        for name, run, limit in limits
        if not results[run]["error"] <= limit
    ]
    if wrong:
        raise Failed("\n".join(wrong))


if __name__ == "__main__":
    try:
        with tempfile.TemporaryDirectory() as folder:
            main(Path(folder))
    except Failed as failure:
        sys.exit(str(failure))
