"""Files with a [flow] or a [convection] table."""
import math
from pathlib import Path

import numpy as np
from harness import CommandTest

CONFIGS = Path(__file__).resolve().parents[2] / "configs"
CAVITY = (CONFIGS / "lid-driven-cavity.toml").read_text(encoding="utf-8")
HEATED = (CONFIGS / "heated-cavity.toml").read_text(encoding="utf-8")
STEADY = (CONFIGS / "steady-convection.toml").read_text(encoding="utf-8")

# Kovasznay's exact flow behind a grid. It crosses all four walls of this box.
KOVASZNAY = """
[parameters]
k = "20 - sqrt(400 + 4*pi^2)"
U = "1 - exp(k*x)*cos(2*pi*y)"
V = "k/(2*pi)*exp(k*x)*sin(2*pi*y)"
[grid]
lower = [-0.5, -0.4]
upper = [1, 0.9]
cells = [30, 22]
[flow]
viscosity = "1/40"
boundary.all = { velocity = ["U", "V"] }
exact = { u = "U", v = "V", p = "-exp(2*k*x)/2" }
[output]
probes = [[0.25, 0.25], [-0.49, 0.893]]
"""
K = 20 - math.sqrt(400 + 4 * math.pi**2)

# u on x = 1/2. Re = 100: Ghia, Ghia and Shin, J. Comput. Phys. 48 (1982), whose own error is some 0.005.
# Re = 1000, and v on y = 1/2: Botella and Peyret, Computers & Fluids 27 (1998).
HEIGHTS = [0.0547, 0.1016, 0.1719, 0.2813, 0.4531, 0.6172, 0.7344, 0.8516, 0.9531]
U_100 = [-0.03717, -0.06434, -0.10150, -0.15662, -0.21090, -0.13641, 0.00332, 0.23151, 0.68717]
U_1000 = [-0.181288, -0.300456, -0.388569, -0.280370, -0.108200, 0.057018, 0.188675, 0.337221, 0.472333]
WIDTHS = [0.0625, 0.1563, 0.2344, 0.5, 0.8047, 0.9063, 0.9531]
V_1000 = [0.280706, 0.376919, 0.325359, 0.025800, -0.320214, -0.526439, -0.355321]
CENTRE_LINES = f"output.probes={[[0.5, y] for y in HEIGHTS] + [[x, 0.5] for x in WIDTHS]}"


class FlowTest(CommandTest):
    def check_refusals(self, text, cases):
        for *settings, cause in cases:
            with self.subTest(cause):
                self.assertIn(cause, self.solve(text, *settings, status="bad_input")["message"])


class NavierStokes(FlowTest):
    def test_cavity_at_re_100(self):
        fields = self.solve(CAVITY, "parameters.Re=100", CENTRE_LINES)["fields"]
        np.testing.assert_allclose(fields["u"]["probes"][: len(HEIGHTS)], U_100, rtol=0, atol=0.006)

    def test_cavity_at_re_1000(self):
        for order, cells, tolerance in (2, [255, 251], 3e-3), (4, [256, 256], 2e-4):
            summary = self.solve(CAVITY, f"solver.order={order}", f"grid.cells={cells}", CENTRE_LINES)
            u, v = (summary["fields"][name]["probes"] for name in "uv")
            found = u[: len(HEIGHTS)] + v[len(HEIGHTS) :]  # noqa: E203
            np.testing.assert_allclose(found, U_1000 + V_1000, rtol=0, atol=tolerance)
            self.assertLessEqual(summary["cycles"], 15)
            self.assertEqual("jumps at a corner" in str(summary["warnings"]), order == 4)

    def test_any_grid_converges_at_re_1000(self):
        for cells, upper in ([3, 5], 1), ([25, 25], 1), ([37, 53], 1), ([256, 17], 1), ([200, 50], 4):
            with self.subTest(cells):
                summary = self.solve(CAVITY, f"grid.cells={cells}", f"grid.upper=[{upper}, 1]")
                self.assertLessEqual(summary["cycles"], 60)

    def kovasznay_errors(self, order, cells):
        fields = self.solve(KOVASZNAY, f"solver.order={order}", f"grid.cells={cells}")["fields"]
        across = (math.sin(1.8 * math.pi) + math.sin(0.8 * math.pi)) / (2 * math.pi)
        integral = 1.5 * 1.3 - (math.exp(K) - math.exp(-K / 2)) / K * across
        probe = 1 - math.exp(-0.49 * K) * math.cos(2 * math.pi * 0.893)
        readings = [abs(fields["u"]["integral"] - integral), abs(fields["u"]["probes"][1] - probe)]
        self.assertAlmostEqual(fields["p"]["integral"], 0, delta=1e-12)
        return np.array([fields[name]["max_error"] for name in "uvp"]), np.array(readings)

    def test_orders_with_flow_through_the_walls(self):
        for order, cells in (2, [61, 47]), (4, [60, 44]):
            coarse, _ = self.kovasznay_errors(order, cells)
            fine, readings = self.kovasznay_errors(order, [2 * n for n in cells])
            self.assertGreater(np.log2(coarse / fine).min(), order - 0.2)
            wave = 2 * math.pi * 1.3 / (2 * cells[1])  # radians of the solution in a cell
            self.assertLess(readings.max(), wave**order / 2)

    def test_units_do_not_matter(self):
        small = ["grid.cells=[48, 48]", "parameters.Re=400", "output.probes=[]"]
        plain = self.solve(CAVITY, *small)
        for length, speed in (1e-6, 1e-3), (1e6, 1e9):
            scaled = self.solve(
                CAVITY,
                *small,
                f"grid.upper=[{length}, {length}]",
                f"flow.viscosity={length * speed / 400}",
                f"flow.boundary.y_upper.velocity=[{speed}, 0]",
            )
            self.assertAlmostEqual(
                scaled["fields"]["v"]["min"] / speed, plain["fields"]["v"]["min"], delta=1e-7
            )
            self.assertAlmostEqual(scaled["cycles"], plain["cycles"], delta=1)

    def test_gravity_alone_moves_nothing(self):
        summary = self.solve(CAVITY, "flow.boundary={}", "flow.force=[0, -9.81]", 'flow.exact={p="-9.81*y"}')
        self.assertLess(summary["fields"]["u"]["rms"], 1e-10)
        self.assertLess(summary["fields"]["p"]["max_error"], 1e-10)

    def test_files_hold_the_nodes(self):
        self.solve(KOVASZNAY, "solver.order=4", "output.file=out.npy")
        x, y = np.meshgrid(np.linspace(-0.5, 1, 31), np.linspace(-0.4, 0.9, 23), indexing="ij")
        exact = 1 - np.exp(K * x) * np.cos(2 * np.pi * y)
        np.testing.assert_allclose(np.load(self.folder / "out_u.npy"), exact, rtol=0, atol=3e-3)
        self.assertEqual(np.load(self.folder / "out_p.npy").shape, (31, 23))

    def test_budget(self):
        candidates = self.summary("plan", self.write(KOVASZNAY))["candidates"]
        for candidate in candidates:
            summary = self.solve(KOVASZNAY, f"solver.memory={candidate['bytes']}")
            self.assertEqual(summary["arena_bytes"], candidate["bytes"])
            self.assertAlmostEqual(summary["fields"]["u"]["max_error"], 0.01509, delta=1e-5)
        self.solve(KOVASZNAY, f"solver.memory={candidates[-1]['bytes'] - 1}", status="out_of_memory")

    def test_a_hopeless_viscosity_is_no_success(self):
        summary = self.solve(CAVITY, "parameters.Re=1e7", "grid.cells=[26, 26]", status="not_converged")
        self.assertIn("too coarse", summary["message"])

    def test_refusals(self):
        slot = '"if(abs(y - 0.5) < 0.001, 1, 0)"'
        self.check_refusals(
            CAVITY,
            [
                ("flow.boundary.x_lower.velocity=[1, 0]", "let 1 flow in and 0 out"),
                ("flow.boundary.all.velocity=['1 + x/1000', 0]", "no net inflow"),
                (f"flow.boundary.all.velocity=[{slot}, 0]", "too coarse for the wall velocities"),
                ("flow.boundary.x_lower.velocity=[0, 'sqrt(y - 0.5)']", "x_lower is not finite"),
                ("flow.force=['1/(x - 0.5)', 0]", "the force is not finite at x = 0.5"),
                ("flow.boundary.y_upper=1", "{ velocity = [1, 0] }"),
                ("flow.viscosity=0", "must be positive"),
                ("solver.order=4", "grid.cells=[33, 6]", "is [34, 8]"),
                ("solver.order=3", "2 or 4"),
                ("grid.cells=[8, 8, 8]", "2D grid"),
                ("grid.cells=[1, 8]", "at least 2 cells"),
                ("grid.periodic=['x']", "periodic"),
                ("grid.nodes.x='s^2'", "uniform"),
                ("time.end=1", "steady"),
                ("output.probes=[[2, 0]]", "outside the box"),
            ],
        )


class Convection(FlowTest):
    def test_every_window_equals_stepping(self):
        odd = ["grid.cells=[21, 30]", "grid.upper=[1, 1.5]", "time.step=0.09", "solver.tolerance=1e-10"]
        stepped = self.solve(HEATED, *odd, "solver.window=1")
        for window, method in (5, "parabolic"), (100, "parabolic"), (7, "time-parallel"):
            summary = self.solve(HEATED, *odd, f"solver.window={window}", f"solver.method={method}")
            self.assertEqual((summary["steps"], summary["time"], summary["method"]), (12, 1, method))
            for name in "psi", "T":
                self.assertAlmostEqual(
                    summary["fields"][name]["rms"], stepped["fields"][name]["rms"], delta=1e-9
                )

    def test_warm_fluid_rises(self):
        fields = self.solve(HEATED, "output.probes=[[0.875, 0.5], [0.5, 0.75]]")["fields"]
        self.assertGreater(fields["v"]["probes"][0], 1)
        self.assertAlmostEqual(fields["T"]["probes"][1], 0.581505, delta=1e-6)

    def test_a_long_run_ends_in_the_steady_state(self):
        steady = self.solve(STEADY, "grid.cells=[33, 33]")
        late = self.solve(STEADY, "grid.cells=[33, 33]", "time.end=1", "time.step=0.02")
        self.assertAlmostEqual(late["nusselt_x_lower"], steady["nusselt_x_lower"], delta=1e-6)

    def test_a_mode_decays_as_backward_euler_says(self):
        still = ["convection.rayleigh=0", "convection.boundary={}", "convection.initial='cos(pi*y)'"]
        summary = self.solve(HEATED, *still, "time.end=0.1", "time.step=0.04")
        rate = 2 * 16**2 * (1 - math.cos(math.pi / 16))
        expected = 1 / (1 + 0.04 * rate) ** 2 / (1 + 0.02 * rate)
        self.assertAlmostEqual(summary["fields"]["T"]["max"], expected, delta=1e-8)

    def test_heating_from_below_is_doubted(self):
        for below, above in (1, 0), (0, 1):
            walls = f"convection.boundary={{y_lower.temperature={below}, y_upper.temperature={above}}}"
            summary = self.solve(STEADY, "grid.cells=[24, 24]", "convection.rayleigh=1000", walls)
            self.assertAlmostEqual(summary["nusselt_y_lower"], below - above, delta=1e-6)
            self.assertEqual(len(summary["warnings"]), below)

    def test_a_failure_keeps_the_last_good_step(self):
        summary = self.solve(
            HEATED, "convection.boundary.x_upper.temperature='sqrt(0.6 - t)'", status="bad_input"
        )
        self.assertEqual((summary["time"], summary["steps"]), (0.5, 2))
        self.assertAlmostEqual(summary["fields"]["T"]["probes"][0], 0.2, delta=0.1)

    def test_refusals(self):
        self.check_refusals(
            HEATED,
            [
                ("convection.prandtl=0", "must be positive"),
                ("convection.rayleigh=-1", "must not be negative"),
                ("time.scheme=bdf2", "bdf1"),
                ("time={end=1}", "step"),
                ("time.step=1e-12", "the limit"),
                ("solver.order=4", "order 2 only"),
                ("solver.window=0", "whole number"),
            ],
        )
        self.check_refusals(
            STEADY,
            [("convection.boundary={}", "needs a wall"), ("solver.window=2", "needs a [time] table")],
        )
