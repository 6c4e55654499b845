"""[solver.tau]: the classical full multigrid. `kiln-papers tau` has its figures in one dimension."""
import math
from typing import Any

from problems import ProblemTest
from waves import Wave

LINEAR = ("1", "0")


class FullMultigrid(ProblemTest):
    def run_tau(self, wave: Wave, cells: int, order: int = 4, status: str = "ok", **tau: Any) -> dict:
        return self.problem(**wave.tables(cells), status=status, solver={"order": order, "tau": tau})

    def order(self, wave: Wave, cells: int, order: int = 4, **tau: Any) -> float:
        coarse, fine = (self.run_tau(wave, n, order, **tau)["u"]["max_error"] for n in (cells, 2 * cells))
        return math.log2(coarse / fine)

    def test_pairs(self) -> None:
        for walls in "vv", "vvvv", "ppvv":
            for pair in "abcd":
                wave = Wave(walls, diffusion=LINEAR) if pair == "c" else Wave(walls)
                with self.subTest(walls=walls, pair=pair):
                    self.assertGreater(self.order(wave, 128, restriction=pair), 3.8)

    def test_other_choices(self) -> None:
        for tau in [
            {"interpolation": "quintic"},
            {"interpolation": "linear"},
            {"first_interpolation": "cubic"},
            {"cycle": "v", "cycles": 2},
            {"smoothing_correction": True, "cycles": 2},
        ]:
            with self.subTest(tau):
                self.assertGreater(self.order(Wave("vvvv"), 128, **tau), 3.8)
        self.assertGreater(self.order(Wave("vvvvvv"), 24, coarsest_cells=3), 3.8)
        self.assertAlmostEqual(self.order(Wave("vvvv"), 32, order=2), 2, delta=0.1)

    def test_corrected_smoothing_does_no_harm(self) -> None:
        def error(**tau: Any) -> float:
            return self.run_tau(Wave("vv", diffusion=LINEAR), 256, **tau)["u"]["max_error"]

        self.assertGreater(error(post_sweeps=50), 10 * error())
        self.assertLess(error(post_sweeps=50, smoothing_correction=True), error())

    def test_known_losses_are_refused_and_real(self) -> None:
        for words, tau in [
            ("V(1,1)", {"cycle": "v", "pre_sweeps": 1, "post_sweeps": 1, "interpolation": "linear"}),
            ("pair A", {"restriction": "a", "first_interpolation": "cubic"}),
            ("pair C", {"restriction": "c"}),
            ("linear first_interpolation", {"first_interpolation": "linear"}),
        ]:
            with self.subTest(words):
                self.assertIn(words, self.run_tau(Wave("vv"), 256, status="bad_input", **tau)["message"])
                self.assertLess(self.order(Wave("vv"), 512, allow_lower_order=True, **tau), 3.5)
                note = self.run_tau(Wave("vv"), 1024, allow_lower_order=True, **tau)["message"]
                self.assertIn("calls for a ratio of 16", note)
        self.assertEqual(self.run_tau(Wave("vv"), 256)["message"], "")

    def test_limits(self) -> None:
        self.assertIn("value or periodic walls", self.run_tau(Wave("vf"), 64, status="bad_input")["message"])
        self.assertIn("[16]", self.run_tau(Wave("vv"), 10, status="bad_input")["message"])
        tables = Wave("vv", False).tables(64)
        run = self.problem(**tables, status="bad_input", solver={"order": 4, "tau": {}}, time={"end": 1})
        self.assertIn("time steps", run["message"])
