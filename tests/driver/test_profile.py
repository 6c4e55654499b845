"""kiln run --profile."""
from harness import DECAY, CommandTest

HEAT_STEP = """
[grid]
cells = [64, 64]
[fields.u]
diffusion = 0.01
source = "1 + x*y - u"
boundary.all = { value = 0 }
"""


def calls(summary: dict) -> dict:
    return {(entry["stage"], entry.get("level")): entry["calls"] for entry in summary["profile"]}


class Profile(CommandTest):
    def profile(self, text: str, *settings: str, **options: str) -> dict:
        words = [f"--set={pair}" for pair in settings]
        return self.summary("run", self.write(text), "--profile", *words, **options)

    def test_calls_agree_with_the_counters(self) -> None:
        summary = self.profile(HEAT_STEP, "solver.nested_iteration=off")
        found, last = calls(summary), summary["levels"] - 1
        self.assertGreater(last, 1)
        for level in range(last):
            self.assertEqual(found["descend", level], summary["cycles"])
            self.assertEqual(found["ascend", level], summary["cycles"])
        self.assertEqual(found["coarsest", last], summary["cycles"])
        self.assertEqual(found["residual", None], summary["residuals"])
        self.assertEqual(found["Jacobian", None], summary["jacobians"])

    def test_a_w_cycle_doubles_the_visits(self) -> None:
        summary = self.profile(HEAT_STEP, "solver.nested_iteration=off", "solver.cycle=W")
        for level in range(summary["levels"] - 1):
            self.assertEqual(calls(summary)["descend", level], 2**level * summary["cycles"])

    def test_each_moment_counts_once(self) -> None:
        for setting in ("solver.hierarchy=robust", "solver.hierarchy=ilu", "solver.method=fas"):
            with self.subTest(setting):
                summary = self.profile(HEAT_STEP, setting, "grid.cells=[128,128]")
                times = [entry["seconds"] for entry in summary["profile"]]
                self.assertGreaterEqual(min(times), 0)
                self.assertLessEqual(sum(times), summary["seconds"])
                self.assertGreater(sum(times), 0.5 * summary["seconds"])

    def test_it_changes_no_result(self) -> None:
        plain, profiled = self.solve(DECAY), self.profile(DECAY)
        self.assertEqual(profiled.keys() - plain.keys(), {"profile"})
        for key in plain.keys() - {"seconds"}:
            self.assertEqual(profiled[key], plain[key], key)
        self.assertGreaterEqual(calls(profiled)["predictor", None], profiled["steps"])

    def test_text_has_the_same_rows(self) -> None:
        expected = calls(self.profile(HEAT_STEP))
        output = self.kiln("run", self.write(HEAT_STEP), "--profile").stdout
        self.assertRegex(output, r"stage +level +calls +seconds +share")
        for (stage, level), count in expected.items():
            self.assertRegex(output, rf" {stage} +{'' if level is None else level} +{count} +[\d.]+ +[\d.]+%")

    def test_a_failed_run_has_one(self) -> None:
        summary = self.profile(HEAT_STEP, "fields.u.source=exp(u)", status="not_converged")
        self.assertEqual(calls(summary)["residual", None], summary["residuals"])

    def test_plan_has_none(self) -> None:
        summary = self.summary("plan", self.write(HEAT_STEP), "--profile", status="bad_input")
        self.assertIn("--profile", summary["message"])
