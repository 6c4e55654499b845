"""kiln analyze, and its predictions against the rates of the real cycle."""
import csv
import io

import numpy as np
from harness import CommandTest

# A rough source stirs up every mode. A weak loss fixes the level without changing any rate.
# Set-up looks for every peak in time, so the source turns no faster than it has to.
NOISE = """
[parameters]
n = "t/{step}"
[grid]
cells = {cells}
upper = {cells}
periodic = {axes}
[fields.u]
diffusion = 1
source = "sin(1234.5*(x + 0.3)^2 + (9.12*t/{end}*n + 2.74*n + 3.59)*(1 + x){across}) - 1e-3*u/{step}"
[time]
end = {end}
step = {step}
[output]
file = "u.npy"
every = {step}
[solver]
nested_iteration = false
"""


class Fourier(CommandTest):
    def analyze(self, *options: str) -> list[dict]:
        process = self.kiln("analyze", "--csv", *options)
        self.assertEqual(process.returncode, 0, process.stderr)
        return list(csv.DictReader(io.StringIO(process.stdout)))

    def text(self, dim: int, cells: int, steps: int, ratio: float) -> str:
        across = " + 765.4*(y + 0.2)^2*(2 + x)" if dim > 1 else ""
        return NOISE.format(
            cells=[cells] * dim, axes=list("xy"[:dim]), step=ratio, end=steps * ratio, across=across
        )

    def rate(self, text: str, first: int, last: int, *settings: str) -> float:
        """The mean factor by which the two-grid cycle's changes fall between two cycles."""

        def after(cycles: int) -> np.ndarray:
            window = [f"solver.window.cycles={cycles}", "solver.window.levels=2"]
            shots = self.solve(text, *settings, *window)["snapshots"]
            return np.array([np.load(self.folder / shot["file"]) for shot in shots])

        early, late = (np.linalg.norm(after(n + 1) - after(n)) for n in (first, last))
        return (late / early) ** (1 / (last - first))

    def test_waveform_rates(self) -> None:
        """On a periodic window the analysis is exact."""
        for dim, cells, scheme, ratio in [
            (1, 32, "bdf1", 1),
            (1, 32, "bdf2", 0.25),
            (1, 32, "crank-nicolson", 4),
            (2, 8, "bdf1", 0.125),
            (2, 8, "crank-nicolson", 1),
        ]:
            model = [
                f"--dim={dim}",
                f"--cells={cells}",
                "--steps=8",
                f"--ratios={ratio}",
                f"--scheme={scheme}",
            ]
            predicted = float(self.analyze("--method=waveform", *model)[0]["radius"])
            settings = [f"time.scheme={scheme}", f"time.period={8 * ratio}"]
            # As late as rounding allows, when the slowest modes are all that is left.
            last = int(np.log(1e-9) / np.log(predicted))
            measured = self.rate(self.text(dim, cells, 8, ratio), last - 2, last, *settings)
            with self.subTest(scheme, dim=dim):
                self.assertAlmostEqual(measured / predicted, 1, delta=0.06)

    def test_time_parallel_rates(self) -> None:
        """A long window shows the predicted rate until the error has left through its end."""
        for scheme, ratio in [("bdf1", 0.25), ("bdf2", 1), ("crank-nicolson", 4)]:
            model = ["--cells=32", f"--ratios={ratio}", f"--scheme={scheme}"]
            for row in self.analyze("--method=time-parallel", *model):
                settings = ["solver.method=time-parallel", "solver.window.steps=160", f"time.scheme={scheme}"]
                settings.append(f"solver.window.strategy={row['strategy'] or 'b'}")
                measured = self.rate(self.text(1, 32, 160, ratio), 10, 18, *settings)
                with self.subTest(scheme, strategy=row["strategy"]):
                    self.assertAlmostEqual(measured / float(row["radius"]), 1, delta=0.08)

    def test_divergence_is_foretold(self) -> None:
        for dim, scheme, ratio in [(1, "bdf2", 0.05), (2, "bdf2", 0.05), (1, "crank-nicolson", 300)]:
            path = self.write(self.text(dim, 16, 8, ratio))
            for action in ["plan", "run"]:
                settings = [f"--set=time.scheme={scheme}", "--set=solver.method=time-parallel"]
                message = self.summary(action, path, *settings, status="bad_input")["message"]
                self.assertRegex(message, f'diverge.* = {ratio},.*"waveform"')
            self.summary("run", path, f"--set=time.scheme={scheme}", "--set=solver.method=waveform")

    def test_table_and_csv(self) -> None:
        rows = self.analyze()
        self.assertEqual(len(rows), 7 * 9)
        lines = self.kiln("analyze").stdout.splitlines()[1:]
        for row, line in zip(rows, lines, strict=True):
            self.assertIn(f"{float(row['radius']):.5f}", line)
            self.assertEqual("diverges" in line, float(row["radius"]) >= 1)

    def test_long_steps_give_the_poisson_equation(self) -> None:
        """Red-black smoothing in 2D: a smoothing factor of 1/4, and 2/27 for the two-grid cycle."""
        row = self.analyze("--dim=2", "--method=waveform", "--scheme=bdf1", "--ratios=1e9", "--steps=2")[0]
        self.assertAlmostEqual(float(row["smoothing"]), 0.25, delta=1e-6)
        self.assertAlmostEqual(float(row["radius"]), 2 / 27, delta=1e-3)

    def test_bad_options(self) -> None:
        for option, complaint in [
            ("--cells=30", "multiple of 4"),
            ("--dim=4", "1, 2 or 3"),
            ("--ratios=0", "dt/h^2"),
            ("--ratios=nan", "dt/h^2"),
            ("--steps=0", "positive"),
            ("--steps=2000000000", "fewer"),
            ("--scheme=bdf3", "bdf3"),
            ("--ratio=1", "did you mean '--ratios'"),
        ]:
            with self.subTest(option):
                process = self.kiln("analyze", option)
                self.assertEqual((process.returncode, process.stdout), (2, ""))
                self.assertIn(complaint, process.stderr)
