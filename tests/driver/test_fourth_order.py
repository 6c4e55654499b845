"""solver.order = 4, and the error estimate."""
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from problems import ProblemTest, ends
from waves import Wave

FOURTH = {"order": 4}
LINEAR = ("1", "0")
FINE_STEPS = {"end": 0.2, "tolerance": 1e-10}


class OrderTest(ProblemTest):
    def converges(self, tables: Callable[[int], dict], cells: int = 32, **more: Any) -> None:
        """The order on doubling `cells` is 3.8 or more, and each estimate is within a factor 2."""
        runs = [self.problem(**{"solver": FOURTH, **more, **tables(n)}) for n in (cells, 2 * cells)]
        for name in runs[0]["fields"]:
            self.assertGreater(math.log2(runs[0][name]["max_error"] / runs[1][name]["max_error"]), 3.8)
            for run in runs:
                self.assertLess(abs(math.log2(run[name]["estimated_error"] / run[name]["max_error"])), 1)
                self.assertEqual(run["warnings"], [])


class Steady(OrderTest):
    def test_walls(self) -> None:
        for walls in "vv vf rr pp vvvv vfrv rrrr ffff ppvr pppp".split():
            with self.subTest(walls):
                self.converges(Wave(walls).tables)
        for walls in "vvvvvv", "ppvfrf", "rrrrrr":
            with self.subTest(walls):
                self.converges(Wave(walls).tables, 12)

    def test_rounding_of_a_floating_level_ends_the_steps(self) -> None:
        # Which grids would wander on depends on the rounding.
        for cells in [*range(64, 257, 8), 1024]:
            with self.subTest(cells):
                run = self.problem(solver=FOURTH, **Wave("pp").tables(cells))
                self.assertLess(run["newton_iterations"], 30)
                self.assertLess(run["u"]["max_error"], 30 / cells**4 + 1e-9)
                self.assertEqual(run["warnings"], [])

    def test_default_tolerance_keeps_up(self) -> None:
        self.converges(Wave("vfff", diffusion=LINEAR).tables, 128)

    def test_terms(self) -> None:
        waves = [
            Wave("vfrr", terms={"velocity": ["2 + y", "u"]}, balance="-(2 + y)*wx - w*wy"),
            Wave("vvvv", terms={"source": "u_x^2"}, balance="wx^2"),
            Wave("vfff", diffusion=LINEAR, terms={"source": "u_x + 2*u_y"}, balance="wx + 2*wy"),
            Wave("vvrf", cross=0.5),
            Wave("vfrv", terms={"diffusion": 1, "potential": "u + u^3/3"}),
        ]
        for wave in waves:
            with self.subTest(wave):
                self.converges(wave.tables, 64)

    def test_grids(self) -> None:
        shell = {"geometry": "spherical", "lower": [0.5], "upper": [1.5]}
        waves = [
            Wave("vfrr", grid={"nodes": {"x": "(s + s^2)/2", "y": "sin(s)"}}),
            Wave("ppvv", grid={"nodes": {"x": "s + sin(2*pi*s)/20"}}),
            Wave("fv", grid={"nodes": {"x": "s^2"}}),
            Wave("fr", grid=shell, balance="2*D*wx/x"),
        ]
        for wave in waves:
            with self.subTest(wave):
                self.converges(wave.tables, 64)
        with self.subTest("y is stored first"):
            self.converges(lambda n: Wave("vfrv", grid={"cells": [n, 3 * n + 2]}).tables(n), 22)
        with self.subTest("an angle"):
            sector = {"geometry": "spherical", "lower": [1, 0.5], "upper": [2, 1.5]}
            curvature = "2*D*wx/x + (1/x^2 - 1)*(D*wyy + dD*wy^2) + D*wy/(x^2*tan(y))"
            self.converges(Wave("rfvv", grid=sector, balance=curvature).tables)

    def test_axis_and_centre(self) -> None:
        for geometry, dim in ("cylindrical", 2), ("spherical", 3):
            u = {
                "diffusion": 1,
                "source": f"{4 * dim}*sin(2*x^2) + 16*x^2*cos(2*x^2)",
                "exact": "cos(2*x^2)",
                "boundary": {"x_upper": {"value": "cos(2)"}},
            }
            self.converges(lambda n: {"grid": {"cells": [n], "geometry": geometry}, "u": u})

    def test_methods(self) -> None:
        for method in "fas", "chebyshev":
            self.converges(Wave("vfrv").tables, solver={**FOURTH, "method": method})

    def test_probes_and_integral(self) -> None:
        wave = Wave("vfpp", terms={"source": "w - u"})
        points = [[0.013, 0.99], [0.4321, 0.005], [1, 0.37]]
        errors = []
        for cells in 32, 64:
            u = self.problem(**wave.tables(cells), solver=FOURTH, output={"probes": points})["u"]
            errors.append(max(abs(got - wave.value(p, 0)) for got, p in zip(u["probes"], points)))
            self.assertLess(errors[-1], 1.5 * u["max_error"])
        self.assertGreater(errors[0] / errors[1], 14)
        exact = 1 + (math.cos(0.3) - math.cos(3.3)) / 6
        errors = [
            self.problem(**Wave("vv").tables(n), solver=FOURTH)["u"]["integral"] - exact for n in (32, 64)
        ]
        self.assertGreater(errors[0] / errors[1], 14)


class InTime(OrderTest):
    def test_steps_of_any_length(self) -> None:
        for walls in "vvvv", "frrf":
            for ratio, end in (0.1, 0.002), (10, 0.1), (1000, 10):
                # Slow enough that long steps leave only the grid's error.
                wave = Wave(walls, steady=False, frequency=min(2, 20 / ratio))

                def tables(cells: int) -> dict:
                    time = {"end": end, "step": ratio / cells**2, "starting_values": "initial"}
                    return {**wave.tables(cells), "time": {**time, "scheme": "bdf5"}}

                with self.subTest(walls=walls, ratio=ratio):
                    self.converges(tables)

    def test_what_is_stored(self) -> None:
        for wave in [
            Wave("vf", False, terms={"capacity": "1 + x + u"}, balance="-(x + w)*wt"),
            Wave("rv", False, terms={"storage": "u + u^3"}, balance="-3*w^2*wt"),
            Wave("vr", False, terms={"capacity": 0}, balance="wt"),
        ]:
            with self.subTest(wave):
                self.converges(wave.tables, time=FINE_STEPS)

    def test_schemes_and_methods(self) -> None:
        tables = Wave("vr", False).tables
        self.converges(tables, time={"end": 0.05, "step": 1e-4, "scheme": "crank-nicolson"})
        for method in "fas", "chebyshev":
            self.converges(tables, time=FINE_STEPS, solver={**FOURTH, "method": method})
        self.converges(Wave("frfrvv", False).tables, 10, time={"end": 0.05, "tolerance": 1e-7})

    def test_system_with_mixed_walls(self) -> None:
        known = {"a": "exp(-t)*sin(3*x + 1)", "b": "exp(-t)*cos(2*x)"}
        inflow = {"x_upper": {"flux": "-2*exp(-t)*sin(2)*(1 + a^2)"}}
        fields = {
            "u": {"diffusion": 1, "source": "8*a + u*v - a*b", "boundary": ends("x", "a", "a")},
            "v": {"diffusion": "1 + u^2", "boundary": inflow},
        }
        fields["v"]["source"] = "3*b + 4*b*a^2 + 12*a*exp(-2*t)*cos(3*x + 1)*sin(2*x)"
        for name, solution in ("u", "a"), ("v", "b"):
            fields[name].update(initial=solution, exact=solution)
        self.converges(lambda n: {"grid": [n]}, 64, parameters=known, fields=fields, time=FINE_STEPS)

    def test_inflow_into_a_field_of_zero(self) -> None:
        exact = "2*sqrt(t/pi)*exp(-x^2/(4*t)) - x*(1 - erf(x/(2*sqrt(t))))"
        u = {"diffusion": 1, "boundary": {"x_lower": {"flux": 1}}, "exact": exact}
        time = {"end": 0.01, "tolerance": 1e-9}
        second, fourth = (self.problem([64], u, time=time, solver={"order": n})["u"] for n in (2, 4))
        self.assertLess(fourth["max_error"], 0.05 * second["max_error"])

    def test_budget(self) -> None:
        tables = {**Wave("vvvr", False).tables(64), "time": {"end": 0.05, "tolerance": 1e-8}}
        free = self.problem(**tables, solver=FOURTH)
        budget = int(0.8 * free["arena_bytes"])
        tight = self.problem(**tables, solver={**FOURTH, "memory": budget})
        self.assertLessEqual(tight["arena_bytes"], budget)
        self.assertLess(tight["u"]["max_error"], 2 * free["u"]["max_error"])


class Estimate(ProblemTest):
    def test_on_request_at_order_2(self) -> None:
        for wave, cells, more in (Wave("vfrv"), 37, {}), (Wave("vr", False), 10, {"time": FINE_STEPS}):
            plain = self.problem(**wave.tables(cells), **more)
            self.assertNotIn("estimated_error", plain["u"])
            self.assertNotIn("error estimate", plain["memory"])
            u = self.problem(**wave.tables(cells), **more, solver={"estimate_error": True})["u"]
            self.assertEqual(u["max_error"], plain["u"]["max_error"])
            self.assertAlmostEqual(u["estimated_error"] / u["max_error"], 1, delta=0.2)

    def test_off_at_order_4(self) -> None:
        run = self.problem(**Wave("vv").tables(32), solver={**FOURTH, "estimate_error": False})
        self.assertNotIn("estimated_error", run["u"])
        self.assertNotIn("error estimate", run["memory"])

    def test_error_that_builds_up_from_a_file(self) -> None:
        np.save(self.folder / "u0.npy", np.sin(np.linspace(0, 2 * math.pi, 71)))
        u = {"diffusion": 1, "initial": {"file": "u0.npy"}, "exact": "exp(-4*pi^2*t)*sin(2*pi*x)"}
        u = self.problem([70], {**u, "boundary": ends("x", 0, 0)}, time=FINE_STEPS, solver=FOURTH)["u"]
        self.assertAlmostEqual(u["estimated_error"] / u["max_error"], 1, delta=0.3)

    def test_rough_solutions_get_a_warning(self) -> None:
        held = {"diffusion": 1, "boundary": {"all": {"value": 0}}}
        jitter = [(n + 0.3 * math.sin(n * n) * (0 < n < 64)) / 64 for n in range(65)]
        cases = {
            "corner": ([64, 64], {**held, "source": 1}, {}),
            "root": ([64], {"diffusion": 1, "source": "-0.75/sqrt(x)", "boundary": ends("x", 0, 1)}, {}),
            "jump": ([64], {**held, "source": 1, "diffusion": "if(x < 0.3, 1, 3)"}, {}),
            "source": ([32], {**held, "source": "if(x < 0.3, 1, 0)"}, {}),
            "start": ([64], {"diffusion": 1, "initial": "if(x < 0.3, 1, 0)"}, {"time": {"end": 0.1}}),
            "grading": ({"cells": [64], "nodes": {"x": jitter}}, {**held, "source": "exp(x)"}, {}),
        }
        for name, (grid, u, more) in cases.items():
            with self.subTest(name):
                self.assertRegex(
                    " ".join(self.problem(grid, u, solver=FOURTH, **more)["warnings"]), "too rough"
                )

    def test_exact_solutions_get_none(self) -> None:
        u = {"diffusion": 1, "initial": "x^2", "boundary": ends("x", "2*t", "1 + 2*t")}
        for more in {}, {"time": {"end": 1}}:
            self.assertEqual(self.problem([64], u, solver=FOURTH, **more)["warnings"], [])


class Refusals(ProblemTest):
    def refused(self, words: str, grid: Any, u: dict, solver: dict | None = None, **more: Any) -> None:
        u = {"diffusion": 1, "source": "1 - u", **u}
        run = self.problem(grid, u, "bad_input", solver={**FOURTH, **(solver or {})}, **more)
        self.assertIn(words, run["message"])

    def test_grids(self) -> None:
        self.refused("can be halved is [98, 64, 4]", [97, 64, 1], {})
        self.refused("axis", {"cells": [8, 8], "geometry": "spherical"}, {})

    def test_terms(self) -> None:
        self.refused("two flux walls meet", [8, 8], {"diffusion": [[2, 1], [1, 2]]})
        self.refused("one-sided", [8], {"source": "u_x^2 - u"})
        self.refused("use 50 cells", [8], {"velocity": [50]})
        self.refused("without diffusion", [8], {"velocity": [1], "diffusion": 0})
        self.refused("drift", [8], {"velocity": [1], "source": 0})

    def test_methods(self) -> None:
        self.refused("RKC", [8], {}, time={"end": 1, "scheme": "rkc"})
        self.refused("needs the method", [8], {}, {"method": "richardson"}, time={"end": 1})
        self.refused("waves grow", [8], {}, time={"end": 1, "step": 0.1, "derivative": 2, "scheme": "bdf2"})
        work = {"fixed_work": {"iterations": 1, "cycles": 1}}
        self.refused("without fixed_work", [8], {}, work, time={"end": 1, "step": 0.1})
