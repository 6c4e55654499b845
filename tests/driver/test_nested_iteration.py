"""One pass of nested iteration leaves less error than the grid has, for under ten operator applications.

The unit of work is one stencil at each unknown of the finest grid. The visits of each level come from the
profile, and the sweeps of a visit from the plan.
"""
import math
import re

import numpy as np

from harness import CommandTest

PROBLEM = """
[parameters]
bump = "sin(pi*x)*sin(pi*y)*{depth}"
plane = "1 + x - 2*y"
[grid]
cells = {cells}
[fields.u]
diffusion = "1 + slope*x"
source = "(1 + slope*x)*{dim}*pi^2*bump - slope*(1 + pi*cos(pi*x)*sin(pi*y)*{depth})"
initial = "plane"
exact = "plane + bump"
boundary.all = {{ value = "plane" }}
[output]
file = "u.npy"
"""


def work_of_cycles(summary: dict, cells: list[int]) -> float:
    down, up = map(int, re.search(r"\((\d),(\d)\), red-black", summary["stages"]).groups())
    work = 0
    for entry in summary["profile"]:
        unknowns = math.prod(math.ceil(count / 2 ** entry.get("level", 0)) - 1 for count in cells)
        # A descent ends with a defect. Two triangular solves take a product for each pair of unknowns.
        stencils = {"descend": down + 1, "ascend": up, "coarsest": unknowns / (2 * len(cells) + 1)}
        work += entry["calls"] * unknowns * stencils.get(entry["stage"], 0)
    return work / summary["unknowns"]


class NestedIteration(CommandTest):
    def one_pass(
        self, cells: list[int], slope: float, *settings: str, share: float = 1
    ) -> tuple[float, float]:
        """The work of the pass with its right-hand side, and the same with the checks of its result."""
        text = PROBLEM.format(cells=cells, dim=len(cells), depth="sin(pi*z)" if len(cells) == 3 else 1)
        given = f"parameters.slope={slope}"
        of_grid = self.solve(text, given, "solver.tolerance=1e-12")["fields"]["u"]["max_error"]
        converged = np.load(self.folder / "u.npy")
        options = [f"--set={pair}" for pair in (given, "solver.tolerance=0.5", *settings)]
        summary = self.summary("run", self.write(text), "--profile", *options)
        algebraic = np.abs(np.load(self.folder / "u.npy") - converged).max()

        self.assertEqual(summary["cycles"], 1)
        # Every level halves every axis, as the count assumes; else there would be more.
        self.assertLessEqual(summary["levels"], math.log2(min(cells)) + 1)
        self.assertLess(of_grid, 2 / min(cells) ** 2)
        cycles = work_of_cycles(summary, cells)
        work = cycles + 1, cycles + summary["residuals"] + summary["cycles"]
        figures = f"{algebraic / of_grid:.2f} of the grid's error for {work[0]:.1f}, checked {work[1]:.1f}"
        print(cells, f"slope {slope}", *settings, figures)
        self.assertLess(algebraic, share * of_grid)
        return work

    def test_default_settings(self) -> None:
        for cells in ([128, 128], [512, 512], [251, 257], [32, 32, 32], [64, 64, 64]):
            for slope in (0, 3):
                with self.subTest(cells=cells, slope=slope):
                    self.assertLess(self.one_pass(cells, slope)[0], 10)

    def test_a_start_that_misses_the_walls(self) -> None:
        """The coarse grids see the jump to first order only. Without extrapolation it leaves 80 or more."""
        for cells in ([256, 256], [251, 257], [48, 48, 48]):
            with self.subTest(cells=cells):
                self.assertLess(self.one_pass(cells, 3, "fields.u.initial=0", share=10)[0], 10)

    def test_with_the_checks(self) -> None:
        self.assertLess(self.one_pass([512, 512], 3, "solver.sweeps=1")[1], 10)
        self.assertLess(self.one_pass([64, 64, 64], 3)[1], 10)

    def test_a_plain_cycle_falls_short(self) -> None:
        with self.assertRaisesRegex(AssertionError, "not less than"):
            self.one_pass([128, 128], 0, "solver.nested_iteration=off")
