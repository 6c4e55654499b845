"""The methods that store no Jacobian, against Newton's method and known solutions."""
import math

from harness import CommandTest

POROUS = """
[parameters]
solution = "(0.8*(2*t + x + y))^0.25"
[grid]
cells = [32, 32]
[fields.u]
potential = "u^5"
initial = "solution"
exact = "solution"
boundary.all = { value = "solution" }
[time]
end = 1
step = 0.1
scheme = "bdf1"
"""

STEADY = """
[grid]
cells = [16, 16]
[fields.u]
diffusion = "1 + u^2"
source = "10*cos(3*x)"
boundary.all = { value = "x" }
"""

# The grid holds u = exp(-t) (1 + x + y) exactly.
SMOOTH = """
[parameters]
solution = "exp(-t)*(1 + x + y)"
[grid]
cells = [8, 8]
[fields.u]
capacity = 2
diffusion = 0.05
source = "-2*u"
initial = "solution"
exact = "solution"
boundary.all = { value = "solution" }
[time]
end = 1
"""

# The exchange is far stiffer than either field's own terms.
EXCHANGE = """
[grid]
cells = [12, 10]
[fields.a]
diffusion = 0.01
source = "-a + 3000*b"
initial = "1 + x"
[fields.b]
diffusion = 0.01
source = "-3000*b + 0.5*a + 2500*c"
[fields.c]
diffusion = 0.01
source = "-3000*c + 400*b"
[time]
end = 0.5
"""


def problem(field: str, grid: str = "cells = [21, 18]") -> str:
    return f"[grid]\n{grid}\n[fields.u]\n{field}\n[time]\nend = 0.1\nstep = 0.05\nscheme = 'bdf1'\n"


HEAT = "diffusion = '1 + u^2'\ninitial = '1 + 0.5*sin(2*pi*x)'\n"
KINDS = {
    "1D": problem(HEAT + "boundary.all = { value = 1 }", "cells = [101]"),
    "3D": problem(HEAT + "boundary.z_upper = { value = 't + 1' }", "cells = [9, 12, 11]"),
    "tiny": problem(HEAT, "cells = [3, 2]"),
    "short x": problem(HEAT + "boundary.y_lower = { value = 2 }", "cells = [6, 70]"),
    "periodic": problem(HEAT + "source = 'cos(2*pi*y)'", "cells = [23, 19]\nperiodic = ['x', 'y']"),
    "radiation": problem(HEAT + "boundary.all = { flux = '1 - u^4' }"),
    "cylinder": problem(HEAT, "cells = [20, 20]\ngeometry = 'cylindrical'"),
    "capacity": problem(HEAT + "capacity = '1 + u^2'"),
    "storage": problem(HEAT + "storage = 'u + u^3'"),
    "advection": problem(HEAT + "velocity = [30, '10*x']\nboundary.x_lower = { value = 2 }"),
    "gradient": problem(HEAT + "source = 'u_x*u_y - u_x'"),
    "tensor": problem(
        "diffusion = [['1 + u^2', 0.4], [0.4, 1]]\ninitial = 'x*y'\nboundary.all = { value = 'x' }"
    ),
    "front": problem("potential = 'u^3'\nminimum = 0\ninitial = 'max(0, 1 - 9*(x^2 + y^2))'"),
    "system": problem(HEAT + "source = 'v - u^2'\n[fields.v]\ndiffusion = 'u'\nsource = 'u^2 - v'"),
}


class NonlinearMultigrid(CommandTest):
    def assert_same_fields(self, found: dict, wanted: dict, tolerance: float) -> None:
        for name, figures in wanted["fields"].items():
            for key in ("min", "max", "rms", "integral"):
                self.assertAlmostEqual(
                    found["fields"][name][key], figures[key], delta=tolerance * figures["rms"]
                )

    def test_every_kind_of_problem_agrees_with_newton(self) -> None:
        for kind, text in KINDS.items():
            newton = self.solve(text, "solver.tolerance=1e-11")
            for method in ("fas", "chebyshev"):
                with self.subTest(kind=kind, method=method):
                    summary = self.solve(text, f"solver.method={method}")
                    self.assertEqual((summary["method"], summary["jacobians"]), (method, 0))
                    self.assertEqual(summary["rejected_steps"], newton["rejected_steps"])
                    self.assert_same_fields(summary, newton, 1e-6)

    def test_cycles_do_not_grow_with_the_grid(self) -> None:
        for method, most in (("fas", 8), ("chebyshev", 12)):
            for cells in ([16, 16], [63, 61], [256, 256], [24, 24, 24]):
                with self.subTest(method=method, cells=cells):
                    summary = self.solve(STEADY, f"solver.method={method}", f"grid.cells={cells}")
                    self.assertLessEqual(summary["cycles"], most + (3 if len(cells) == 3 else 0))

    def test_large_steps_reach_the_accuracy_of_backward_euler(self) -> None:
        for method in ("fas", "chebyshev"):
            for step, digits in ((1, 3.18), (0.1, 4.44)):
                summary = self.solve(
                    POROUS, f"solver.method={method}", f"time.step={step}", "grid.cells=[64,64]"
                )
                self.assertEqual(summary["rejected_steps"], 0)
                self.assertAlmostEqual(-math.log10(summary["fields"]["u"]["max_error"]), digits, delta=0.02)

    def test_cycles_that_diverge_are_no_success(self) -> None:
        jump = "fields.u.diffusion=if(x < 0.35, 1, 1e6)"
        summary = self.solve(STEADY, "solver.method=fas", jump, "grid.cells=[60,60]", status="not_converged")
        self.assertIn("newton", summary["message"])

    def test_richardson_iterates_to_the_tolerance(self) -> None:
        small = ("grid.cells=[13,12]", "time.end=0.2")
        newton = self.solve(POROUS, "solver.tolerance=1e-11", *small)
        gauss_seidel = "{gauss_seidel=true, fine={iterations=2}, coarse={iterations=14}}"
        for table in ("{}", "{first='rkc'}", "{first='cycle'}", "{grids=1, fine={alpha=0.01}}", gauss_seidel):
            with self.subTest(table):
                summary = self.solve(POROUS, "solver.method=richardson", f"solver.richardson={table}", *small)
                self.assert_same_fields(summary, newton, 1e-7)


class RungeKuttaChebyshev(CommandTest):
    def error(self, *settings: str) -> float:
        return self.solve(SMOOTH, *settings)["fields"]["u"]["max_error"]

    def test_orders(self) -> None:
        for scheme, order in (("rkc1", 1), ("rkc", 2)):
            coarse, fine = (self.error(f"time.scheme={scheme}", f"time.step={step}") for step in (0.02, 0.01))
            self.assertAlmostEqual(math.log2(coarse / fine), order, delta=0.1)

    def test_error_follows_the_tolerance(self) -> None:
        loose, tight = (self.error("time.scheme=rkc", f"time.tolerance={value}") for value in (1e-5, 1e-8))
        self.assertLess(loose, 1e-3)
        self.assertLess(tight, loose / 50)

    def test_radius_that_doubles_in_a_step(self) -> None:
        summary = self.solve(POROUS, "time.scheme=rkc1", "time.step=1", "grid.cells=[20,20]")
        self.assertLess(summary["fields"]["u"]["max_error"], 2e-3)

    def test_stiff_coupling_is_found(self) -> None:
        wanted = self.solve(EXCHANGE, "time.tolerance=1e-8")["fields"]["a"]["rms"]
        found = self.solve(EXCHANGE, "time.scheme=rkc", "time.step=0.05")["fields"]["a"]["rms"]
        self.assertAlmostEqual(found, wanted, delta=1e-3 * wanted)


class Refusals(CommandTest):
    def test_each_names_its_cause(self) -> None:
        richardson = "solver.method=richardson"
        for text, settings, cause in (
            (STEADY, [richardson], "not for a steady state"),
            (POROUS, ["solver.method=fas", "solver.hierarchy=robust"], "no hierarchy"),
            (POROUS, ["solver.method=chebyshev", "solver.krylov=on"], "no krylov"),
            (POROUS, ["time.scheme=rkc", "solver.method=fas"], "explicit"),
            (POROUS, ["time.scheme=rkc", "fields.u.storage=u^3"], "storage"),
            (POROUS, ["time.scheme=rkc", "fields.u.capacity=0"], "nowhere zero"),
            (POROUS, ["time.scheme=rkc", "fields.u.velocity=[1,0]"], "advection"),
            (POROUS, ["time.scheme=rkc", "time.spectral_radius=10"], "spectral_radius given is 10"),
            (POROUS, ["time.spectral_radius=10"], "no use for time.spectral_radius"),
            (SMOOTH, ["time.scheme=rkc1"], "fixed time.step"),
            (SMOOTH, [richardson, "solver.richardson.cycles=1"], "fixed time.step"),
            (POROUS, ["solver.richardson.grids=1"], "unless the method"),
            (POROUS, [richardson, "solver.richardson.grids=3"], "grids"),
            (POROUS, [richardson, "solver.richardson.fine.damping=1"], "below 1"),
            (POROUS, [richardson, "solver.richardson.gauss_seidel=true"], "number of iterations"),
            (POROUS, [richardson, "grid.cells=[2,2]"], "too few cells"),
        ):
            with self.subTest(settings):
                self.assertIn(cause, self.solve(text, *settings, status="bad_input")["message"])
