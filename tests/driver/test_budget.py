"""solver.memory: the choice that it makes, and the memory that the run then takes."""
import json
import os
import subprocess

import numpy
from harness import KILN, CommandTest, is_built_with, is_sanitized

CONDUCTION = """
[grid]
cells = [48, 40]
[fields.u]
diffusion = "(1 + u^2)*exp(4*x)"
source = "cos(t + y)"
initial = "x"
boundary.all = { value = "x" }
[time]
end = 0.01
tolerance = 1e-5
"""
ONE_STEP = ("time.step=0.01", "time.scheme=bdf1")


class Budget(CommandTest):
    def plan(self, *settings: str, status: str = "ok") -> dict:
        return self.summary(
            "plan", self.write(CONDUCTION), *(f"--set={pair}" for pair in settings), status=status
        )

    def test_each_candidate_is_chosen_by_its_own_bytes_and_solves(self) -> None:
        free = self.solve(CONDUCTION)
        sizes = [candidate["bytes"] for candidate in free["candidates"]]
        self.assertEqual(free["arena_bytes"], sizes[0])
        self.assertEqual(sizes, sorted(set(sizes), reverse=True))
        names = " ".join(candidate["name"] for candidate in free["candidates"])
        for saving in (
            "no Krylov",
            "single precision",
            "BDF2",
            "no stored Jacobian",
            "no stored forcing",
            "BDF1",
        ):
            self.assertIn(saving, names)
        for size, smaller in zip(sizes, sizes[1:]):
            self.assertEqual(self.plan(f"solver.memory={size - 1}")["arena_bytes"], smaller)
            summary = self.solve(CONDUCTION, f"solver.memory={smaller}")
            self.assertEqual(summary["arena_bytes"], smaller)
            self.assertAlmostEqual(summary["fields"]["u"]["rms"], free["fields"]["u"]["rms"], delta=1e-3)

    def test_what_the_user_chose_stays(self) -> None:
        for setting, never in (
            ("time.scheme=bdf4", "BDF"),
            ("solver.method=newton", "fas"),
            ("solver.krylov=on", "no Krylov"),
            ("solver.hierarchy=robust", "geometric"),
        ):
            self.assertNotIn(
                never, " ".join(candidate["name"] for candidate in self.plan(setting)["candidates"])
            )

    def test_refusal_states_the_least_budget(self) -> None:
        refusal = self.plan("solver.memory=1 KiB", status="out_of_memory")
        least = refusal["candidates"][-1]["bytes"]
        self.assertIn(f"({least} bytes)", refusal["message"])
        self.plan(f"solver.memory={least}")
        self.plan(f"solver.memory={least - 1}", status="out_of_memory")

    def test_backward_euler_in_three_or_four_arrays(self) -> None:
        for settings, arrays in (
            (ONE_STEP, 3),
            ((*ONE_STEP, "fields.u.capacity=1+u^2"), 3),
            ((*ONE_STEP, "fields.u.storage=u^3+u"), 4),
            (("time.scheme=bdf1",), 4),
        ):
            for method in ("fas", "chebyshev"):
                for cells in ([2048, 2048], [512, 512, 512]):
                    with self.subTest(settings=settings, method=method, cells=cells):
                        plan = self.plan(
                            *settings,
                            f"solver.method={method}",
                            f"grid.cells={cells}",
                            "solver.memory=1",
                            status="out_of_memory",
                        )
                        self.assertLess(plan["arena_bytes"], (arrays + 0.07) * plan["memory"]["solution"])
                        self.assertLess(plan["arena_bytes"], 4.25 * 2**30)

    def test_snapshots_borrow_the_scratch_array_harmlessly(self) -> None:
        steps = ("time.step=0.005", "time.scheme=bdf1", "solver.method=chebyshev")
        plain = self.solve(CONDUCTION, *steps)
        written = self.solve(CONDUCTION, *steps, "output.file=u.npy", "output.times=[0, 0.0025, 0.005]")
        self.assertEqual(written["fields"], plain["fields"])
        start, middle, end = (numpy.load(self.folder / shot["file"]) for shot in written["snapshots"])
        numpy.testing.assert_allclose(middle, (start + end) / 2, atol=1e-14)

    def peak_and_plan(self, *settings: str) -> tuple[int, int]:
        command = [KILN, "run", self.write(CONDUCTION), "--json", *(f"--set={pair}" for pair in settings)]
        with subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE) as process:
            summary = json.load(process.stdout)
            _, _, usage = os.wait4(process.pid, 0)
        self.assertEqual(summary["status"], "ok")
        return usage.ru_maxrss * 1024, summary["arena_bytes"]

    def test_peak_memory_agrees_with_the_plan(self) -> None:
        if is_sanitized() or is_built_with(b"libcudart", b"libamdhip"):
            self.skipTest("the process's own peak says nothing under a sanitizer or on a GPU")
        # A child's peak is at least this process's own size, so two large runs are compared.
        run = (*ONE_STEP, "solver.method=fas", "solver.tolerance=0.1")
        (low, small), (high, large) = (
            self.peak_and_plan(*run, f"grid.cells=[{n},{n}]") for n in (1400, 2048)
        )
        self.assertAlmostEqual(high - low, large - small, delta=0.05 * (large - small))
        self.assertLess(high, large + 32 * 2**20)
