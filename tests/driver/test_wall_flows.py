"""The flows through the walls, against known solutions."""
import math

import numpy as np

from problems import ProblemTest, ends

TIGHT = {"tolerance": 1e-12}


class WallFlows(ProblemTest):
    def check(self, figures, inflows, within):
        np.testing.assert_allclose(list(figures["inflow"].values()), inflows, atol=within)
        self.assertLess(abs(figures["balance_error"]), 1e-7)

    def test_walls_that_meet_keep_their_own_shares(self):
        u = {"diffusion": 2, "boundary": {"all": {"value": "x + 3*y - 5*z"}}}
        for cells in ([5, 7, 3], [2, 3, 70]):
            figures = self.problem({"cells": cells, "upper": [1, 2, 4]}, u, solver=TIGHT)["u"]
            self.assertEqual(list(figures["inflow"])[:3], ["x_lower", "x_upper", "y_lower"])
            self.check(figures, [-16, 16, -24, 24, 20, -20], 1e-8)

    def test_sources_and_flux_walls(self):
        walls = {"x_lower": {"value": 0}, "x_upper": {"flux": "3*(2 - u)"}}
        u = {"diffusion": 1, "source": 2, "boundary": walls}
        figures = self.problem({"cells": [7, 4], "periodic": ["y"]}, u, solver=TIGHT)["u"]
        self.check(figures, [-2.75, 0.75], 1e-9)  # u = 2.75 x - x^2
        self.assertAlmostEqual(figures["net_source"], 2)

    def test_curved_grids_go_all_the_way_round(self):
        ball = {"diffusion": 1, "source": 3, "boundary": {"all": {"value": 0}}}
        self.check(self.problem({"cells": [9], "geometry": "spherical"}, ball)["u"], [-4 * math.pi], 1e-7)
        grid = {"cells": [200], "lower": [1], "upper": [math.e], "geometry": "cylindrical"}
        pipe = self.problem(grid, {"diffusion": 1, "boundary": ends("x", 1, 0)})["u"]
        self.check(pipe, [2 * math.pi, -2 * math.pi], 1e-4)

    def test_advection_counts_as_a_source(self):
        u = {"diffusion": 1, "velocity": [1], "boundary": ends("x", "exp(x)", "exp(x)")}
        figures = self.problem([200], u)["u"]
        self.check(figures, [-1, math.e], 1e-4)
        self.assertAlmostEqual(figures["net_source"], 1 - math.e, 4)

    def test_steps_balance_with_the_rate_of_their_scheme(self):
        mode = "exp(-t)*cos(x)"
        for store in ({"capacity": 2}, {"storage": "2*u"}):
            for scheme in ("bdf", "bdf2", "crank-nicolson"):
                u = {**store, "diffusion": 2, "initial": mode, "boundary": {"all": {"value": mode}}}
                figures = self.problem([100], u, time={"end": 0.5, "step": 0.004, "scheme": scheme})["u"]
                rate = -2 * math.exp(-0.5) * math.sin(1)
                self.check(figures, [0, rate], 1e-4)
                self.assertAlmostEqual(figures["storage_rate"], rate, 3)

    def test_an_unfinished_solve_shows_as_an_imbalance(self):
        u = {"diffusion": "1 + u", "source": 10, "boundary": {"all": {"value": 0}}}
        loose, tight = (self.problem([40, 40], u, solver={"tolerance": t})["u"] for t in (0.1, 1e-11))
        self.assertGreater(abs(loose["balance_error"]), 1e-5)
        self.check(tight, [-2.5] * 4, 1e-8)
