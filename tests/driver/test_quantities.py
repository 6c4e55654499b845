"""Quantities: their orders, equations that use them, and what is refused. Random numbers too."""
import math

import numpy as np

from problems import ProblemTest, each_axis, ends


def held(formula):
    """A field that keeps the given values."""
    return {"source": f"{formula} - u"}


class Reductions(ProblemTest):
    def order(self, grid, u, wanted, sizes=(16, 32, 64, 128), least=1.8, **tables):
        """`wanted` takes formulas to their values. Each error is rounding, or falls at the least order."""
        quantities = {f"q{n}": formula for n, formula in enumerate(wanted)}
        errors = []
        for size in sizes:
            cells = [size + 2 * axis for axis in range(len(grid["upper"]))]
            found = self.problem({**grid, "cells": cells}, u, quantities=quantities, **tables)["quantities"]
            errors.append([abs(a - b) for a, b in zip(found.values(), wanted.values())])
        for formula, column in zip(wanted, np.transpose(errors)):
            if column.max() > 1e-7:
                order = -np.polyfit(np.log(sizes), np.log(column), 1)[0]
                self.assertGreater(order, least, (formula, column))

    def test_over_a_box_and_its_regions(self):
        wanted = {
            "integral(u)": 2 / 3,
            "mean(u^2)": 28 / 45,
            "mean((u - mean(u))^2)": 8 / 45,
            "integral(u_x^2 + u_y^2)": 8 / 3,
            "integral(u, x < 0.37)": 0.37**3 / 3 + 0.37 / 3,
            "integral(if(y > 0.61, 2, 0)*x)": 0.39,
            "integral(1, u < 0.5)": math.pi / 8,
            "integral(0.1 < u < 0.5)": math.pi / 10,
            "mean(u, x^2 + y^2 <= 0.7)": 0.35,
            "mean(u, x >= 1)": 4 / 3,
            "maximum(x + y, u < 0.5)": 1,
            "minimum(u, not x + y < 1 or x > 5)": 0.5,
            "maximum(u, x == 0)": 1,
            "at(u*x, 1/3, 1/3)": 2 / 27,
            "at(u_x + u_y, 1, 1/3)": 8 / 3,
        }
        self.order({"upper": [1, 1]}, held("x^2 + y^2"), wanted, (15, 39, 99, 249), least=1.7)

    def test_a_region_in_3d_and_on_curved_grids(self):
        ball = {"integral(u < 0.6)": math.pi / 6 * 0.6**1.5, "maximum(z, u < 0.6)": 0.6**0.5}
        self.order({"upper": [1, 1, 1]}, held("x^2 + y^2 + z^2"), ball, (8, 16, 32, 48), least=1.7)
        cone = {"integral(1, u < 0.9)": math.pi / 3 * 0.9**3, "mean(x)": 2 / 3}
        self.order({"upper": [1, 1], "geometry": "cylindrical"}, held("x + y"), cone)
        ring = {"upper": [1, 1], "periodic": ["x"], "nodes": {"y": "s*(1 + s)/2"}}
        self.order(ring, held("cos(2*pi*x)"), {"integral(y*(u > 0.5))": 1 / 6}, (16, 40, 100, 250))

    def test_a_band_thinner_than_a_cell(self):
        wanted = {
            "integral(0.5 < u < 0.501)": math.pi / 4000,
            "integral(x, abs(u - 0.5) < 5e-4)": (0.5005**1.5 - 0.4995**1.5) / 3,
            "mean(u, u >= 0.3 and u <= 0.3001 and x < y)": 0.30005,
            "integral(y, 0.302 < x < 0.303)": 5e-4,
            "maximum(x, 0.5 < u < 0.501)": 0.501**0.5,
            "minimum(u, 0.5 < u < 0.501 and y < 0.4)": 0.5,
            "maximum(u, 0.5 < u < 0.501 and y < 0.4)": 0.501,
        }
        quantities = {f"q{n}": formula for n, formula in enumerate(wanted)}
        found = self.problem([40, 44], held("x^2 + y^2"), quantities=quantities)["quantities"]
        np.testing.assert_allclose(list(found.values()), list(wanted.values()), rtol=5e-3)
        found = self.problem([40], held("x"), quantities={"none": "integral(0.502 < u < 0.501)"})
        self.assertEqual(found["quantities"]["none"], 0)

    def test_a_gradient_on_a_wall(self):
        wanted = {"maximum(u_x)": 3, "minimum(u_y)": -math.e, "maximum(u_y)": -1}
        self.order({"upper": [1, 1], "nodes": {"y": "s*(1 + s)/2"}}, held("x^3 - exp(y)"), wanted)

    def test_a_point_that_goes_round_a_periodic_axis(self):
        grid = {"cells": [8], "periodic": ["x"]}
        u = {"initial": "sin(2*pi*x)"}
        found = self.problem(grid, u, quantities={"a": "at(u, t)", "b": "at(u, -0.25)"}, time={"end": 3.25})
        np.testing.assert_allclose(list(found["quantities"].values()), [1, -1])

    def test_the_peak_of_a_flux_across_an_interface_is_doubted(self):
        k = "if(x < 0.5, 1, 100)"
        u = {"diffusion": k, "boundary": ends("x", 0, 1)}
        self.assertIn(
            "interface", self.problem([20], u, quantities={"q": f"maximum({k}*u_x)"})["warnings"][0]
        )
        self.assertIn("'q'", self.problem([20], u, records={"q": {"value": f"-{k}*u_x"}})["warnings"][0])
        found = self.problem([20], u, quantities={"q": f"maximum({k}*u_x, x > 0.6)", "g": "maximum(u_x)"})
        self.assertEqual(found["warnings"], [])
        np.testing.assert_allclose(list(found["quantities"].values()), 200 / 101, rtol=1e-6)

    def test_over_a_body(self):
        disc = {"lower": [-1.13, -1.07], "upper": [1.09, 1.12], "domain": "x^2 + y^2 < 1"}
        u = {"diffusion": 1, "source": 4, "boundary": {"surface": {"value": 0}}}
        wanted = {
            "integral(1)": math.pi,
            "mean(u)": 0.5,
            "integral(sqrt(1 - x^2 - y^2)^4)": math.pi / 3,
            "integral(u > 0.5)": math.pi / 2,
            "inflow(u, surface)": -4 * math.pi,
        }
        self.order(disc, u, wanted, (24, 48, 96, 192), least=1.7)

    def test_at_order_four(self):
        u = {"diffusion": 1, "source": "-16*exp(4*x)", "boundary": ends("x", 1, math.exp(4))}
        wanted = {"integral(u^2)": (math.exp(8) - 1) / 8, "at(u_x, 0.3)": 4 * math.exp(1.2)}
        self.order({"upper": [1]}, u, wanted, (16, 32, 64), least=3.7, solver={"order": 4})

    def test_layers_count_as_the_scheme_has_them(self):
        for cells, _, x in each_axis():
            k = f"if({x} < 0.4, 1, 10)"
            quantities = {"power": f"integral({k}*u_{x}^2)", "flow": f"inflow(u, {x}_upper)"}
            found = self.problem(cells, {"diffusion": k, "boundary": ends(x, 0, 1)}, quantities=quantities)
            np.testing.assert_allclose(list(found["quantities"].values()), 1 / 0.46, rtol=1e-6)
            k = f"if({x} < 0.413, 1, 10)"
            u = {"capacity": k, "diffusion": 1, "boundary": {f"{x}_lower": {"flux": 2}}}
            found = self.problem(cells, u, quantities={"heat": f"integral({k}*u)"}, time={"end": 0.1})
            self.assertAlmostEqual(found["quantities"]["heat"], 0.2, 6)

    def test_the_voxels_of_an_image(self):
        image = np.random.default_rng(1).random((12, 9)) < 0.4
        np.save(self.folder / "m.npy", image)
        centres = np.broadcast_to((np.arange(12)[:, None] + 0.5) / 12, image.shape)
        quantities = {"share": "integral(1, m)", "place": "mean(x, m > 0)", "same": "mean(m)"}
        for centring in ("nodes", "cells"):
            grid = {"cells": [12, 9], "centring": centring}
            found = self.problem(grid, held("x"), quantities=quantities, maps={"m": {"file": "m.npy"}})
            wanted = [image.mean(), centres[image].mean(), image.mean()]
            np.testing.assert_allclose(list(found["quantities"].values()), wanted, rtol=1e-9)

    def test_an_empty_region_is_null_with_a_warning(self):
        found = self.problem([8], held("x"), quantities={"a": "maximum(x, u > 2)", "b": "integral(u > 2)"})
        self.assertEqual(found["quantities"], {"a": None, "b": 0})
        self.assertIn("'a'", found["warnings"][0])

    def test_names_stay_free(self):
        parameters = {"mean": 2, "at": 3, "random": 4, "u_t": 5, "inflow": 1}
        u = {"diffusion": 1, "boundary": {"hot": {"on": "x_lower", "where": "x < 1", "flux": "inflow"}}}
        quantities = {"integral": "integral(mean*at*random*u_t)", "hot": "inflow(u, hot)"}
        found = self.problem([8], {**u, "source": "-u"}, parameters=parameters, quantities=quantities)
        np.testing.assert_allclose(list(found["quantities"].values()), [120, 1])


class InEquations(ProblemTest):
    def test_any_gain_and_any_method(self):
        """The mean relaxes to 1 at the gain, and lagging it would be unstable."""
        for gain, time, solver in (
            (3, {}, {}),
            (1e6, {}, {}),
            (3, {"scheme": "crank-nicolson", "step": 1e-3}, {}),
            (3, {}, {"method": "fas"}),
            (3, {}, {"order": 4}),
        ):
            u = {"diffusion": 0.1, "source": f"{gain}*(1 - m)", "initial": "cos(pi*x)"}
            found = self.problem(
                [32, 16], u, quantities={"m": "mean(u)"}, time={"end": 1, **time}, solver=solver
            )
            self.assertAlmostEqual(found["quantities"]["m"], 1 - math.exp(-gain), delta=1e-5)
            self.assertLess(found["steps"], 1001 if time else 300)
            self.assertEqual(found["unknowns"], 33 * 17)

    def test_one_long_step_is_implicit_in_them(self):
        time = {"end": 1, "step": 1, "scheme": "bdf1"}
        u = {"diffusion": 1, "source": "50*(1 - m^2)"}
        found = self.problem([8], u, quantities={"m": "mean(u)"}, time=time)
        self.assertAlmostEqual(found["quantities"]["m"], (math.sqrt(10001) - 1) / 100, 7)

    def test_a_bath_that_shares_what_it_holds(self):
        """Crank's sheet in a stirred solution of the same capacity: the first root is that of tan q = -q."""
        u = {"diffusion": 1, "boundary": {"x_upper": {"value": "bath"}}}
        found = self.problem([400], u, quantities={"bath": "1 - integral(u)"}, time={"end": 0.5})
        q = 2.028757838
        self.assertAlmostEqual(found["quantities"]["bath"], 0.5 + 2 / (2 + q**2) * math.exp(-q * q / 2), 4)

    def test_a_bath_that_holds_far_less(self):
        u = {"diffusion": 1, "boundary": {"x_upper": {"value": "1e4*bath"}}}
        found = self.problem([100], u, quantities={"bath": "1 - integral(u)"}, time={"end": 5})
        self.assertAlmostEqual(found["quantities"]["bath"] * 10001, 1, 4)
        self.assertLess(found["steps"], 1000)

    def test_a_controller_that_saturates(self):
        """It holds the mean at a set point until that runs away at t = 1, and then gives all that it has."""
        for gain in (1e2, 1e5, 1e8):
            with self.subTest(gain):
                u = {"diffusion": 1, "source": f"max(0, min(0.5, {gain}*(0.3 + 9*(t > 1) - m))) - u"}
                found = self.problem([8], u, quantities={"m": "mean(u)"}, time={"end": 30})
                self.assertAlmostEqual(found["quantities"]["m"], 0.5, 4)
                u["source"] = f"max(0, min(1, {gain}*(0.3 + t/50 - m))) - 2*u"
                found = self.problem([8], u, quantities={"m": "mean(u)"}, time={"end": 30})
                self.assertAlmostEqual(found["quantities"]["m"], 0.5, 4)
                u["source"] = f"max(0, min(1, {gain}*(0.3 - m))) - 2*u"
                found = self.problem([8], u, quantities={"m": "mean(u)"})
                self.assertAlmostEqual(found["quantities"]["m"], 0.3 * gain / (gain + 2), 6)

    def test_a_huge_gain_gives_the_right_state_or_none(self):
        for gain in (1e6, 1e9, 1e12, 1e15):
            with self.subTest(gain):
                u = {"diffusion": "1 + u^2", "source": f"{gain}*(1 - m)", "boundary": ends("x", 0, 0)}
                found = self.problem([32], u, None, quantities={"m": "at(u, 0.5)"})
                if gain < 1e7 or found["status"] == "ok":
                    self.assertAlmostEqual(found["u"]["max"], 1, 4)

    def test_a_pulse_within_a_reduction(self):
        for pulse, total in (("3 < t < 3.01", 0.01), ("exp(-((t - 3)/0.01)^2)", 0.01 * math.sqrt(math.pi))):
            u = {"diffusion": 1, "source": f"integral(2*x*({pulse}))"}
            self.assertAlmostEqual(self.problem([8], u, time={"end": 10})["u"]["max"], total, 5)

    def test_a_steady_state_that_they_leave_open(self):
        u = {"diffusion": 0.01, "source": "(1 + 9*x)*(m - u)", "initial": "x"}
        self.assertIn("one of many", self.problem([32], u, quantities={"m": "mean(u)"})["warnings"][0])

    def test_in_a_storage(self):
        u = {"storage": "u*(1 + m)", "diffusion": 1, "source": 1}
        found = self.problem([8], u, quantities={"m": "mean(u)"}, time={"end": 2})
        self.assertAlmostEqual(found["quantities"]["m"], 1, 6)

    def test_steady_states(self):
        walls = {"all": {"value": 0}}
        for u, quantities, wanted in (
            # Kirchhoff's: m = 1 / (12 (1 + 100 m)).
            ({"diffusion": "1 + 100*m", "source": 1, "boundary": walls}, {}, (math.sqrt(309) - 3) / 600),
            ({"diffusion": "m", "source": 1, "initial": 1, "boundary": walls}, {}, math.sqrt(1 / 12)),
            ({"diffusion": 1, "source": "u*(2 - m)", "initial": "0.1 + x"}, {}, 2),
            ({"diffusion": 1, "source": "x - m"}, {}, 0.5),
            (
                {"diffusion": 1, "boundary": ends("x", 0, "3 - 1e3*q")},
                {"q": "inflow(u, x_upper)"},
                1.5 / 1001,
            ),
            (
                {"diffusion": 1, "source": "p", "boundary": ends("x", 0, "top")},
                {"p": "1e4*(1 - at(u, 0.5))", "top": "maximum(u)/2"},
                None,
            ),
        ):
            with self.subTest(u):
                found = self.problem([400], u, quantities={"m": "mean(u)", **quantities})
                self.assertEqual(found["warnings"], [])
                if wanted is None:
                    p, top = found["quantities"]["p"], found["quantities"]["top"]
                    self.assertAlmostEqual(p / 8 + top / 2, 1 - p / 1e4, 5)
                    self.assertAlmostEqual(found["u"]["max"], 2 * top, 7)
                else:
                    self.assertAlmostEqual(found["quantities"]["m"] / wanted, 1, 4)

    def test_a_steady_state_that_they_make_unstable(self):
        u = {"diffusion": 1, "source": "30*m - 1", "boundary": {"all": {"value": 0}}}
        self.assertIn("unstable", self.problem([32], u, quantities={"m": "mean(u)"})["warnings"][0])

    def test_a_source_or_a_start_of_given_total(self):
        parameters = {"bump": "exp(-(x - 0.3)^2/0.001)/size"}
        u = {"diffusion": 1, "source": "bump", "initial": "2*bump"}
        found = self.problem(
            [50],
            u,
            parameters=parameters,
            quantities={"size": "integral(exp(-(x - 0.3)^2/0.001))"},
            time={"end": 1},
        )
        self.assertAlmostEqual(found["u"]["integral"], 3, 7)

    def test_an_offset_changes_nothing(self):
        def mean(offset):
            u = {"diffusion": 1, "source": f"20*({offset} + 1e-3 - m)*x", "initial": offset}
            return self.problem([16], u, quantities={"m": "mean(u)"}, time={"end": 0.1})["quantities"]["m"]

        self.assertAlmostEqual(mean(300) - 300, mean(0), delta=1e-8)


class Refusals(ProblemTest):
    def test_each_names_its_cause(self):
        disc = {"cells": [8, 8], "domain": "x + y < 1"}
        for words, grid, u, tables in (
            ("a -> b -> a", [8], {}, {"quantities": {"a": "mean(u*b)", "b": "2*a"}}),
            ("must be one number", [8], {}, {"quantities": {"a": "u"}}),
            ("already a field", [8], {}, {"quantities": {"u": "1"}}),
            ("the grid is 1D", [8], {}, {"quantities": {"a": "mean(y)"}}),
            ("as many coordinates", [8], {}, {"quantities": {"a": "at(u, 0, 0)"}}),
            ("outside the box", [8], {}, {"quantities": {"a": "at(u, 2)"}}),
            ("outside the domain", disc, {}, {"quantities": {"a": "at(u, 0.9, 0.9)"}}),
            ("did you mean 'x_lower'", [8], {}, {"quantities": {"a": "inflow(u, x_lowr)"}}),
            ("a field and one of its walls", [8], {}, {"quantities": {"a": "inflow(2, x_lower)"}}),
            ("1 to 2 arguments", [8], {}, {"quantities": {"a": "mean(u, 1, 2)"}}),
            ("in a circle", [8], {"initial": "a"}, {"quantities": {"a": "mean(u)"}}),
            ("rate of change", [8], {"source": "a"}, {"quantities": {"a": "mean(u_t)"}}),
            ("must be a constant", ["a"], {}, {"quantities": {"a": "mean(u)"}}),
            ("shape may not change", {**disc, "domain": "x < mean(u)"}, {}, {}),
            ("use method newton", [8], {"source": "mean(u)"}, {"time": {"end": 1, "scheme": "rkc"}}),
            ("only fields on a grid", [8], {"source": "mean(u)"}, {"energy": {"density": "u_x^2"}}),
            ("seed", [8], {"source": "random(u)"}, {}),
        ):
            with self.subTest(words):
                message = self.problem(grid, u, "bad_input", **tables)["message"]
                self.assertIn(words, message)


class RandomNumbers(ProblemTest):
    def draw(self, grid, formula):
        self.problem(grid, {"initial": formula}, time={"end": 1}, output={"file": "u.npy"})
        return np.load(self.folder / "u.npy")

    def test_they_are_even_and_independent(self):
        a, b = (self.draw([63, 63, 31], f"random({seed})") for seed in (1, 2))
        counts = np.histogram(a, 16, (0, 1))[0]
        self.assertLess(np.sum((counts - a.size / 16) ** 2) / (a.size / 16), 40)
        for other in (b, *(np.roll(a, 1, axis) for axis in range(3)), a.transpose(1, 0, 2)):
            self.assertLess(abs(np.corrcoef(a.ravel(), other.ravel())[0, 1]), 0.03)

    def test_they_belong_to_the_nodes(self):
        plain = self.draw([20, 11], "random(7)")
        for grid in (
            {"cells": [20, 11], "lower": [-3, 1], "upper": [0.1, 9], "nodes": {"y": "1 + 8*s^2"}},
            {"cells": [21, 12], "periodic": ["x", "y"]},
            {"cells": [21, 12], "centring": "cells"},
        ):
            np.testing.assert_allclose(self.draw(grid, "random(7)"), plain, rtol=1e-14)
        np.testing.assert_allclose(self.draw([20, 11], "random(7) < 0.3"), plain < 0.3, atol=1e-15)
