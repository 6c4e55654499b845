"""Diffusion on Gmsh meshes, and minimisation of energies, through problem files."""
import math
from pathlib import Path

import numpy as np
from harness import CommandTest

MESHES = Path(__file__).resolve().parent / "meshes"
PLATE = f'[mesh]\nfile = "{MESHES}/plate-4.1.msh"\n'

# Quadratic elements hold this solution, with a tensor, given values, an inflow and a Robin wall.
QUADRATIC = f"""{PLATE}
[parameters]
q = "1 + x^2 - 3*x*y + 2*y^2"
flux_x = "4*(2*x - 3*y) + (4*y - 3*x)"
flux_y = "(2*x - 3*y) + 2*(4*y - 3*x)"
[fields.u]
diffusion = [[4, 1], [1, 2]]
source = -10
exact = "q"
boundary.all = {{ value = "q" }}
boundary.right = {{ flux = "flux_x + 5*(q - u)" }}
boundary."top side" = {{ flux = "flux_y" }}
boundary.40 = {{ flux = "-flux_y" }}
[solver]
order = 4
tolerance = 1e-13
"""

SMOOTH = f"""{PLATE}
[parameters]
w = "exp(x)*sin(y)"
[fields.u]
diffusion = "1 + x"
source = "-w + w^3 - u^3"
exact = "w"
boundary.all = {{ value = "w" }}
boundary.right = {{ flux = "3*w + w^4 - u^4" }}
[output]
probes = [[1.31, 0.77]]
"""

# The layer of 2 nu^2 u'' = u^3 - u.
LAYER = """
[grid]
cells = [23]
[energy]
density = "0.02*u_x^2 + u^4/2 - u^2"
[fields.u]
exact = "tanh(5*x)"
boundary.all = { value = "tanh(5*x)" }
[solver]
tolerance = 1e-13
"""

WELLS = """
[grid]
cells = [7]
refinements = 5
[energy]
density = "0.001*u_x^2 + (1 - u^2)^2"
[fields.u]
boundary.all = { value = 0 }
[solver]
order = 4
"""

# Scherk's minimal surface.
SCHERK = """
[grid]
cells = [3, 2]
lower = [-1.2, -1]
upper = [1.2, 1.1]
[energy]
density = "sqrt(1 + u_x^2 + u_y^2)"
[fields.u]
exact = "log(cos(y)/cos(x))"
boundary.all = { value = "log(cos(y)/cos(x))" }
[solver]
order = 4
"""


class ElementTest(CommandTest):
    def field(self, text, *settings):
        return self.solve(text, *settings)["fields"]["u"]

    def order(self, text, table, coarse, *settings, key="max_error"):
        first, second = (
            self.field(text, f"{table}.refinements={n}", *settings)[key] for n in (coarse, coarse + 1)
        )
        return math.log2(first / second)

    def fails(self, text, words, *settings, status="bad_input"):
        summary = self.solve(text, *settings, status=status)
        self.assertIn(words, summary["message"])
        return summary


class Triangles(ElementTest):
    def test_extrapolation_holds_a_quadratic(self):
        for name in ("plate-2.2.msh", "plate-4.1.msh", "plate-all.msh"):
            u = self.field(QUADRATIC, f'mesh.file="{MESHES / name}"', "output.probes=[[1.3, 0.6], [2, 1]]")
            self.assertLess(u["max_error"], 1e-7)
            np.testing.assert_allclose(u["probes"], [1.07, 1], atol=1e-7)
        self.assertGreater(self.field(QUADRATIC, "solver.order=2", "mesh.refinements=1")["max_error"], 1e-3)

    def test_orders(self):
        self.assertAlmostEqual(self.order(SMOOTH, "mesh", 3), 1.9, delta=0.2)
        self.assertAlmostEqual(self.order(SMOOTH, "mesh", 3, "solver.order=4"), 3, delta=0.2)
        u = self.field(SMOOTH, "mesh.refinements=3", "solver.order=4")
        self.assertAlmostEqual(u["probes"][0], math.exp(1.31) * math.sin(0.77), delta=1e-5)

    def test_integral(self):
        text = PLATE + '[fields.u]\ndiffusion = 1\nsource = -2\nboundary.all = { value = "x^2" }'
        hole = 0.08 * (0.25 + 0.04 / 6)
        self.assertAlmostEqual(self.field(text, "solver.order=4")["integral"], 8 / 3 - hole, delta=1e-9)

    def test_cycles_do_not_grow_with_refinement(self):
        for cycle in "vwf":
            few, many = (
                self.solve(QUADRATIC, f"mesh.refinements={n}", f'solver.cycle="{cycle}"')["cycles"]
                for n in (2, 4)
            )
            self.assertLessEqual(many, min(few + 8, 40))

    def test_a_large_base_mesh_is_solved_directly(self):
        summary = self.solve(
            SCHERK, "grid.cells=[97, 61]", 'energy.density="u_x^2 + u_y^2"', "solver.order=2"
        )
        self.assertLessEqual(summary["cycles"], 10)
        self.assertLess(summary["memory"]["base mesh factors"], 4e6)

    def test_diffusion_that_depends_on_the_field(self):
        text = PLATE + '[parameters]\nw = "sqrt(1 + 4*x + y)"\n'
        text += '[fields.u]\ndiffusion = "u"\nexact = "w"\nboundary.all.value = "w"'
        self.assertGreater(self.order(text, "mesh", 2, "solver.order=4"), 2.7)

    def test_a_jump_along_edges_is_exact_and_one_across_them_is_named(self):
        text = PLATE + '[parameters]\nw = "if(x < 1, x, 1 + (x - 1)/1000)"\n[solver]\norder = 4\n'
        text += '[fields.u]\ndiffusion = "if(x < 1, 1, 1000)"\nexact = "w"\nboundary.all.value = "w"'
        summary = self.solve(text)
        self.assertLess(summary["fields"]["u"]["max_error"], 1e-7)
        self.assertEqual(summary["warnings"], [])
        summary = self.solve(
            text, "mesh.refinements=3", 'fields.u.diffusion="if((x-1.5)^2 + (y-0.5)^2 < 0.1, 1e4, 1)"'
        )
        self.assertIn("jumps inside", summary["warnings"][0])
        self.assertLess(summary["fields"]["u"]["max"], 1.01)

    def test_an_inner_curve_takes_a_line_source(self):
        text = PLATE + '[fields.u]\ndiffusion = 1\nexact = "1 - abs(x - 1)"\nboundary.seam.flux = 2\n'
        self.assertLess(
            self.field(text + 'boundary.all.value = "1 - abs(x - 1)"', "solver.order=4")["max_error"], 1e-8
        )

    def test_the_array_has_coordinates_and_the_plan_is_kept(self):
        summary = self.solve(QUADRATIC, 'output.file="u.npy"')
        x, y, u = np.load(self.folder / "u.npy").T
        np.testing.assert_allclose(u, 1 + x**2 - 3 * x * y + 2 * y**2, atol=1e-7)
        self.assertEqual(self.summary("plan", "p.toml")["arena_bytes"], summary["arena_bytes"])
        self.fails(QUADRATIC, "the memory budget", 'solver.memory="1 KiB"', status="out_of_memory")
        self.fails(QUADRATIC, "this mesh takes", "mesh.refinements=30", status="out_of_memory")

    def test_failures_have_their_cause(self):
        for setting, cause in (
            ("fields.u.diffusion=[[1, 2], [2, 1]]", "negative_coefficient"),
            ('fields.u.source="sqrt(x - 1)"', "not_finite"),
            ("fields.u.diffusion=0", "no_steady_state"),
            ('fields.u.source="500*u"', "no_steady_state"),
        ):
            self.assertEqual(self.solve(QUADRATIC, setting, status="not_converged")["cause"], cause)

    def test_what_does_not_apply_is_refused_by_name(self):
        for setting, words in (
            ("time.end=1", "time: does not apply"),
            ("fields.u.velocity=[1, 0]", "velocity: does not apply"),
            ("fields.v.diffusion=1", "a second field"),
            ('fields.u.source="u_x"', "a derivative in the source"),
            ('solver.hierarchy="robust"', "hierarchy: does not apply"),
            ("solver.order=3", "must be 2 or 4"),
            ("solver.extrapolations=2", "needs an [energy]"),
            ("mesh.refinements=0", "at least 1"),
            ("fields.u.boundary.hoel.value=0", "did you mean 'hole'"),
            ("fields.u.boundary.ends.value=0", "shares an edge with 'right'"),
            ("output.probes=[[0.5, 0.4]]", "outside the mesh"),
            ("output.every=1", "steady"),
        ):
            self.fails(QUADRATIC, words, setting)
        self.fails(PLATE + "[fields.u]\ndiffusion = 1", "nothing fixes the level")


class Energies(ElementTest):
    def test_orders_on_even_graded_and_rough_grids(self):
        rough = "grid.nodes.x=" + str([0] + [(i + 0.4 * math.sin(i * i)) / 23 for i in range(1, 23)] + [1])
        for grid in ("grid.cells=[23]", 'grid.nodes.x="s^2"', rough):
            for steps, wanted in enumerate((2, 4, 4)):
                self.assertAlmostEqual(
                    self.order(LAYER, "grid", 2, grid, f"solver.extrapolations={steps}"), wanted, delta=0.25
                )
            self.assertGreater(
                self.order(LAYER, "grid", 2, grid, "solver.extrapolations=2", key="max_error_on_base_mesh"),
                5.7,
            )

    def test_a_minimal_surface(self):
        self.assertGreater(self.order(SCHERK, "grid", 4), 3)
        self.assertGreater(self.order(SCHERK, "grid", 4, "solver.extrapolations=2"), 2.8)
        self.solve(SCHERK, "grid.refinements=3", 'output.file="u.npy"')
        x, y = np.meshgrid(np.linspace(-1.2, 1.2, 25), np.linspace(-1, 1.1, 17), indexing="ij")
        np.testing.assert_allclose(np.load(self.folder / "u.npy"), np.log(np.cos(y) / np.cos(x)), atol=1e-3)

    def test_the_energy_of_diffusion_has_its_solution(self):
        text = QUADRATIC.replace("diffusion = [[4, 1], [1, 2]]\nsource = -10\n", "")
        self.assertLess(
            self.field(text, 'energy.density="2*u_x^2 + u_x*u_y + u_y^2 + 10*u"')["max_error"], 1e-7
        )

    def test_a_start_on_a_hill_ends_in_a_well(self):
        for start in (0.01, -0.01, 30):
            summary = self.solve(WELLS, f"fields.u.initial={start}")
            self.assertAlmostEqual(summary["energy"], 8 / 3 * math.sqrt(0.001), delta=1e-6)
            self.assertGreater(summary["fields"]["u"]["integral"] * start, 0)

    def test_a_flux_that_is_no_polynomial(self):
        summary = self.solve(
            WELLS, 'energy.density="u_x^2/2"', 'fields.u.boundary.x_upper.flux="3 + exp(3) - exp(u)"'
        )
        self.assertAlmostEqual(summary["fields"]["u"]["max"], 3, delta=1e-8)
        self.assertAlmostEqual(summary["energy"], -5.5 - 2 * math.exp(3), delta=1e-6)
        self.assertLess(summary["newton_iterations"], 12)

    def test_a_saddle_is_left_and_a_flat_minimum_is_kept(self):
        self.assertAlmostEqual(self.solve(WELLS)["energy"], 8 / 3 * math.sqrt(0.001), delta=1e-6)
        self.assertEqual(self.solve(WELLS, 'energy.density="u_x^4"')["energy"], 0)

    def test_a_density_without_curvature_at_the_start(self):
        for p in (1.5, 4):
            u = self.field(WELLS, f'energy.density="abs(u_x)^{p}/{p} - u"', "solver.tolerance=1e-7")
            self.assertAlmostEqual(u["max"], (p - 1) / p * 0.5 ** (p / (p - 1)), delta=2e-4)

    def test_no_minimum_is_no_success(self):
        self.fails(
            WELLS,
            "no minimum",
            'energy.density="u_x^2 - u"',
            "fields.u.boundary.all.flux=0",
            status="not_converged",
        )
        for density in (
            "u_x^2 - 20*u^2 - u",
            "u_x^2/2 - 5*exp(u)",
            "-u_x^2 + u",
            "u_x^2 - 20*u^2",
            "u^3",
            "-u^4",
        ):
            self.fails(WELLS, "no minimum was found", f'energy.density="{density}"', status="not_converged")

    def test_refusals(self):
        for setting, words in (
            ("fields.u.source=1", "write it into energy.density"),
            ('grid.periodic=["x"]', "periodic"),
            ("grid.cells=[2, 2, 2]", "1D or 2D"),
            ('energy.density="u_y^2"', "the grid is 1D"),
            ('energy.density="x"', "does not depend on the field"),
        ):
            self.fails(WELLS, words, setting)
