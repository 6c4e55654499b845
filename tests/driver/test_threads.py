"""The number of threads changes no more than the rounding of sums, and one number repeats bit for bit."""
import os

import numpy as np

from harness import CommandTest

# The grids have work for five threads. The solves stop early, as convergence would hide a race.
PLANE = """
[grid]
cells = [531, 403]
[fields.u]
diffusion = "1 + x*y + u^2"
source = "10 - u"
boundary.x_lower = { value = "y" }
[solver]
tolerance = 1e-2
[output]
file = "out.npy"
"""
BOX = ("grid.cells=[45,38,83]", "grid.upper=[1,1,2]")
ROBUST = "solver.hierarchy=robust"


class Threads(CommandTest):
    def run_on(self, threads: int, *settings: str) -> tuple[dict, np.ndarray]:
        environment = {**os.environ, "OMP_NUM_THREADS": str(threads), "OMP_WAIT_POLICY": "passive"}
        summary = self.solve(PLANE, *settings, env=environment)
        return summary, np.load(self.folder / "out.npy")

    def check(self, *settings: str) -> None:
        alone, expected = self.run_on(1, *settings)
        for threads in (2, 5):
            with self.subTest(threads=threads):
                summary, field = self.run_on(threads, *settings)
                for count in ("steps", "newton_iterations", "cycles"):
                    self.assertEqual(summary[count], alone[count], count)
                self.assertLess(np.abs(field - expected).max(), 1e-10 * np.abs(expected).max())
        again, repeated = self.run_on(5, *settings)
        self.assertEqual(repeated.tobytes(), field.tobytes())
        self.assertEqual(again["fields"], summary["fields"])

    def test_plain_cycles(self) -> None:
        self.check("solver.krylov=off")
        self.check("solver.krylov=off", *BOX)

    def test_light_hierarchy(self) -> None:
        self.check("solver.hierarchy=light")
        self.check("solver.hierarchy=light", *BOX)

    def test_robust_hierarchy(self) -> None:
        self.check(ROBUST)
        self.check(ROBUST, *BOX)

    def test_periodic_steps(self) -> None:
        self.check('grid.periodic=["y"]', "time.end=0.02", "time.step=0.01", "time.scheme=bdf2")
