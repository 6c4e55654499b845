"""Drift, and first derivatives in the terms on faces and walls."""
import math

from problems import ProblemTest, each_axis, ends, on_axis

DISC = {"cells": [40, 41], "lower": [-1.1, -1.1], "upper": [1.1, 1.1], "domain": "x^2 + y^2 < 1"}


class Drift(ProblemTest):
    def test_a_layer_is_exact_at_any_peclet_number(self):
        for cells, axis, name in each_axis():
            for speed in (1e-3, 10, 1e6):
                with self.subTest(cells=cells, axis=axis, speed=speed):
                    u = {
                        "diffusion": 1,
                        "drift": on_axis(cells, axis, speed, 0),
                        "boundary": ends(name, 1, 0),
                    }
                    u["exact"] = f"(1 - exp({speed}*({name} - 1)))/(1 - exp(-{speed}))"
                    inflow = self.exact(1e-6, None, cells, u)["u"]["inflow"][f"{name}_lower"]
                    self.assertAlmostEqual(inflow * -math.expm1(-speed) / speed, 1, 6)

    def test_a_flux_is_the_whole_inflow(self):
        walls = {"x_lower": {"flux": 6}, "x_upper": {"flux": "-3*u"}}
        for diffusion in (0, 0.1):
            self.exact(
                1e-9, None, [20], {"diffusion": diffusion, "drift": [3], "boundary": walls, "exact": 2}
            )

    def test_a_closed_body_keeps_its_amount_and_its_sign(self):
        area = self.problem(DISC, {"diffusion": 1, "initial": 1})["u"]["integral"]
        for speed in (3, 1e5):
            u = {"diffusion": 1, "drift": [speed, f"-{speed}*y"], "initial": 1}
            steady, moving = self.problem(DISC, u), self.problem(DISC, u, time={"end": 3 / speed})
            self.assertGreaterEqual(steady["u"]["min"], 0)
            self.assertGreater(moving["u"]["min"], -1e-6 * moving["u"]["max"])
            for summary in (steady, moving):
                self.assertAlmostEqual(summary["u"]["integral"], area, 6)
                self.assertEqual(summary["warnings"], [])

    def test_fast_streams_that_bend_or_go_round(self):
        for drift in (["1e6", "1e6*sin(6*x)"], ["1e5*(y - 0.5)", "1e5*(0.5 - x)"]):
            u = {"diffusion": 1, "drift": drift, "boundary": {"all": {"value": "y < 0.5"}}}
            self.assertGreater(self.problem([64, 64], u)["u"]["min"], -1e-7)

    def test_boltzmanns_law_holds_in_another_fields_gradient(self):
        phi = {"diffusion": 1, "source": -4, "boundary": {"all": {"value": "x^2 + y^2"}}}
        p = {"diffusion": 1, "drift": ["-phi_x", "-phi_y"], "exact": "exp(-x^2 - y^2)"}
        p["boundary"] = {"x_lower": {"value": "exp(-y^2)"}}
        summary = self.problem([20, 24], fields={"p": p, "phi": phi})
        self.assertLess(summary["p"]["max_error"], 1e-7)
        self.assertLessEqual(summary["newton_iterations"], 6)


class Derivatives(ProblemTest):
    def test_a_minimal_surface_keeps_newtons_convergence(self):
        scherk = "log(cos(y)/cos(x))"
        u = {
            "diffusion": "1/sqrt(1 + u_x^2 + u_y^2)",
            "exact": scherk,
            "boundary": {"all": {"value": scherk}},
        }
        near = {**u, "initial": f"{scherk} + 0.05*sin(pi*x)*sin(pi*y)"}
        self.assertLessEqual(self.exact(2e-5, None, [32, 32], near)["newton_iterations"], 5)
        self.exact(2e-5, 50, [32, 32], u)

    def test_a_diffusivity_that_starts_at_zero(self):
        u = {"diffusion": "abs(u_x)", "source": 1, "boundary": {"all": {"value": 0}}}
        self.exact(3e-4, None, [64], {**u, "exact": "2/3*(0.5^1.5 - abs(x - 0.5)^1.5)"})

    def test_darcys_velocity(self):
        p = {"diffusion": 1, "boundary": ends("y", 2, 0), "exact": "2 - 2*y"}
        u = {"diffusion": 1, "velocity": ["-p_x", "-p_y"], "exact": "exp(2*y)"}
        self.exact(1e-3, 25, [8, 64], fields={"u": {**u, "boundary": ends("y", 1, "exp(2)")}, "p": p})

    def test_an_oblique_derivative_on_a_wall(self):
        oblique = {"flux": "exp(x)*(cos(y) + 0.5*sin(y)) + 0.5*u_y"}
        u = {"diffusion": 1, "exact": "exp(x)*cos(y)"}
        u["boundary"] = {"all": {"value": u["exact"]}, "x_upper": oblique}
        self.assertLessEqual(self.exact(1e-4, 8, [32, 32], u)["newton_iterations"], 2)
