"""ILU multigrid, fixed work, ADI, starting values and second derivatives, from problem files."""
import math

from harness import DECAY, CommandTest

ILU = "solver.hierarchy=ilu"
WORK = "solver.fixed_work={iterations=1,cycles=2}"
BDF4 = ("time.step=0.05", "time.scheme=bdf4", "time.starting_values=initial")
ADI = ("solver.method=adi", *BDF4)

POISSON = """
[grid]
cells = [32, 32]
[fields.u]
diffusion = 1
source = "1 + sin(7*x)"
boundary.all = { value = 0 }
"""

# Nonlinear, coupled through the diffusivity, and with every kind of wall.
SYSTEM = """
[grid]
cells = [21, 14]
periodic = ["y"]
[fields.a]
diffusion = "1 + b^2"
source = "b - a^3"
initial = "x*(1 + sin(2*pi*y)/2)"
boundary.x_lower = { value = 0 }
boundary.x_upper = { flux = "1 - a" }
[fields.b]
capacity = "2 + x"
diffusion = 0.5
source = "a - b"
initial = "1 + cos(2*pi*y)/4"
[time]
end = 0.2
step = 0.002
scheme = "bdf4"
"""

# The grid holds x (1 - x) exactly, so the error is that of the time scheme.
WAVE = """
[parameters]
solution = "x*(1 - x)*sin(3*t + 1)"
[grid]
cells = [8]
[fields.u]
capacity = 2
diffusion = 1
source = "-18*u + 2*sin(3*t + 1)"
initial = "solution"
exact = "solution"
boundary.all = { value = 0 }
[time]
end = 1
step = 0.01
scheme = "crank-nicolson"
derivative = 2
"""


class DeVriesTest(CommandTest):
    def error(self, text: str, *settings: str) -> float:
        return self.solve(text, *settings)["fields"]["u"]["max_error"]

    def assert_same_fields(self, result: dict, expected: dict, tolerance: float) -> None:
        for name, field in expected["fields"].items():
            for key in ("min", "max", "rms"):
                self.assertAlmostEqual(
                    result["fields"][name][key], field[key], delta=tolerance * field["rms"]
                )

    def assert_refused(self, text: str, settings: tuple, cause: str) -> None:
        with self.subTest(settings):
            self.assertIn(cause, self.solve(text, *settings, status="bad_input")["message"])


class IluMultigrid(DeVriesTest):
    def test_every_variant_converges_at_a_rate_that_the_mesh_does_not_spoil(self) -> None:
        for grids in ([[33, 31], [131, 127]], [[12, 11, 10], [37, 36, 35]]):
            for pattern in (5, 7, 9):
                for transfer in ("nine-point", "seven-point"):
                    with self.subTest(grids=grids, pattern=pattern, transfer=transfer):
                        ilu = f'solver.ilu={{pattern={pattern},transfer="{transfer}"}}'
                        cycles = [
                            self.solve(POISSON, f"grid.cells={cells}", ILU, ilu, "solver.krylov=off")[
                                "cycles"
                            ]
                            for cells in grids
                        ]
                        self.assertLessEqual(max(cycles), 9)

    def test_it_finds_the_steady_state_that_the_default_finds(self) -> None:
        for settings in (
            ["grid.cells=[50]"],
            ["grid.cells=[5,90]"],
            ["grid.cells=[3,2]"],
            ["grid.cells=[9,10,11]", 'grid.periodic=["x","z"]'],
            ["fields.u.diffusion=[[1,0.4],[0.4,1]]"],
            ["fields.u.diffusion=1+30*u^2"],
            ["fields.u.velocity=[15,-10]"],
            ["grid.geometry=cylindrical"],
            ["grid.nodes.x=sinh(3*s)"],
            ["solver.cycle=w"],
            ["fields.u.diffusion=1+99*x^2"],
            ["fields.u.boundary.x_upper={flux=1}"],
        ):
            with self.subTest(settings):
                result = self.solve(POISSON, *settings, ILU)
                self.assertIn("ILU-7", result["stages"])
                self.assert_same_fields(result, self.solve(POISSON, *settings), 1e-6)

    def test_a_one_sided_cycle_is_accelerated_too(self) -> None:
        for side in ("pre", "post"):
            run = self.solve(POISSON, "fields.u.diffusion=1+99*x^2", ILU, f"solver.ilu.{side}_sweeps=0")
            self.assertIn("Krylov", run["stages"])
            self.assertLessEqual(run["cycles"], 12)

    def test_it_takes_adaptive_steps_of_a_system(self) -> None:
        adaptive = ("time.tolerance=1e-7", "time.scheme=bdf")
        self.assert_same_fields(self.solve(SYSTEM, *adaptive, ILU), self.solve(SYSTEM, *adaptive), 1e-5)

    def test_two_levels_need_more_cycles_the_less_the_coarse_one_is_swept(self) -> None:
        runs = [
            self.solve(POISSON, ILU, "solver.krylov=off", f"solver.ilu={{levels=2,coarsest_sweeps={sweeps}}}")
            for sweeps in (0, 8, 2)
        ]
        self.assertEqual([run["levels"] for run in runs], [2, 2, 2])
        self.assertLess(runs[0]["cycles"], runs[1]["cycles"])
        self.assertLess(runs[1]["cycles"], runs[2]["cycles"])

    def test_refusals(self) -> None:
        self.assert_refused(POISSON, ("solver.ilu.pattern=7",), 'without hierarchy = "ilu"')
        for settings, cause in (
            (["solver.ilu.pattern=6"], "5, 7 or 9"),
            (["solver.ilu.patern=5"], "pattern"),
            (["solver.ilu.transfer=cubic"], "seven-point"),
            (["solver.sweeps=2"], "pre_sweeps"),
            (["solver.ilu={pre_sweeps=0,post_sweeps=0}"], "needs a sweep"),
            (["solver.ilu.levels=6"], "at most 5"),
            (["solver.ilu.levels=2", "grid.cells=[128,128]"], "coarsest_sweeps"),
        ):
            self.assert_refused(POISSON, (ILU, *settings), cause)


class FixedWork(DeVriesTest):
    def test_the_work_is_what_was_asked_with_any_hierarchy(self) -> None:
        for hierarchy in ("ilu", "geometric", "robust"):
            with self.subTest(hierarchy):
                run = self.solve(
                    DECAY,
                    *BDF4,
                    "grid.cells=[16,16]",
                    f"solver.hierarchy={hierarchy}",
                    "solver.fixed_work={iterations=2,cycles=3}",
                )
                self.assertEqual(
                    [run[key] for key in ("steps", "newton_iterations", "residuals", "cycles")],
                    [20, 40, 40, 120],
                )
                self.assertIn("no promise of convergence", run["stages"])
                self.assertLess(run["fields"]["u"]["max_error"], 1e-6)

    def test_short_steps_of_a_system_agree_with_converged_ones(self) -> None:
        converged = self.solve(SYSTEM)
        self.assert_same_fields(self.solve(SYSTEM, ILU, WORK), converged, 1e-5)
        self.assert_same_fields(self.solve(SYSTEM, "solver.method=adi"), converged, 1e-5)

    def test_a_value_that_is_not_finite_ends_the_run_without_a_retry(self) -> None:
        for method in ((ILU, WORK, *BDF4), ADI):
            run = self.solve(DECAY, *method, "fields.u.source=sqrt(0.52 - t) - u", status="not_converged")
            self.assertEqual((run["cause"], run["steps"], run["rejected_steps"]), ("not_finite", 10, 0))

    def test_a_negative_diffusivity_is_reported(self) -> None:
        for method in ((ILU, WORK, *BDF4), ADI):
            run = self.solve(DECAY, *method, "fields.u.diffusion=0.52 - t", status="not_converged")
            self.assertEqual(run["cause"], "negative_coefficient")

    def test_refusals(self) -> None:
        self.assert_refused(POISSON, (WORK,), "not for a steady state")
        self.assert_refused(DECAY, (WORK,), "needs a fixed time.step")
        self.assert_refused(DECAY, (*BDF4, "solver.fixed_work.cycles=2"), "iterations")
        self.assert_refused(DECAY, (*BDF4, WORK, "solver.krylov=on"), "krylov")
        self.assert_refused(DECAY, (*BDF4, WORK, "solver.tolerance=1e-6"), "tests no residual")


class Adi(DeVriesTest):
    def test_it_is_labelled_and_accurate_whichever_axis_is_stored_first(self) -> None:
        for cells in ("[16,6]", "[6,16]"):
            run = self.solve(DECAY, *ADI, f"grid.cells={cells}")
            self.assertEqual(run["method"], "adi")
            self.assertIn("reconstruction", run["stages"])
            self.assertLess(run["fields"]["u"]["max_error"], 1e-5)

    def test_a_step_beyond_its_stability_fails_with_the_longest_that_works(self) -> None:
        run = self.solve(DECAY, *ADI, "grid.cells=[128,128]", status="not_converged")
        self.assertIn(f"stable up to {5150 / (8 * 128**2 + 1):.3g}", run["message"])

    def test_a_given_spectral_radius_sets_the_iterations_unless_it_is_too_low(self) -> None:
        for radius, iterations in ((300, 1), (2000, 2), (100000, 6)):
            run = self.solve(DECAY, *ADI, f"time.spectral_radius={radius}")
            self.assertEqual(run["residuals"], 20 * (2 * iterations + 1))
        run = self.solve(DECAY, *ADI, "time.spectral_radius=10", status="not_converged")
        self.assertIn("too low", run["message"])

    def test_refusals(self) -> None:
        for setting, cause in (
            ("time.scheme=bdf2", "bdf4"),
            ("grid.cells=[4,4,4]", "2D"),
            (WORK, "fixed_work"),
            (ILU, "no multigrid"),
            ("fields.u.diffusion=[[1,0.4],[0.4,1]]", "tensor"),
            ("fields.u.capacity=0", "capacity"),
        ):
            self.assert_refused(DECAY, (*ADI, setting), cause)


class StartingValues(DeVriesTest):
    def test_each_scheme_has_its_order_from_the_first_step(self) -> None:
        for order in range(1, 6):
            with self.subTest(order):
                runs = [
                    self.solve(
                        DECAY,
                        *BDF4,
                        f"time.scheme=bdf{order}",
                        f"time.step={step}",
                        "time.end=0.6",
                        "solver.tolerance=1e-13",
                    )
                    for step in (0.04, 0.02)
                ]
                errors = [run["fields"]["u"]["max_error"] for run in runs]
                self.assertAlmostEqual(math.log2(errors[0] / errors[1]), order, delta=0.15)

    def test_a_past_that_is_not_finite_is_reported(self) -> None:
        run = self.solve(DECAY, *BDF4, "fields.u.initial=sqrt(t + 0.12)", status="not_converged")
        self.assertRegex(run["message"], "starting value of 'u' is not finite.*t = -0.15")

    def test_refusals(self) -> None:
        self.assert_refused(DECAY, ("time.starting_values=initial", "time.scheme=bdf4"), "fixed time.step")
        self.assert_refused(DECAY, (*BDF4, "time.scheme=bdf"), "bdf1 to bdf5")


class SecondDerivative(DeVriesTest):
    def test_orders(self) -> None:
        for order, *settings in (
            (2,),
            (1, "time.scheme=bdf1"),
            (2, "time.scheme=bdf2"),
            (2, "time.breaks=[0.5]"),
            (2, "time.scheme=bdf2", "time.starting_values=initial"),
            (2, "grid.cells=[8,8]", 'grid.periodic=["y"]', ILU, WORK),
        ):
            with self.subTest(settings):
                coarse, fine = (self.error(WAVE, *settings, f"time.step={step}") for step in (0.004, 0.002))
                self.assertAlmostEqual(math.log2(coarse / fine), order, delta=0.1)

    def test_crank_nicolson_keeps_the_amplitude_of_a_wave_that_starts_at_rest(self) -> None:
        # The mode's frequency on the grid, and the step with which it turns by a tenth of a circle.
        frequency = 16 * math.sin(math.pi / 16)
        step = 2 * math.tan(math.pi / 10) / frequency
        error = self.error(
            WAVE,
            "fields.u.capacity=1",
            "fields.u.source=0",
            "parameters.solution=sin(pi*x)",
            f"time.step={step!r}",
            f"time.end={200 * step!r}",
        )
        self.assertLess(error, 1e-9)

    def test_refusals(self) -> None:
        for setting, cause in (
            ("time.scheme=bdf4", "amplify"),
            ("time.tolerance=1e-6", "fixed time.step"),
            ("fields.u.storage=u+u^3", "storage"),
            ("fields.u.capacity=0", "nowhere zero"),
            ("time.derivative=3", "derivative"),
        ):
            self.assert_refused(WAVE, (setting,), cause)
